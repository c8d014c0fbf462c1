package osm

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/twpayne/go-geom"
	"github.com/twpayne/go-geom/encoding/wkbhex"
	"golang.org/x/text/encoding/unicode"

	"olq/internal/ingest/layer"
	"olq/internal/testkit/layertest"
)

// step is the metres between neighbours on the equator, in the grid that node makes.
const step = 111.319491

// node lies on a grid by the equator, where its id gives the row (tens) and the column (units).
func node(id int, tags string) string {
	return fmt.Sprintf(`<node id="%d" lat="0.00%d" lon="0.00%d">%s</node>`, id, id/10, id%10, tagsXML(tags))
}

func nodes(ids ...int) (text string) {
	for _, id := range ids {
		text += node(id, "")
	}
	return text
}

func way(id int, tags string, refs ...int) string {
	text := fmt.Sprintf(`<way id="%d">`, id)
	for _, ref := range refs {
		text += fmt.Sprintf(`<nd ref="%d"/>`, ref)
	}
	return text + tagsXML(tags) + "</way>"
}

func tagsXML(tags string) (text string) {
	for _, tag := range tagsOf(tags) {
		text += fmt.Sprintf(`<tag k="%s" v="%s"/>`, tag.Key, tag.Value)
	}
	return text
}

func document(elements ...string) string {
	return "<?xml version=\"1.0\"?>\n<osm version=\"0.6\">\n" + strings.Join(elements, "\n") + "\n</osm>\n"
}

// readAll returns the rows of every layer, one layer after another.
func readAll(ctx context.Context, file string, options Options) (all []layertest.Row, notes string, err error) {
	var said layertest.Notes
	options.Notes = said.Add
	extract, err := read(ctx, input{strings.NewReader(file), int64(len(file)), options.Progress}, options)
	if err != nil {
		return nil, "", err
	}
	for _, each := range append([]*layer.Layer{extract.Roads}, extract.Points...) {
		if each != nil {
			rows, _ := layertest.Rows(each)
			all = append(all, rows...)
		}
	}
	return all, said.String(), nil
}

func mustRead(t *testing.T, file string, options Options) ([]layertest.Row, string) {
	t.Helper()
	rows, notes, err := readAll(t.Context(), file, options)
	if err != nil {
		t.Fatal(err)
	}
	return rows, notes
}

func checkEdges(t *testing.T, file string, profile *Profile, want ...string) (notes string) {
	t.Helper()
	rows, notes := mustRead(t, file, Options{Profile: profile})
	var got []string
	for _, row := range rows {
		got = append(got, row["olq_origin"]+" "+row["source"]+"-"+row["target"])
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	return notes
}

func tagged(kind layer.Kind, tag string) []PointSet {
	selector, _ := ParseSelector(tag)
	return []PointSet{{kind, selector}}
}

const street = "highway=residential"

func TestWaysSplitOnlyWhereRoadsMeet(t *testing.T) {
	file := document(nodes(1, 2, 3, 4, 12, 13, 21, 22, 31),
		way(1, street, 1, 2, 2, 3, 4), way(2, street, 2, 12), way(3, "highway=footway", 3, 13), way(4, street, 21, 22, 31, 21))
	notes := checkEdges(t, file, Car(), "way/1 1-2", "way/1 2-4", "way/2 2-12", "way/4 21-21")
	layertest.Mentions(t, notes, "read 3 ways", "skipped 1 way meant for other traffic")
	checkEdges(t, file, Foot(), "way/1 1-2", "way/1 2-3", "way/1 3-4", "way/2 2-12", "way/3 3-13", "way/4 21-21")
}

func TestCutWaysGoAsFarAsTheirNodesAndBridgeNoGap(t *testing.T) {
	file := document(nodes(1, 2, 4, 5, 7), way(1, street, 99, 1, 2, 3, 4, 5, 6, 7), way(2, street, 97, 98))
	layertest.Mentions(t, checkEdges(t, file, Car(), "way/1 1-2", "way/1 4-5"), "took 2 ways only as far as")
}

func TestBarriersStopCarsButNotWalkers(t *testing.T) {
	file := document(nodes(1, 5), node(2, "barrier=gate"), node(3, "barrier=bollard"), node(4, "barrier=bollard motorcar=yes"),
		way(1, street, 1, 2, 3, 4, 5))
	layertest.Mentions(t, checkEdges(t, file, Car(), "way/1 1-6", "way/1 7-5"), "1 barrier")
	checkEdges(t, file, Foot(), "way/1 1-5")
}

func TestCostsInSecondsOrMetres(t *testing.T) {
	file := document(nodes(1, 2, 3, 4, 6), way(1, street+" maxspeed=36 oneway=-1", 1, 2),
		way(2, "route=ferry duration=00:10", 2, 3, 6), way(3, street+" maxspeed=slow", 3, 4))
	for inMetres, want := range map[bool][]float64{
		false: {-1, step / 10, 150, 150, 450, 450, step * 0.12, step * 0.12},
		true:  {-1, step, step, step, 3 * step, 3 * step, step, step},
	} {
		rows, notes := mustRead(t, file, Options{Profile: Car(), InMetres: inMetres})
		var got []float64
		for _, row := range rows {
			along, _ := strconv.ParseFloat(row["cost"], 64)
			against, _ := strconv.ParseFloat(row["reverse_cost"], 64)
			got = append(got, along, against)
		}
		if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-4 }) {
			t.Errorf("in metres %v: costs are %v, want %v", inMetres, got, want)
		}
		if !inMetres {
			layertest.Mentions(t, notes, `"slow" on way 3`)
		}
	}
}

func TestPointsComeFromNodesWaysAndMultipolygons(t *testing.T) {
	const home = "building=yes"
	relation := func(id int, kind string, ways ...int) string {
		text := fmt.Sprintf(`<relation id="%d">%s`, id, tagsXML(home+" type="+kind))
		for _, ref := range ways {
			text += fmt.Sprintf(`<member type="way" ref="%d" role=""/>`, ref)
		}
		return text + "</relation>"
	}
	file := document(node(55, home+" name=Hut"), nodes(1, 2, 3, 4, 9, 22, 23, 41, 42, 43, 44, 91, 99, 32, 35, 75, 72),
		way(1, home, 1, 4, 44, 43, 23, 22, 42, 41, 1), // a U, whose centre lies outside it
		way(2, home, 1, 2, 88, 3, 1),                  // cut by the extract
		way(3, home, 86, 87, 88, 86),
		way(4, "", 1, 9, 99), way(5, "", 1, 91, 99), way(6, "", 32, 35, 75, 72, 32), relation(7, "multipolygon", 4, 5, 6),
		relation(8, "site", 1))
	rows, notes := mustRead(t, file, Options{Points: tagged(layer.Clients, "building")})
	got := map[string][]float64{}
	for _, row := range rows {
		point, err := wkbhex.Decode(row["geom"])
		if err != nil {
			t.Fatal(err)
		}
		got[row["olq_origin"]+row["name"]] = point.(*geom.Point).Coords()
	}
	want := map[string][]float64{
		"node/55Hut": {0.005, 0.005}, "way/1": {0.0025, 0.001}, "way/2": {0.003, 0},
		"relation/7": {0.007, 0.005}, // beside its courtyard
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	layertest.Mentions(t, notes, "1 node, 2 ways and 1 multipolygon", "no node in the extract (way/3)", "other than multipolygon (8)")
}

func TestEveryFormOfXMLReadsAlike(t *testing.T) {
	road := way(1, street, 1, 2)
	plain := document(nodes(1, 2), road)
	var zipped bytes.Buffer
	zipper := gzip.NewWriter(&zipped)
	_, _ = zipper.Write([]byte(plain))
	_ = zipper.Close()
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.Replace(plain, "?>", ` encoding="UTF-16"?>`, 1))
	want, _ := mustRead(t, plain, Options{Profile: Car()})
	for name, file := range map[string]string{
		"gzip": zipped.String(), "UTF-16": wide, "byte-order mark": "\ufeff" + plain,
		"ways first":       document(road, nodes(2, 1)),
		"listed twice":     document(nodes(1, 2), road, road),
		"deleted in JOSM":  document(nodes(1, 2), road, strings.Replace(way(2, street, 2, 1), ">", ` action="delete">`, 1)),
		"positions in way": document(`<way id="1"><nd ref="1" lat="0" lon="0.001"/><nd ref="2" lat="0" lon="0.002"/>` + tagsXML(street) + `</way>`),
	} {
		if got, _ := mustRead(t, file, Options{Profile: Car()}); !cmp.Equal(want, got) {
			t.Errorf("%s: %s", name, cmp.Diff(want, got))
		}
	}
}

func TestWrongOrCutXMLIsRefused(t *testing.T) {
	whole := document(nodes(1, 2), way(1, street, 1, 2))
	for size := range len(whole) - 1 {
		if _, _, err := readAll(t.Context(), whole[:size], Options{Profile: Car()}); err == nil {
			t.Fatalf("accepted the first %d bytes", size)
		}
	}
	for file, want := range map[string]string{
		whole[:len(whole)-9]:                                        "cut short",
		"<html><body>404</body></html>":                             "not OpenStreetMap data",
		"id,lon,lat\n":                                              "not OpenStreetMap data",
		document(nodes(1, 2)):                                       "no roads for the car profile",
		document(`<node id="1" lon="2"/>`):                          `line 3: node 1 has lat=""`,
		document(`<node id="1" lon="2" lat="NaN"/>`):                "latitude NaN",
		document(`<remark>runtime error: Query timed out</remark>`): "timed out",
		document(`<node id="1" version="1" lat="1" lon="1"/><node id="1" version="2" visible="false"/>`): "history file",
		document(`<way id="1" version="4"/><way id="2" version="1"/><way id="1" version="5"/>`):          "way 1 is there in several versions",
		document(way(1, street, 1, 2)): "out geom",
		`{"version": 0.6}`:             "[out:xml]",
		whole:                          "nothing in the file is tagged shop",
	} {
		_, _, err := readAll(t.Context(), file, Options{Profile: Car(), Points: tagged(layer.Clients, "shop")})
		layertest.Mentions(t, err, want)
	}
}

func TestReadingEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	options := Options{Profile: Car(), Progress: func(string, int64, int64) { cancel() }}
	if _, _, err := readAll(ctx, document(nodes(1, 2), way(1, street, 1, 2)), options); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func FuzzXML(f *testing.F) {
	f.Add(document(nodes(1, 2, 12), node(3, "barrier=block"), way(1, street+" building=yes", 1, 2, 12, 1), way(2, "route=ferry duration=5", 2, 3, 1),
		`<relation id="1"><member type="way" ref="1"/>`+tagsXML("type=multipolygon building=yes")+`</relation>`))
	f.Fuzz(checkUsable)
}

// checkUsable lets any file be refused, but none crash the reader or give a cost that is no number.
func checkUsable(t *testing.T, file string) {
	rows, _, _ := readAll(t.Context(), file, Options{Profile: Car(), Points: tagged(layer.Servers, "building")})
	for _, row := range rows {
		if cost, err := strconv.ParseFloat(row["cost"], 64); err == nil && (math.IsNaN(cost) || math.IsInf(cost, 0)) {
			t.Errorf("cost is %v", cost)
		}
		if _, err := wkbhex.Decode(row["geom"]); err != nil {
			t.Error(err)
		}
	}
}

func TestTagsThatAreNotUnderstoodAreNamed(t *testing.T) {
	file := document(nodes(1, 2, 3, 4, 5, 6), way(1, street+" oneway=maybe", 1, 2), way(2, street+" access=maybe", 2, 3),
		way(3, "route=ferry duration=soon", 3, 4), way(4, street+" oneway=Yes access=yes", 4, 5), way(5, "route=ferry", 5, 6))
	rows, notes := mustRead(t, file, Options{Profile: Car()})
	layertest.Mentions(t, notes, `on 3 ways ("oneway=maybe" on way 1, "access=maybe" on way 2, "duration=soon" on way 3)`)
	if got := rows[3]["reverse_cost"]; got != "-1" {
		t.Errorf("against oneway=Yes the cost is %s, want -1", got)
	}
}
