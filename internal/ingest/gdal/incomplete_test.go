package gdal

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"olq/internal/ingest/layer"
	"olq/internal/testkit/layertest"
)

func written(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func collection(members string) string {
	return `{"type": "FeatureCollection", "features": [{"type": "Feature", "properties": {"next": "stop", "numberMatched": 9},
		"geometry": {"type": "Point", "coordinates": [1, 2]}}]` + members + `}`
}

func wfs(attributes, children string) string {
	return `<?xml version="1.0" encoding="ISO-8859-1"?><wfs:FeatureCollection xmlns:wfs="w" ` + attributes + `><wfs:boundedBy/>` + children + `</wfs:FeatureCollection>`
}

func TestAPartOfADownloadIsToldFromTheWhole(t *testing.T) {
	const member = "<wfs:member><home><name>Zo\xeb</name></home></wfs:member>"
	for content, want := range map[string]string{
		collection(``): "",
		collection(`, "exceededTransferLimit": false, "next": null, "links": [{"rel": "self"}]`): "",
		collection(`, "numberReturned": 1, "numberMatched": 1, "links": [{"rel": "next"}]`):      "",
		collection(`, "remark": "position error under 5 m", "osm3s": {}`):                        "",
		collection(`, "totalFeatures": "unknown"`):                                               "",
		collection(`, "exceededTransferLimit": true`):                                            "exceededTransferLimit",
		"\ufeff" + collection(`, "properties": {"exceededTransferLimit": true}`):                 "exceededTransferLimit",
		collection(`, "numberReturned": 1, "links": [{"rel": "next", "href": "?offset=1"}]`):     `"next" link`,
		collection(`, "numberMatched": 2500`):                                                    "only 1 of the 2,500 features",
		collection(`, "paging": {"next": "?page=2"}`):                                            "its next",
		collection(`, "totalFeatures": 2`):                                                       "totalFeatures",
		`{"exceededTransferLimit": true, "features": [{"attributes": {}}]}`:                      "exceededTransferLimit",
		wfs(`numberMatched="2" numberReturned="2"`, member+member):                               "",
		wfs(`numberOfFeatures="2"`, "<featureMembers><a><b/></a><a/></featureMembers>"):          "",
		wfs(`numberMatched="3" numberReturned="2"`, member+member):                               "only 2 of the 3",
		wfs(`numberMatched="unknown" next="?STARTINDEX=1"`, member):                              "its next",
		wfs(``, member+"<wfs:truncatedResponse/>"):                                               "truncatedResponse",
	} {
		around := readEnvelope(written(t, "page", content), "")
		if got := around.remark("page"); around.fault != nil || !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s\ngives %q and %v, want %q", content, got, around.fault, want)
		}
	}
}

func TestAServersErrorIsQuoted(t *testing.T) {
	for content, want := range map[string]string{
		`{"error": {"code": 499, "message": "Token Required"}}`:                                                                     "Token Required",
		`<ows:ExceptionReport><ows:Exception><ows:ExceptionText>Too many</ows:ExceptionText></ows:Exception></ows:ExceptionReport>`: "Too many",
		collection(`, "remark": "runtime error: Query timed out"`):                                                                  "timed out",
		`{"version": 0.6, "osm3s": {}, "elements": []}`:                                                                             "[out:xml]",
	} {
		_, err := readRows(t, written(t, "download.json", content), layer.Clients, Options{})
		layertest.Mentions(t, err, want)
	}
}

func TestAZippedPageCarriesItsRemark(t *testing.T) {
	needGDAL(t)
	var options Options
	options.Table.Kind, options.Table.Notes = layer.Clients, t.Logf
	found, err := Read(t.Context(), zipped(t, filepath.Dir(written(t, "homes.geojson", collection(`, "numberMatched": 5`)))), options)
	if err != nil {
		t.Fatal(err)
	}
	layertest.Mentions(t, found.Remarks, "homes.geojson holds only 1 of the 5")
}
