package csv

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"olq/internal/ingest/layer"
	"olq/internal/ingest/where"
	"olq/internal/testkit/layertest"
)

func checkColumn(t *testing.T, text string, options Options, name string, want ...string) (notes string) {
	t.Helper()
	rows, notes, err := read(text, options)
	var got []string
	for _, values := range rows {
		got = append(got, values[name])
	}
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("%s of %.200q: error %v\n%s", name, text, err, diff)
	}
	return notes
}

func TestAPositionMayStandInOneCell(t *testing.T) {
	for _, cell := range []string{
		"(47.5, -9.25)", "47.5,-9.25", "47.5 -9.25", "47,5; -9,25", "47,5, -9,25", "geo:47.5,-9.25", "[-9.25, 47.5]", "47.5°, -9.25°",
		"1 Mill Lane\nPoint Pleasant, NJ\n(47.5, -9.25)", "{'longitude': '-9.25', 'latitude': '47.5'}",
		`47°30'N 9°15'00"W`, "9.25° W, 47.5° N", "N 47.5 W 9.25",
	} {
		checkColumn(t, "Location\n\""+strings.ReplaceAll(cell, `"`, `""`)+"\"\n", Options{}, "geom", "POINT(-9.25 47.5)")
	}
	notes := checkColumn(t, "Location\n2 High St\n\"1, 2\"\n", Options{}, "geom", "POINT(2 1)")
	layertest.Mentions(t, notes, "latitude first", "--axes lon-lat", "no position (line 2)")
	checkColumn(t, "Location\n\"1, 2\"\n", Options{Axes: LonLat}, "geom", "POINT(1 2)")
	checkColumn(t, "Lon/Lat\n\"1, 2\"\n", Options{}, "geom", "POINT(1 2)")
	checkColumn(t, "coords\n\"1, 2\"\n\"-122, 37\"\n", Options{}, "geom", "POINT(1 2)", "POINT(-122 37)")
	checkColumn(t, "coords\n\"7600, 2950\"\n", Options{SRID: 2249}, "geom", "POINT(7600 2950)")
	checkColumn(t, "Location\nlon,lat\n71°30'W,42.25 N\n", Options{}, "geom", "POINT(-71.5 42.25)")
	_, _, err := read("Location\n2 High St\n", Options{})
	layertest.Mentions(t, err, "line 2", "does not look up addresses")
}

func TestNAAndItsKinAreMissingValues(t *testing.T) {
	seven := 7.0
	for _, word := range []string{"NA", "n/a", "#N/A", "NULL", "<Null>", "None", "NaN", `\N`, "-", "."} {
		text := strings.ReplaceAll("id,x,y,weight\nNA,1,2,@\nb,@,@,3\n", "@", word)
		layertest.Mentions(t, checkColumn(t, text, Options{MissingWeight: &seven}, "weight", "7"), "no position (line 3)")
		checkColumn(t, text, Options{MissingWeight: &seven}, "id", "NA")
		// Taken for a label, it would join every road that has it.
		checkColumn(t, "source,target,cost\n5,"+word+",1\n6,7,1\n", Options{Kind: layer.Roads}, "target", "", "7")
	}
}

func TestUnitsInHeaders(t *testing.T) {
	for title, want := range map[string]string{
		"Speed (mph)": "mph", "SPEED_MPH": "mph", "MPHLIMIT": "mph", "v [m/s]": "m/s", "Speed km/h": "km/h", "kmph": "km/h",
		"speed in miles per hour": "mph", "speedKnots": "knots", "maxspeed": "", "limits": "",
	} {
		if got := speedUnitInTitle(title); got != want {
			t.Errorf("the speed %q is in %q, want %q", title, got, want)
		}
	}
	for title, want := range map[string]string{
		"Time (min)": "min", "length_km": "km", "cost_s": "s", "TravelMinutes": "min", "MILES": "mi", "Length [ft]": "ft",
		"cost": "", "admin": "", "pace (min/km)": "", "cost per mile": "",
	} {
		if got := unitInTitle(title, costUnits); got != want {
			t.Errorf("the cost %q is in %q, want %q", title, got, want)
		}
	}
	roads := Options{Kind: layer.Roads}
	checkColumn(t, "source;target;cost (min);reverse cost (s)\n1;2;1,5;30\n", roads, "reverse_cost", "30 s")
	checkColumn(t, "source;target;cost\n1;2;1,5 km\n2;3;1.200\n", roads, "cost", "1.5 km", "1200")
	checkColumn(t, "source,target,cost,speed_kmh\n1,2,1,\"30,50\"\n", roads, "speed_kmh", "30,50")
	checkColumn(t, "source,target,cost,speed_kmh\n1,2,1,\"30,50\"\n2,3,1,\"42,75\"\n", roads, "speed_kmh", "30.5", "42.75")
	checkColumn(t, "edge_id,fraction (%)\n1,1\n", Options{}, "fraction", "0.01")
	checkColumn(t, "edge_id,fraction\n1,25 %\n", Options{}, "fraction", "0.25")
}

func TestIDsAndCodesThatASpreadsheetHasFormatted(t *testing.T) {
	roads := Options{Kind: layer.Roads}
	const text = "id;source;target;cost;oneway\n1.001;2.002;3;1,5;\u22121,0\n"
	checkColumn(t, text, roads, "id", "1001")
	checkColumn(t, text, roads, "source", "2002")
	checkColumn(t, text, roads, "oneway", "-1")
	checkColumn(t, "id,x,y\n1.001,1.5,2\n", Options{}, "id", "1.001")
}

func TestTwoColumnsOfOneNameDoIfTheyAgree(t *testing.T) {
	checkColumn(t, "ID,@id,x,y\nway/1,way/1,1,2\n", Options{}, "id", "way/1")
	checkColumn(t, "_id,id,x,y\n1,20,1,2\n", Options{}, "id", "20")
}

func TestNewlyReadColumnsNeverStopAnImport(t *testing.T) {
	servers := Options{Kind: layer.Servers}
	checkColumn(t, "x;y;Capacity\n1,5;2;1.200\n1;2;lots\n1;2\n", servers, "capacity", "1200", "lots", "")
	checkColumn(t, "x;y;capacity;CAPACITY\n1;2;1.200;5\n", servers, "capacity", "1.200 (ambiguous)")
	checkColumn(t, "x,y,fixed\n1,2,WAHR\n1,2,perhaps\n", servers, "fixed", "true", "perhaps")
	notes := checkColumn(t, "wkt,name\nLINESTRING EMPTY,\xc4\xee\xec\n", Options{Kind: layer.Roads}, "name", "Äîì")
	layertest.Mentions(t, notes, "--encoding")
}

func filtered(t *testing.T, text string) Options {
	condition, err := where.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return Options{Where: condition}
}

func TestRowsThatAreLeftOutAreNotRead(t *testing.T) {
	const text = "Kind;x;y;weight;Area (ha)\nlake;?;north;-1;0,5\nhome;1;2;3;1,25\n;1;2;3;4\nhome;1;2;4;1.200\n"
	notes := checkColumn(t, text, filtered(t, "kind <> 'lake'"), "id", "2", "4")
	layertest.Mentions(t, notes, "left out 2 of 4 rows", "1 of those had an empty value, or no number, to compare (line 4)")
	checkColumn(t, text, filtered(t, `"Area (ha)" BETWEEN 1 AND 5`), "id", "2", "3")
	byDate := filtered(t, "opened >= '2020-06-01'")
	byDate.Export = &Export{}
	checkColumn(t, "x,y,opened\n1,2,2020/01/31\n1,2,2020/07/01\n", byDate, "id", "2")
	for condition, want := range map[string]string{`kind = "home"`: "single quotes", "kind = 'Home'": "none of the 4 rows"} {
		_, _, err := read(text, filtered(t, condition))
		layertest.Mentions(t, err, want)
	}
}

// endless repeats a text.
type endless struct {
	text string
	at   int
}

func (e *endless) Read(buffer []byte) (int, error) {
	n := copy(buffer, e.text[e.at:])
	e.at = (e.at + n) % len(e.text)
	return n, nil
}

func TestAnEndlessStreamIsRefused(t *testing.T) {
	for _, c := range []struct{ header, repeated, want string }{
		{"x,y\n", "1,2\n", "more than 1,000 rows"}, {"", "y\n", "clients need"}, {"x,y\n", "\n", "empty rows"},
	} {
		source := io.MultiReader(strings.NewReader(c.header), &endless{text: strings.Repeat(c.repeated, 4096)})
		_, err := Read(source, Options{Kind: layer.Clients, Notes: t.Logf, maxRows: 1000})
		layertest.Mentions(t, err, c.want)
	}
}

// A title of each length puts the end of the first chunk at each byte of a row in turn.
func TestChunksMayEndAnywhere(t *testing.T) {
	const row = "\"Zoë\r\n\"\"€\"\"\",1,2\r\n"
	head := "name,x,y\r\n" + strings.Repeat("a", chunkBytes-2*len(row)) + ",1,2\r\n"
	for shift := range len(row) {
		text := strings.Repeat(" ", shift) + head + strings.Repeat(row, 3)
		rows, _, err := read(text, Options{})
		if err != nil || len(rows) != 4 || rows[1]["name"] != "Zoë\r\n\"€\"" || rows[2]["name"] != rows[1]["name"] {
			t.Fatalf("shifted by %d: %d rows, %v", shift, len(rows), err)
		}
		if shift == 0 {
			text = encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), text)
			_, _, err = read(text+encoded(utf16LittleEndian, "b,1,north\r\n"), Options{})
			layertest.Mentions(t, err, "line 9:")
		}
	}
}

func TestALargeTableIsReadAgainFromDisk(t *testing.T) {
	const rows = heldChunks + 3
	var parts []io.Reader
	padding := strings.Repeat("a", chunkBytes)
	for i := range rows {
		parts = append(parts, strings.NewReader(fmt.Sprintf("\n%d,2,", i)), strings.NewReader(padding))
	}
	found, err := Read(io.MultiReader(strings.NewReader("x,y,remark"), io.MultiReader(parts...)), Options{Kind: layer.Clients, Notes: t.Logf})
	if err != nil {
		t.Fatal(err)
	}
	got, err := layertest.Rows(found)
	if err != nil || len(got) != rows || got[rows-1]["geom"] != fmt.Sprintf("POINT(%d 2)", rows-1) {
		t.Errorf("%d rows, %v", len(got), err)
	}
}

func BenchmarkEdgeList(b *testing.B) {
	var text strings.Builder
	text.WriteString("id,source,target,cost,eligible\n")
	const rows = 500_000
	for i := range rows {
		fmt.Fprintf(&text, "%d,%d,%d,%d.25,t\n", i+1, i, i*7%rows, i%1000)
	}
	for b.Loop() {
		found, err := Read(strings.NewReader(text.String()), Options{Kind: layer.Roads, Notes: func(string, ...any) {}})
		if err == nil {
			err = found.Each(func(layer.Row) error { return nil })
		}
		if err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/rows/float64(b.N), "ns/row")
}
