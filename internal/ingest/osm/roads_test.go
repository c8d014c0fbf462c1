package osm

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"olq/internal/ingest/layer"
	"olq/internal/ingest/where"
	"olq/internal/testkit/layertest"
)

const drive = "highway=service access=private"

func column(rows []layertest.Row, name string) (values []string) {
	for _, row := range rows {
		values = append(values, row[name])
	}
	return values
}

func checkColumn(t *testing.T, rows []layertest.Row, name string, want ...string) {
	t.Helper()
	if diff := cmp.Diff(want, column(rows, name)); diff != "" {
		t.Errorf("%s: %s", name, diff)
	}
}

func checkCosts(t *testing.T, rows []layertest.Row, name string, want ...float64) {
	t.Helper()
	if got := column(rows, name); !slices.EqualFunc(got, want, func(text string, want float64) bool {
		cost, _ := strconv.ParseFloat(text, 64)
		return math.Abs(cost-want) < 1e-3
	}) {
		t.Errorf("%s is %v, want %v", name, got, want)
	}
}

func TestAPrivateThroughRoadIsCutHalfWay(t *testing.T) {
	file := document(nodes(1, 2, 3, 4, 5, 11, 14, 22, 23), way(1, street, 1, 11, 14, 4), way(2, drive+" oneway=yes", 1, 2, 3, 4),
		way(3, drive, 4, 5), way(4, drive, 22, 23))
	layertest.Mentions(t, checkEdges(t, file, Car(), "way/1 1-4", "way/2 1-24", "way/2 25-4", "way/3 4-5"), "1 cut", "no public road leads to")
	rows, _ := mustRead(t, file, Options{Profile: Car(), InMetres: true})
	checkCosts(t, rows[1:], "reverse_cost", 1.5*step, 1.5*step, step)
	checkColumn(t, rows, "eligible", "t", "f", "f", "f")
	checkColumn(t, rows, "snappable", "t", "t", "t", "t")
}

func TestAPrivateGateLetsThroughOnlyToWhatLiesBehindIt(t *testing.T) {
	gate := node(2, "barrier=gate access=private")
	checkEdges(t, document(nodes(1, 3), gate, way(1, street, 1, 2, 3)), Car(), "way/1 1-2", "way/1 2-3")
	checkEdges(t, document(nodes(1, 3, 12), gate, way(1, street, 1, 2, 3), way(2, street, 1, 12, 3)), Car(), "way/1 1-13", "way/1 14-3", "way/2 1-3")
}

func TestAnUntaggedYardBehindAPrivateRoadIsNotBuiltOn(t *testing.T) {
	file := document(nodes(1, 2, 3), `<node id="90" lat="1" lon="0"/>`, way(1, street, 90, 1), way(2, drive, 1, 2), way(3, "highway=service", 2, 3))
	rows, _ := mustRead(t, file, Options{Profile: Car()})
	checkColumn(t, rows, "eligible", "t", "f", "f")
}

// distances is Floyd and Warshall's method over the rows that keep says to use.
func distances(rows []layertest.Row, keep func(layertest.Row) bool) map[[2]string]float64 {
	between := map[[2]string]float64{}
	shorten := func(from, to string, metres float64) {
		if known, found := between[[2]string{from, to}]; !found || metres < known {
			between[[2]string{from, to}] = metres
		}
	}
	rows = slices.DeleteFunc(slices.Clone(rows), func(row layertest.Row) bool { return !keep(row) })
	for _, row := range rows {
		metres, _ := strconv.ParseFloat(row["cost"], 64)
		shorten(row["source"], row["target"], metres)
		shorten(row["target"], row["source"], metres)
	}
	vertices := slices.Compact(slices.Sorted(slices.Values(slices.Concat(column(rows, "source"), column(rows, "target")))))
	for _, via := range vertices {
		for _, from := range vertices {
			for _, to := range vertices {
				first, okFirst := between[[2]string{from, via}]
				if second, okSecond := between[[2]string{via, to}]; okFirst && okSecond && from != to {
					shorten(from, to, first+second)
				}
			}
		}
	}
	return between
}

func TestPrivateRoadsShortenNoPublicRouteAndStayReachable(t *testing.T) {
	spots := []int{1, 2, 3, 11, 12, 13, 21, 22, 23}
	rapid.Check(t, func(r *rapid.T) {
		elements := []string{nodes(spots...), way(1, street+" name=public", 1, 2)}
		for id := range rapid.IntRange(1, 10).Draw(r, "ways") {
			ends := rapid.SliceOfNDistinct(rapid.SampledFrom(spots), 2, 2, rapid.ID).Draw(r, "ends")
			elements = append(elements, way(id+2, rapid.SampledFrom([]string{drive, street + " name=public"}).Draw(r, "tags"), ends...))
		}
		file := document(elements...)
		rows, _ := mustRead(t, file, Options{Profile: Car(), InMetres: true})
		opened, _ := mustRead(t, strings.ReplaceAll(file, "private", "yes"), Options{Profile: Car(), InMetres: true})
		every := func(layertest.Row) bool { return true }
		got := distances(rows, every)
		for pair, public := range distances(rows, func(row layertest.Row) bool { return row["name"] == "public" }) {
			if math.Abs(got[pair]-public) > 1e-6 {
				r.Fatalf("%v are %v apart, but %v by public roads", pair, got[pair], public)
			}
		}
		for pair := range distances(opened, every) {
			if _, found := got[pair]; !found && pair[0] == "1" {
				r.Fatalf("%v are no longer joined", pair)
			}
		}
	})
}

func TestWhoGetsPastABarrier(t *testing.T) {
	for tags, want := range map[string][2]permission{
		"barrier=gate": {granted, granted}, "barrier=toll_booth": {granted, granted}, "barrier=gate locked=no": {granted, granted},
		"barrier=wall": {denied, denied}, "barrier=fence": {denied, denied}, "barrier=fence foot=yes": {denied, granted},
		"barrier=chain": {denied, granted}, "barrier=chain motor_vehicle=yes": {granted, granted},
		"barrier=gate locked=yes": {denied, denied}, "barrier=gate locked=yes access=permissive foot=yes": {denied, granted},
		"barrier=gate locked=true": {denied, denied}, "barrier=rock": {denied, granted}, "ford=yes impassable=yes": {denied, denied},
		"barrier=lift_gate locked=yes": {denied, granted}, "barrier=gate access=no": {denied, denied},
		"barrier=gate access=private": {private, private}, "barrier=bollard motor_vehicle=private": {denied, granted},
	} {
		if got := [2]permission{Car().passageAt(tagsOf(tags)), Foot().passageAt(tagsOf(tags))}; got != want {
			t.Errorf("%s gives %v by car and on foot, want %v", tags, got, want)
		}
	}
}

func ferryRelation(tags string, ways ...string) string {
	text := `<relation id="1">` + tagsXML("type=route route=ferry "+tags)
	for _, ref := range ways {
		text += `<member type="way" ref="` + ref + `" role=""/>`
	}
	return text + "</relation>"
}

func TestAFerryRouteSharesOutItsDuration(t *testing.T) {
	ways := nodes(1, 2, 3, 4, 7) + way(1, street+" maxspeed=36 ref=A1", 1, 2) + way(2, "route=ferry duration=2", 2, 3) + way(3, "", 3, 4) + way(4, "route=ferry", 4, 7)
	rows, _ := mustRead(t, document(ways, ferryRelation("duration=00:10 name=Isle", "1", "2", "3", "4")), Options{Profile: Car()})
	checkCosts(t, rows, "cost", step/10, 120, 120, 360)
	checkColumn(t, rows, "ferry", "f", "t", "t", "t")
	checkColumn(t, rows, "name", "A1", "Isle", "Isle", "Isle")

	rows, notes := mustRead(t, document(ways, ferryRelation("duration=00:10", "4", "99")), Options{Profile: Car()})
	checkCosts(t, rows, "cost", step/10, 120, 3*step*3.6/ferryKmh)
	layertest.Mentions(t, notes, "1 ferry crossing with no duration, or cut by the extract (way 4)")
	checkEdges(t, document(ways, ferryRelation("motor_vehicle=no", "4")), Car(), "way/1 1-2", "way/2 2-3")
}

func TestOverpassGivesCentresAndGeometry(t *testing.T) {
	const clinic = `<tag k="amenity" v="clinic"/>`
	square := `<nd lat="1" lon="1"/><nd lat="1" lon="3"/><nd lat="3" lon="3"/><nd lat="3" lon="1"/><nd lat="1" lon="1"/>`
	for _, element := range []string{
		`<way id="1"><center lat="2" lon="2"/><nd ref="7"/><nd ref="8"/>` + clinic + `</way>`,
		`<way id="1"><bounds minlat="1" minlon="0" maxlat="3" maxlon="4"/>` + clinic + `</way>`,
		`<way id="1">` + square + clinic + `</way>`,
		`<relation id="1"><center lat="2" lon="2"/>` + clinic + `</relation>`,
		`<relation id="1"><member type="way" ref="5" role="outer">` + square + `</member>` + clinic + tagsXML("type=multipolygon") + `</relation>`,
	} {
		rows, _ := mustRead(t, document(element), Options{Points: tagged(layer.Servers, "amenity")})
		checkColumn(t, rows, "geom", pointText(position{2e7, 2e7}.point()))
	}
	bare := func(id, line string) string { return `<way id="` + id + `">` + line + tagsXML(street) + `</way>` }
	rows, _ := mustRead(t, document(bare("1", `<nd lat="1" lon="1"/><nd lat="1" lon="2"/>`), bare("2", `<nd lat="1" lon="2"/><nd lat="2" lon="2"/><nd/>`)),
		Options{Profile: Car()})
	if len(rows) != 2 || rows[0]["target"] != rows[1]["source"] {
		t.Errorf("ways that share a position do not meet: %v", rows)
	}
}

func TestAFilterChoosesRoadsBeforeTheyAreSplit(t *testing.T) {
	condition, err := where.Parse("highway <> 'service' AND coalesce(surface, '') <> 'mud'")
	if err != nil {
		t.Fatal(err)
	}
	file := document(nodes(1, 2, 3, 12), node(13, "amenity=clinic beds=40"), way(1, street, 1, 2, 3), way(2, "highway=service", 2, 12))
	rows, notes := mustRead(t, file, Options{Profile: Car(), Where: condition, Points: tagged(layer.Servers, "amenity")})
	checkColumn(t, rows, "target", "3", "")
	checkColumn(t, rows, "capacity", "", "40")
	layertest.Mentions(t, notes, "left out 1 of 2 ways", `the key "surface"`)
}
