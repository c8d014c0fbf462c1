package inputs

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestTopologyFromLines(t *testing.T) {
	db := newDatabase(t)
	for _, c := range []struct {
		name    string
		lines   []string
		options []string
		want    string
	}{
		{"shared end", []string{"0 0, 100 0", "100 0, 100 50"}, nil, "50 100 on 3 vertices in 1 pieces"},
		{"shared middle", []string{"0 0, 30 0, 100 0", "30 -10, 30 0, 30 20"}, nil, "10 20 30 70 on 5 vertices in 1 pieces"},
		{"end near end", []string{"0 0, 100 0", "100.4 0, 100.4 50"}, nil, "50 100 on 3 vertices in 1 pieces"},
		{"end near middle", []string{"0 0, 100 0", "30 0.4, 30 50.4"}, nil, "30 50 70 on 4 vertices in 1 pieces"},
		{"overshoot", []string{"0 0, 100 0", "30 -0.4, 30 50"}, nil, "30 50 70 on 4 vertices in 1 pieces"},
		{"corner near middle", []string{"0 0, 100 0", "30 0.3, 30 50", "30 0.3, 60 40"}, nil, "50 50 100 on 5 vertices in 2 pieces"},
		{"corner on middle", []string{"0 0, 100 0", "30 0, 30 50", "30 0, 60 40"}, nil, "30 50 50 70 on 5 vertices in 1 pieces"},
		{"no sliver beside a junction", []string{"0 0, 100 0", "99.8 0.2, 99.8 50"}, nil, "50 100 on 3 vertices in 1 pieces"},
		{"chain of near ends", []string{"0 0, 0 10", "0.4 0, 0.4 -20", "0.8 0, 30.8 0"}, nil, "10 20 30 on 4 vertices in 1 pieces"},
		{"end too far", []string{"0 0, 100 0", "30 0.6, 30 50.6"}, nil, "50 100 on 4 vertices in 2 pieces"},
		{"end too far to the east", []string{"0 0, 0 100", "0.51 30, 50.51 30"}, nil, "50 100 on 4 vertices in 2 pieces"},
		{"end just near enough to the east", []string{"0 0, 0 100", "0.49 30, 50.49 30"}, nil, "30 50 70 on 4 vertices in 1 pieces"},
		{"wider tolerance", []string{"0 0, 100 0", "30 3, 30 53"}, []string{"tolerance_m => 5"}, "30 50 70 on 4 vertices in 1 pieces"},
		{"no tolerance", []string{"0 0, 100 0", "30 0, 30 50", "60 0.1, 60 20.1"}, []string{"tolerance_m => 0"}, "20 30 50 70 on 6 vertices in 2 pieces"},
		{"end on a long projected line", []string{"-20000 0, 20000 0", "0 0, 0 50"}, nil, "50 20000 20000 on 4 vertices in 1 pieces"},
		{"long bridge", []string{"-3000 0, 3000 0", "0 -3000, 0 3000"}, nil, "6000 6000 on 4 vertices in 2 pieces"},
		{"bridge", []string{"0 0, 100 0", "30 -10, 30 20"}, nil, "30 100 on 4 vertices in 2 pieces"},
		{"crossing", []string{"0 0, 100 0", "30 -10, 30 20"}, []string{"node_crossings => true"}, "10 20 30 70 on 5 vertices in 1 pieces"},
		{"three in one crossing", []string{"-10 0, 10 0", "0 -20, 0 0, 0 20", "-30 -40, 30 40"}, []string{"node_crossings => true"}, "10 10 20 20 50 50 on 7 vertices in 1 pieces"},
		{"ring", []string{"0 0, 30 0, 30 40, 0 0"}, nil, "120 on 1 vertices in 1 pieces"},
		{"ring left ajar", []string{"0.2 0, 30 0, 30 40, 0 0"}, nil, "120 on 1 vertices in 1 pieces"},
		{"ring with a spoke", []string{"0 0, 30 0, 30 40, 0 0", "30 0, 40 0"}, nil, "10 30 90 on 3 vertices in 1 pieces"},
		{"lollipop", []string{"-10 0, 0 0, 30 0, 30 40, 0 0"}, nil, "10 120 on 2 vertices in 1 pieces"},
		{"parallel roads", []string{"0 0, 60 0", "0 0, 30 40, 60 0"}, nil, "60 100 on 2 vertices in 1 pieces"},
		{"duplicates", []string{"0 0, 60 0", "0 0, 60 0", "60 0, 0 0"}, nil, "60 60 60 on 2 vertices in 1 pieces"},
		{"zero length", []string{"0 0, 60 0", "60 0, 60 0", "20 0, 20 0"}, nil, "0 0 20 40 on 3 vertices in 1 pieces"},
		{"repeated vertices", []string{"0 0, 0 0, 9 0, 9 0, 9 0, 9 0, 9 0, 60 0"}, nil, "60 on 2 vertices in 1 pieces"},
		{"parts apart", []string{"MULTILINESTRING((0 0, 10 0), (10 0, 10 20), (50 0, 80 0))"}, nil, "10 20 30 on 5 vertices in 2 pieces"},
		{"collection", []string{"GEOMETRYCOLLECTION(POINT(5 5), LINESTRING(0 0, 10 0))"}, nil, "10 on 2 vertices in 1 pieces"},
		{"curve", []string{"CIRCULARSTRING(0 0, 100 100, 200 0)"}, nil, "314 on 2 vertices in 1 pieces"},
		{"compound curve", []string{"MULTICURVE(COMPOUNDCURVE(CIRCULARSTRING(0 0, 100 100, 200 0), (200 0, 210 0)))"}, nil, "324 on 2 vertices in 1 pieces"},
		{"Z and M", []string{"LINESTRING ZM (0 0 0 1, 100 0 500 2)", "LINESTRING M (100 0 7, 100 50 8)"}, nil, "50 100 on 3 vertices in 1 pieces"},
	} {
		db.run(c.name, func(s session) {
			s.do(importing("roads", lines(c.lines...), c.options...))
			s.wantLayout(c.want)
		})
	}
}

func TestTopologyDetails(t *testing.T) {
	db := newDatabase(t)
	db.run("lines shorter than the tolerance do not collapse", func(s session) {
		s.do(importing("roads", `SELECT m(format('LINESTRING(%s 0, %s 0)', i * 0.2, i * 0.2 + 0.2)) FROM generate_series(0, 49) i`))
		s.want("SELECT count(*), count(DISTINCT source), bool_or(source = target) FROM olq.edges", "50 50 f")
	})
	db.run("a given cost is shared by length", func(s session) {
		s.do(importing("roads", `SELECT 8 AS cost, -1 AS reverse_cost, m('MULTILINESTRING((0 0, 10 0, 20 0), (10 0, 10 60))')`))
		s.want("SELECT round(cost::numeric, 3), reverse_cost FROM olq.edges ORDER BY 1", "1.000 -1, 1.000 -1, 6.000 -1")
	})
	db.run("only rows that are not split keep their id", func(s session) {
		s.want(importing("roads", lines("0 0, 100 0", "30 0, 30 50")), "3")
		s.want("SELECT id, origin_id, xy(ST_StartPoint(geom)), xy(ST_EndPoint(geom)) FROM olq.edges ORDER BY id",
			"2 2 30 0 30 50, 500000001 1 0 0 30 0, 500000002 1 30 0 100 0")
	})
	db.run("closed gaps are counted and mapped", func(s session) {
		s.do(importing("roads", lines("0 0, 100 0", "30 0.4, 30 50")))
		s.said("closed 1 gap of up to 0.400 m")
		s.want("SELECT kind, origin_id, xy(geom) FROM olq.repairs", "gap_closed 2 30 0")
	})
	db.run("pieces are warned of", func(s session) {
		s.do(importing("roads", lines("0 0, 150 0", "30 -10, 30 39")))
		s.said("WARNING", "2 pieces", "75.3 percent", "node_crossings")
		s.saidNot("tolerance_m")
		s.do(importing("roads", lines("0 0, 150 0", "30 1.5, 30 39")))
		s.said("tolerance_m => 2")
		s.saidNot("node_crossings")
		s.do(importing("roads", lines("0 0, 150 0", "30 90, 30 139")))
		s.said("2 pieces")
		s.saidNot("tolerance_m", "node_crossings")
	})
	db.run("appended lines join the stored ones", func(s session) {
		s.do(importing("roads", lines("0 0, 100 0")))
		s.want(importing("roads", lines("30 0, 30 50"), "append => true"), "1")
		s.wantLayout("30 50 70 on 4 vertices in 1 pieces")
	})
	db.run("rows without vertices join those with", func(s session) {
		s.do(importing("roads", `SELECT * FROM (VALUES (1, 2, m('LINESTRING(0 0, 100 0)')), (NULL, NULL, m('LINESTRING(100 0, 100 50)'))) v (source, target, geom)`))
		s.want("SELECT source FROM olq.edges ORDER BY id", "1, 2")
	})
	db.run("across the antimeridian", func(s session) {
		s.do(importing("roads", `SELECT ST_GeomFromText(unnest(ARRAY['LINESTRING(179.999 0, -179.999 0)',
			'LINESTRING(-179.9995 0, -179.9995 0.001)', 'LINESTRING(0 0, 0 0.001)']), 4326)`))
		s.wantLayout("56 111 111 167 on 6 vertices in 2 pieces")
	})
}

func TestBendThatTouchesALine(t *testing.T) {
	db := newDatabase(t)
	const road, joined = "0 0, 1000 0", "50 50 300 700 on 5 vertices in 1 pieces"
	for _, c := range []struct{ name, road, bent, want string }{
		{"from the north", road, "270 40, 300 0, 330 40", joined},
		{"from the south", road, "270 -40, 300 0, 330 -40", joined},
		{"just short", road, "270 40, 300 0.05, 330 40", joined},
		{"just over", road, "270 40, 300 -0.05, 330 40", joined},
		{"beside a bend", "0 0, 300.04 0, 1000 0", "270 40, 300 0, 330 40", joined},
		{"passing through", road, "270 40, 300 0, 330 -40", joined},
		{"clear of it", road, "270 40.3, 300 0.3, 330 40.3", "100 1000 on 4 vertices in 2 pieces"},
	} {
		db.run(c.name, func(s session) {
			s.do(importing("roads", lines(c.road, c.bent), "node_crossings => true"))
			s.wantLayout(c.want)
			for _, order := range [][2]string{{c.road, c.bent}, {c.bent, c.road}} {
				s.do(importing("roads", lines(order[0]), "node_crossings => true"))
				s.do(drawing(order[1]))
				s.wantLayout(c.want)
			}
		})
	}
	db.run("without node_crossings", func(s session) {
		s.do(importing("roads", lines(road, "270 40, 300 0, 330 40")))
		s.wantLayout("100 1000 on 4 vertices in 2 pieces")
	})
}

func TestAppendedRowsThatNameStoredVertices(t *testing.T) {
	db := newDatabase(t)
	const elsewhere, unchecked = "already has elsewhere", "to existing vertices"
	for _, c := range []struct{ name, source, target, geom, want string }{
		{"on purpose", "2", "3", line("100 0, 100 50"), ""},
		{"within the tolerance", "2", "3", line("100.3 0, 100 50"), ""},
		{"drawn backward", "2", "3", line("100 50, 100 0"), ""},
		{"new numbers", "8", "9", line("0 30, 100 30"), ""},
		{"source elsewhere", "2", "3", line("100 5, 100 50"), elsewhere},
		{"target elsewhere", "2", "1", line("100 0, 0 30"), elsewhere},
		{"both elsewhere", "1", "2", line("5000 0, 5100 0"), elsewhere},
		{"a loop that is none", "2", "2", line("100 0, 100 50"), elsewhere},
		{"one vertex given", "2", "NULL", line("100 50, 100 0"), elsewhere},
		{"no geometry", "2", "3", "NULL::geometry", unchecked},
		{"no geometry and new numbers", "8", "9", "NULL::geometry", ""},
	} {
		db.run(c.name, func(s session) {
			s.do(importing("roads", lines("0 0, 100 0")))
			s.want("SELECT source, target FROM olq.edges", "1 2")
			row := fmt.Sprintf("SELECT 7 AS id, %s AS source, %s::int AS target, 50 AS cost, %s AS geom", c.source, c.target, c.geom)
			s.do(importing("roads", row, "append => true"))
			for _, phrase := range []string{elsewhere, unchecked} {
				if phrase == c.want {
					s.said(phrase, "1 row (id 7)", "olq.edges does not use")
				} else {
					s.saidNot(phrase)
				}
			}
			s.want("SELECT source FROM olq.edges WHERE id = 7", c.source)
		})
	}
	db.run("no stored geometry", func(s session) {
		s.do(importing("roads", oneEdge))
		s.do(importing("roads", "SELECT 7 AS id, 2 AS source, 3 AS target, "+line("0 0, 50 0")+", 50 AS cost", "append => true"))
		s.said(unchecked, "id 7")
	})
}

// joinedPairs lists the pairs of lines that the stored network connects.
const joinedPairs = `
	WITH part AS (SELECT DISTINCT origin_id::int AS id, piece FROM olq.edges JOIN olq._road_parts('n') USING (id))
	SELECT a.id, b.id FROM part a JOIN part b USING (piece) ORDER BY 1, 2`

// touchingPairs finds the same by comparing every line with every other.
const touchingPairs = `
	WITH RECURSIVE touch AS (
		SELECT a.id AS a, b.id AS b FROM scribbles a, scribbles b
		WHERE ST_DWithin(ST_Collect(ST_StartPoint(a.geom), ST_EndPoint(a.geom)), b.geom, 0.5)
		   OR ST_DWithin(ST_Collect(ST_StartPoint(b.geom), ST_EndPoint(b.geom)), a.geom, 0.5)
		   OR ST_Intersects(ST_Points(a.geom), ST_Points(b.geom)) OR %t AND ST_Intersects(a.geom, b.geom)
	), closure AS (TABLE touch UNION SELECT closure.a, touch.b FROM closure JOIN touch ON touch.a = closure.b)
	SELECT * FROM closure ORDER BY 1, 2`

// scribble is a line along a lattice of 10 m, with ends that miss it by less or more than the tolerance.
func scribble(random *rand.Rand) string {
	x, y := float64(10*random.IntN(12)), float64(10*random.IntN(12))
	points := make([]string, 2+random.IntN(3))
	for i := range points {
		miss := 0.0
		if i == 0 || i == len(points)-1 {
			miss = []float64{0, 0.13, -0.17, 1.7}[random.IntN(4)]
		}
		points[i] = fmt.Sprintf("%g %g", x+miss, y+miss)
		step := float64(10 * []int{-2, -1, 1, 2}[random.IntN(4)])
		if random.IntN(2) == 0 {
			x += step
		} else {
			y += step
		}
	}
	return strings.Join(points, ", ")
}

func TestTopologyAgreesWithAllPairs(t *testing.T) {
	db := newDatabase(t)
	for seed := range uint64(12) {
		db.run(fmt.Sprint("seed ", seed), func(s session) {
			random := rand.New(rand.NewPCG(seed, 0))
			shapes := make([]string, 30)
			for i := range shapes {
				shapes[i] = scribble(random)
			}
			s.do("CREATE TABLE scribbles AS " + lines(shapes...))
			crossings := seed%2 == 0
			option := fmt.Sprintf("node_crossings => %t", crossings)
			want := s.do(fmt.Sprintf(touchingPairs, crossings))

			s.do(importing("roads", "scribbles", option))
			s.want(joinedPairs, want)
			s.want("SELECT abs(sum(cost) - (SELECT sum(ST_Length(geom)) / 0.9996 FROM scribbles)) < 0.01 FROM olq.edges", "t")

			s.do(importing("roads", "SELECT * FROM scribbles WHERE id <= 15", option))
			s.do("INSERT INTO olq.edges (network, origin_id, geom) SELECT 'n', id, geom FROM scribbles WHERE id > 15")
			s.want(joinedPairs, want)
		})
	}
}
