package csv

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"

	"olq/internal/ingest/layer"
	"olq/internal/testkit/layertest"
)

type row = layertest.Row

func read(text string, options Options) ([]row, string, error) {
	var notes layertest.Notes
	options.Notes = notes.Add
	if options.Kind == "" {
		options.Kind = layer.Clients
	}
	found, err := Read(strings.NewReader(text), options)
	if err != nil {
		return nil, notes.String(), err
	}
	rows, err := layertest.Rows(found)
	return rows, notes.String(), err
}

func encoded(to encoding.Encoding, text string) string {
	raw, err := to.NewEncoder().String(text)
	if err != nil {
		panic(err)
	}
	return raw
}

const clean = "id,name,lon,lat,weight\n1,Zoë's café,9.521,47.141,1234.5\n2,Mill,-9.5,47.25,20\n"

var cleanRows = []row{
	{"id": "1", "name": "Zoë's café", "geom": "POINT(9.521 47.141)", "weight": "1234.5"},
	{"id": "2", "name": "Mill", "geom": "POINT(-9.5 47.25)", "weight": "20"},
}

func edited(oldNew ...string) string {
	return strings.NewReplacer(oldNew...).Replace(clean)
}

var spreadsheetForms = map[string]struct{ text, note string }{
	"clean":                   {clean, `weight = "weight"`},
	"byte-order mark":         {"\ufeff" + clean, ""},
	"UTF-16":                  {encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), clean), ""},
	"UTF-16 big-endian":       {encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean), ""},
	"UTF-16 with no mark":     {encoded(utf16LittleEndian, clean), ""},
	"Windows-1252":            {encoded(charmap.Windows1252, clean), `Windows-1252; if "Zoë's café" (line 2)`},
	"decomposed accents":      {edited("ë", "e\u0308"), ""},
	"semicolons":              {edited(",", ";"), "semicolons"},
	"decimal commas":          {edited(",", ";", ".", ","), "decimal commas"},
	"quoted decimal commas":   {"id,name,lon,lat,weight\n1,Zoë's café,\"9,521\",\"47,141\",\"1234,5\"\n2,Mill,\"-9,5\",\"47,25\",20\n", ""},
	"tabs":                    {edited(",", "\t"), "tabs"},
	"bars":                    {edited(",", "|"), "bars"},
	"separator hint":          {"sep=;\r\n" + edited(",", ";"), ""},
	"CRLF":                    {edited("\n", "\r\n"), ""},
	"CR":                      {edited("\n", "\r"), ""},
	"no last line end":        {strings.TrimSpace(clean), "line 3 has no line end"},
	"DOS end of file":         {clean + "\x1a", ""},
	"title":                   {"Homes, 2024,,,\n,,,,\n" + clean, "took line 3 as the header"},
	"title with quotes":       {"\"Old town\" homes; draft\n" + clean, "took line 2 as the header"},
	"empty rows":              {edited("\n", "\n\n,,,,\n  \n"), ""},
	"header case and spacing": {edited("id,name,lon,lat,weight", " ID , Name,LONGITUDE (°),Lat ,Weight"), ""},
	"x and y":                 {edited("lon,lat", "X,Y"), "longitude and latitude"},
	"spaces before quotes":    {edited("Mill", ` "Mill" `), ""},
	"empty last column":       {edited("\n", ",\n"), ""},
	"thousands commas":        {edited("1234.5", `"1,234.5"`), ""},
	"thousands points":        {edited("1234.5", "1.234,5", ",", ";", ".", ","), ""},
	"thousands spaces":        {edited("1234.5", "1\u00a0234,5", ",", ";", ".", ","), ""},
	"thousands apostrophes":   {edited("1234.5", "1’234.5"), ""},
	"exponent":                {edited("1234.5", "1.2345E+03"), ""},
	"typographic minus":       {edited("-9.5", "\u22129.5"), ""},
	"ids with a point":        {edited("\n2,", "\n2.0,"), ""},
	"totals":                  {clean + "Total,,,,1254.5\n", "skipped line 4, which holds totals"},
	"totals of every column":  {clean + "Total,,0.021,94.391,1254.5\n", "skipped line 4"},
	"a row with no position":  {clean + "3,Lost,,,5\n", "skipped 1 row with no position (line 4)"},
	"empty cells left out":    {edited("weight\n", "weight,remark\n"), "missing last cells of 2 rows"},
}

func TestSpreadsheetFormsReadLikeACleanFile(t *testing.T) {
	for name, form := range spreadsheetForms {
		t.Run(name, func(t *testing.T) {
			rows, notes, err := read(form.text, Options{})
			if diff := cmp.Diff(cleanRows, rows); err != nil || diff != "" {
				t.Fatalf("error %v, rows:\n%s", err, diff)
			}
			layertest.Mentions(t, notes, form.note)
		})
	}
}

func TestWhatIsAmbiguousOrBrokenNamesItsLine(t *testing.T) {
	tests := map[string]struct {
		text string
		want []string
	}{
		"point or thousands":   {"edge_id;fraction;weight\n1;0;5\n1;1;1.234\n", []string{"line 3", `"1.234"`, "--decimal"}},
		"comma or thousands":   {"edge_id\tfraction\tweight\n1\t0\t1,234\n", []string{"line 2", "ambiguous"}},
		"pasted coordinates":   {"lon;lat;weight\n9.5;47.1;1,234\n", []string{"line 2", "ambiguous"}},
		"mixed marks":          {"lon;lat\n9.5;47\n9,5;47\n", []string{"line 3", "mixes", "line 2"}},
		"unquoted comma":       {edited("1234.5", "1,234.5"), []string{"line 2", "6 cells", "quotes"}},
		"cut in a row":         {clean + "3,Barn,9.5", []string{"line 4", "cut short"}},
		"cut in a quote":       {clean + "3,\"Barn", []string{"line 4", "never closes"}},
		"cut in UTF-16":        {spreadsheetForms["UTF-16"].text + "3", []string{"line 4", "UTF-16"}},
		"stray quote":          {edited("Mill", `"Old" mill`), []string{"line 3", "closing quote"}},
		"line break in a name": {edited("Zoë's café", "\"a\r\nb\"", "47.25", "n/a"), []string{"line 4", `"n/a"`, `"lat"`}},
		"NaN":                  {edited(",20", ",NaN"), []string{"line 3", "--missing-weight"}},
		"swapped hemispheres":  {"lon,lat\n42°21'N,71°07'W\n", []string{"line 2", "swapped"}},
		"spreadsheet error":    {edited(",20", ",#N/A"), []string{"line 3", "--missing-weight"}},
		"overflow":             {edited(",20", ",1e999"), []string{"line 3", "not a number"}},
		"two numbers":          {edited(",20", ",20 30"), []string{"line 3", "not a number"}},
		"negative weight":      {edited(",20", ",-20"), []string{"line 3", "negative"}},
		"empty weight":         {edited(",20", ","), []string{"1 row", `line 3 with id "2"`, "--missing-weight"}},
		"one coordinate":       {edited("47.25", ""), []string{"line 3", `"lat" is empty`}},
		"metres":               {"x,y\n760000,2950000\n", []string{"line 2", "--crs"}},
		"metres in WKT":        {"wkt\nPOINT (760000 2950000)\n", []string{"line 2", "--crs"}},
		"swapped":              {"lon,lat\n37.7,-122.4\n", []string{"line 2", "swapped"}},
		"percent for fraction": {"edge_id,fraction\n1,50\n", []string{"line 2", "between 0 and 1"}},
		"rounded edge id":      {"edge_id,fraction\n1.23457E+11,0\n", []string{"line 2", "in full"}},
		"Cyrillic code page":   {encoded(charmap.Windows1251, edited("Zoë's café", "Дом")), []string{"line 2", "--encoding"}},
		"Polish code page":     {encoded(charmap.Windows1250, edited("Zoë's café", "Łódź")), []string{"line 2", "--encoding"}},
		"mixed encodings":      {edited("ë", "\xeb"), []string{"line 2", "--encoding"}},
		"no position columns":  {"Report\nid;east;north\n1;2;3\n", []string{"line 2", `"east"`, "--x"}},
		"the same name twice":  {"lon,lat,weight,Weight\n1,2,3,4\n", []string{"line 1", "could both be the weight"}},
		"no rows":              {"lon,lat\n", []string{"no rows"}},
		"no positions":         {"id,lon,lat\n1,,\n", []string{"has a position"}},
		"empty":                {"", []string{"empty"}},
		"binary":               {"PK\x03\x04\x14\x00\x06\x00\x08", []string{"not a text file"}},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			_, _, err := read(test.text, Options{})
			layertest.Mentions(t, err, test.want...)
		})
	}
}

func TestOptionsAndOtherLayouts(t *testing.T) {
	zero := 0.0
	tests := map[string]struct {
		text    string
		options Options
		want    row // of the last row
	}{
		"Cyrillic": {encoded(charmap.Windows1251, "name,x,y\nДом,1,2\n"), Options{Encoding: "cp1251"},
			row{"id": "1", "name": "Дом", "geom": "POINT(1 2)"}},
		"Japanese": {encoded(japanese.ShiftJIS, "人口,x,y\n7,1,2\n"), Options{Encoding: "cp932", Columns: map[Field]string{Weight: "人口"}},
			row{"id": "1", "weight": "7", "geom": "POINT(1 2)"}},
		"stated decimal comma": {"x;y;weight\n1;2;1.234\n", Options{Decimal: Comma}, row{"id": "1", "weight": "1234", "geom": "POINT(1 2)"}},
		"a later row decides":  {"x;y;weight\n1;2;0,5\n1;2;1,234\n", Options{}, row{"id": "2", "weight": "1.234", "geom": "POINT(1 2)"}},
		"coordinates decide":   {"x;y;weight\n1,125;2;1.234\n", Options{}, row{"id": "1", "weight": "1234", "geom": "POINT(1.125 2)"}},
		"commas imply points":  {"x,y,weight\n1,2,\"1,234\"\n", Options{}, row{"id": "1", "weight": "1234", "geom": "POINT(1 2)"}},
		"projected x beats lon": {"lon,lat,x,y\n1,2,\"760,000.5\",2950000\n", Options{SRID: 2249},
			row{"id": "1", "geom": "POINT(760000.5 2.95e+06)"}},
		"missing weight": {"x,y,weight\n1,2,\n", Options{MissingWeight: &zero}, row{"id": "1", "weight": "0", "geom": "POINT(1 2)"}},
		"ignored column": {"x,y,weight\n1,2,heavy\n", Options{Ignore: []string{"Weight"}}, row{"id": "1", "geom": "POINT(1 2)"}},
		"text id":        {"id,Edge ID,Fraction\n007,12.0,0.5\n", Options{}, row{"id": "007", "edge_id": "12", "fraction": "0.5"}},
		"a station called Total": {"name,x,y\nEsso,1,2\nAgip,1,2\nTotal,1,3\n", Options{Kind: layer.Servers},
			row{"id": "3", "name": "Total", "geom": "POINT(1 3)"}},
		"edge list": {"id,source,target,cost,eligible,geom\n7,0,5,2890,WAHR,\n", Options{Kind: layer.Roads},
			row{"id": "7", "source": "0", "target": "5", "cost": "2890", "eligible": "t"}},
		"named vertices": {"source,target,cost\nA,B,1\nB,7,2\n", Options{Kind: layer.Roads},
			row{"id": "2", "source": "2", "target": "3", "cost": "2"}},
		"source as provenance": {"WKT;source;limit\nLINESTRING(1 2,3 4);survey;25\n",
			Options{Kind: layer.Roads, SpeedInMph: true, Columns: map[Field]string{Speed: "limit"}},
			row{"id": "1", "speed_kmh": "25", "geom": "LINESTRING(1 2,3 4)"}},
		"one column of WKT": {"WKT\n\"LINESTRING(1 2,3 4)\"\n", Options{Kind: layer.Roads}, row{"id": "1", "geom": "LINESTRING(1 2,3 4)"}},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			rows, _, err := read(test.text, test.options)
			if err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(test.want, rows[len(rows)-1]); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestAMisspeltColumnListsTheRealOnes(t *testing.T) {
	_, _, err := read("Census\n"+clean, Options{Columns: map[Field]string{Weight: "people"}})
	layertest.Mentions(t, err, "line 2", `--weight names "people"`, `"lon", "lat", "weight"`)
}

func TestAChosenCostIsNotPairedWithAnotherUnit(t *testing.T) {
	_, _, err := read("source,target,cost,reverse_cost,cost_s\n1,2,0.001,0.001,9\n",
		Options{Kind: layer.Roads, Columns: map[Field]string{Cost: "cost_s"}})
	layertest.Mentions(t, err, "--reverse-cost")
}

func TestAnUnusedPopulationColumnIsPointedOut(t *testing.T) {
	_, notes, _ := read(edited("weight", "population"), Options{})
	layertest.Mentions(t, notes, `columns not used: "population"`, "every client weighs 1")
}
