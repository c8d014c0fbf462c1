package inputs

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

// table is a source with these columns and then a geometry. Each row is "values: line".
func table(columns string, rows ...string) string {
	values := make([]string, len(rows))
	for i, row := range rows {
		cells, shape, _ := strings.Cut(row, ": ")
		values[i] = fmt.Sprintf("(%d, %s, %s)", i+1, cells, line(shape))
	}
	return fmt.Sprintf("SELECT * FROM (VALUES %s) v (id, %s, geom)", strings.Join(values, ", "), columns)
}

const pieceCount = "SELECT count(DISTINCT piece) FROM olq._road_parts('n')"

func TestOverpassesAndJunctions(t *testing.T) {
	db := newDatabase(t)
	const (
		west, east, across = "-50 0, 0 0", "0 0, 50 0", "-50 0, 0 0, 50 0"
		south, north, up   = "0 -50, 0 0", "0 0, 0 50", "0 -50, 0 0, 0 50"
		plain              = "0 -50, 0 50"
	)
	for _, c := range []struct {
		name, columns string
		ground, other []string
		want          string
	}{
		{"a joint beside a street", "name", []string{"'a': " + plain}, []string{"'b': -50 0, 0.3 0", "'b': 0.3 0, 50 0"}, "2"},
		{"a joint over a street", "layer", []string{"0: " + plain}, []string{"1: " + west, "1: " + east}, "2"},
		{"a shared vertex", "layer", []string{"NULL: " + up}, []string{"1: " + across}, "2"},
		{"four ends", "bridge", []string{"'F': " + south, "'F': " + north}, []string{"'viaduct': " + west, "'T': " + east}, "2"},
		{"a flag", "is_bridge", []string{"false: " + up}, []string{"true: " + across}, "2"},
		{"words", "level", []string{"'Ground': " + up}, []string{"'Elevated': " + across}, "2"},
		{"a list", "layer", []string{"NULL: " + up}, []string{"'-1;-2': " + across}, "2"},
		{"a tunnel", "tunnel", []string{"'no': " + up}, []string{"'yes': " + west, "'yes': " + east}, "2"},
		{"a passage under a house", "tunnel", []string{"'no': " + up}, []string{"'building_passage': " + across}, "1"},
		{"one level", "level", []string{"1: " + up}, []string{"1: " + across}, "1"},
		{"an abutment", "layer", []string{"0: " + west}, []string{"1: " + east}, "1"},
		{"a ramp onto a vertex", "layer", []string{"0: " + up}, []string{"1: " + east}, "1"},
		{"a ramp across a gap", "layer", []string{"0: " + plain}, []string{"1: 0.3 0, 50 0"}, "1"},
		{"two carriageways come down", "layer", []string{"0: " + up}, []string{"1: 0 0, 50 9", "1: 0 0, 50 -9"}, "1"},
		{"a street ends under a bridge", "layer", []string{"0: 0.3 0, 50 0"}, []string{"1: " + plain}, "2"},
		{"levels of ends", `"F_ZLEV", "T_ZLEV"`, []string{"0, 0: " + south, "NULL, 0: " + north}, []string{"0, 1: " + west, "1, 0: " + east}, "2"},
		{"a raised end", "from_level, to_level", []string{"0, 0: " + up}, []string{"1, 1: " + east}, "2"},
		{"a street onto a ramp", "from_level, to_level", []string{"0, 0: " + east}, []string{"0, 1: " + up}, "1"},
		{"letters", "nodelevelf, nodelevelt", []string{"'M', 'M': " + up}, []string{"'M', 'Q': " + west, "'Q', 'M': " + east}, "2"},
		{"Z", "name", []string{"'a': 0 -50 400, 0 0 400, 0 50 400"}, []string{"'b': -50 0 400, 0 0 406, 50 0 400"}, "2"},
		{"Z from 0", "name", []string{"'a': 0 -50 0, 0 0 0, 0 50 0"}, []string{"'b': -50 0 0, 0 0 6", "'b': 0 0 6, 50 0 0"}, "2"},
		{"Z across a gap", "name", []string{"'a': 0 -50 400, 0 50 420"}, []string{"'b': 0.3 0 400, 50 0 400"}, "2"},
		{"Z on a slope", "name", []string{"'a': 0 -50 400, 0 50 420"}, []string{"'b': 0.3 0 410, 50 0 400"}, "1"},
		{"noise in Z", "name", []string{"'a': 0 -50 400, 0 0 400.9, 0 50 400"}, []string{"'b': -50 0 400, 0 0 399.6, 50 0 400"}, "1"},
		{"0 for no Z", "name", []string{"'a': 0 -50 400, 0 0 400, 0 50 400"}, []string{"'b': -50 0 0, 0 0 0, 50 0 0"}, "1"},
		{"-9999 for no Z", "name", []string{"'a': 0 -50 9, 0 0 9, 0 50 9"}, []string{"'b': -50 0 -9999, 0 0 -9999, 50 0 -9999"}, "1"},
	} {
		db.run(c.name, func(s session) {
			s.do(importing("roads", table(c.columns, append(c.ground, c.other...)...)))
			s.want(pieceCount, c.want)
			s.do(importing("roads", table(c.columns, c.other...)))
			s.do(importing("roads", table(c.columns, c.ground...), "append => true"))
			s.want(pieceCount, c.want)
		})
	}
	db.run("node_crossings", func(s session) {
		for want, rows := range map[string][]string{
			"1": {"1: " + plain, "1: -50 0, 50 0"},
			"2": {"0: " + plain, "1: -50 0, 50 0"},
			"3": {"0: " + up, "1: " + west, "1: " + east, "0: LINESTRING Z (-9 20 9, 9 20 9, 9 -20 9)", "0: LINESTRING Z (5 10 1, 20 10 1)"},
		} {
			s.do(importing("roads", table("layer", rows...), "node_crossings => true"))
			s.want(pieceCount, want)
		}
	})
	db.run("a layer with no vertices at its overpasses has them only at junctions", func(s session) {
		rows := []string{"0: " + up, "1: " + across}
		for x := 100; x < 150; x += 10 {
			rows = append(rows, fmt.Sprintf("1: %d -9, %[1]d 9", x))
		}
		s.do(importing("roads", table("layer", append(rows, "0: 90 0, 200 0")...)))
		s.said("joined on any level")
		s.want(pieceCount, "7")
		s.do(importing("roads", table("layer", rows[:2]...)))
		s.want(pieceCount, "2")
	})
	db.run("no cure is offered that would join nothing", func(s session) {
		for rows, want := range map[[2]string]string{
			{"0 -50 9, 0 50 9", "-50 0 9, 50 0 9"}:   `{"node_crossings": true}`,
			{"0 -50 9, 0 50 9", "-50 0 20, 50 0 20"}: "{}",
			{plain, "1.5 0, 50 0"}:                   `{"tolerance_m": 2}`,
			{plain, "50 9, 1.5 0;1.5 0, 50 0"}:       "{}",
		} {
			s.do(importing("roads", lines(append(strings.Split(rows[1], ";"), rows[0])...)))
			s.want("SELECT olq._cures_for_pieces(n, stray_ids, stray_pieces) FROM olq.networks n, olq._measure_roads('n')", want)
		}
	})
	db.run("a drawn road joins the bridge that it ends on", func(s session) {
		s.do(importing("roads", table("layer", "1: "+plain)))
		s.do(drawing("0.3 0, 50 0"))
		s.want(pieceCount, "1")
	})
	db.run("a column that holds no levels", func(s session) {
		s.do(importing("roads", table("layer", "'roads': "+up, "'lanes': "+across)))
		s.said("WARNING: ignored the column layer")
		s.want(pieceCount, "1")
		s.do(importing("roads", table("layer", "'1': "+up, "'high': "+across)))
		s.want("SELECT message FROM olq.remarks", "ignored layer in 1 row (id 2), where it is no level")
	})
}

func TestNewColumnsFollowSplitsAndEdits(t *testing.T) {
	db := newDatabase(t)
	const stored = "SELECT name, ferry, level, from_level, to_level, heights FROM olq.edges WHERE origin_id = '1' ORDER BY ST_XMin(geom)"
	db.do(importing("roads", table(`"St Name", ferry, layer, from_level, to_level`, "' Quay ', 'yes', 2, 0, 1: 0 0 10, 100 0 20")))
	db.want("SELECT eligible, snappable FROM olq.edges", "f f")
	db.run("split", func(s session) {
		s.do(drawing("30 0, 30 50"))
		s.want(stored, "Quay t 2 0 NULL {10,13}, Quay t 2 NULL 1 {13,20}")
	})
	db.run("reversed", func(s session) {
		s.do("UPDATE olq.edges SET geom = ST_Reverse(geom)")
		s.want(stored, "Quay t 2 1 0 NULL")
	})
	db.run("in parts", func(s session) {
		s.do("UPDATE olq.edges SET source = NULL, geom = m('MULTILINESTRING Z ((0 0 1, 10 0 2), (50 0 3, 60 0 4, 100 0 5))')")
		s.want("SELECT name, ferry, level, heights FROM olq.edges ORDER BY ST_XMin(geom)", "Quay t 2 {1,2}, Quay t 2 {3,4,5}")
	})
}

func TestTilesMakeNoDifference(t *testing.T) {
	db := newDatabase(t)
	const pieces = `
		SELECT (road).id, new_source, new_target, source_gap_m, target_gap_m, ST_AsText(shape)
		FROM olq._find_pieces(ROW('n', 'm', NULL, 30, 0.5, %t, true)::olq.networks, 'TABLE loose', true, %d)`
	for seed := range uint64(2) {
		db.run(fmt.Sprint("seed ", seed), func(s session) {
			random := rand.New(rand.NewPCG(seed, 2))
			rows := make([]string, 150)
			for i := range rows {
				rows[i] = fmt.Sprintf("%d: %s", random.IntN(5)/4, scribble(random))
			}
			s.do("CREATE TABLE loose (LIKE olq.edges); ALTER TABLE loose ALTER fid DROP NOT NULL")
			s.do("INSERT INTO loose (id, level, geom) SELECT id, level, ST_Transform(geom, 4326) FROM (" + table("level", rows...) + ") t")
			whole := s.do(fmt.Sprintf(pieces, seed == 0, 1000))
			if strings.Count(whole, "LINESTRING") <= len(rows) {
				s.t.Fatal("no line was cut")
			}
			s.want(fmt.Sprintf(pieces, seed == 0, 30), whole)
		})
	}
}
