package qgis

import (
	"bytes"
	"encoding/xml"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestQuoting(t *testing.T) {
	for _, c := range []struct{ got, want string }{
		{sqlText("St. John's"), `'St. John''s'`},
		{sqlText("a\\'\n"), `E'a\u005c''\u000a'`},
		{expressionText(`a\'b`), `'a\\''b'`},
		{
			Connection{Host: "db", Port: 6432, Database: `o'\`, User: "a b", SSLMode: "require"}.uri(),
			`dbname='o\'\\' host='db' user='a b' port=6432 sslmode=require`,
		},
		{Connection{Service: "planning"}.uri(), `service='planning'`},
	} {
		if c.got != c.want {
			t.Errorf("got %s, want %s", c.got, c.want)
		}
	}
}

func TestAnyNameStaysText(t *testing.T) {
	layers := len(readLayers(t, Project{Network: "plain"}))
	rapid.Check(t, func(t *rapid.T) {
		name := rapid.StringOf(rapid.SampledFrom([]rune("<>&'\"\\]/ \n\x01é"))).Draw(t, "name")
		p := Project{Network: name, Attribution: name, CostUnit: name, Sets: map[string][]string{"servers": {name}}}
		sources := readLayers(t, p)
		if len(sources) != layers {
			t.Fatalf("%d layers, want %d", len(sources), layers)
		}
		if want := p.queryLayers()[0].datasource(p.Connection); sources[0] != want {
			t.Fatalf("read back %q, want %q", sources[0], want)
		}
	})
}

func readLayers(t rapid.TB, p Project) []string {
	var file bytes.Buffer
	if err := p.WriteQGS(&file); err != nil {
		t.Fatal(err)
	}
	var parsed struct {
		Sources []string `xml:"projectlayers>maplayer>datasource"`
	}
	if err := xml.Unmarshal(file.Bytes(), &parsed); err != nil {
		t.Fatal(err)
	}
	return parsed.Sources
}

func TestPinnedProjectFollowsNoOtherQuery(t *testing.T) {
	latest := strings.Join(readLayers(t, Project{Network: "city"}), "\n")
	pinned := strings.Join(readLayers(t, Project{Network: "city", QueryID: 7}), "\n")
	following := strings.Count(latest, "latest_query")
	if following == 0 || strings.Count(pinned, `"query_id" = 7`) != following || strings.Contains(pinned, "SELECT") {
		t.Errorf("%d layers follow the latest query, but pinned to query 7 the layers are:\n%s", following, pinned)
	}
}

func TestCompetitorsAreNotTakenForOnesOwnServers(t *testing.T) {
	p := Project{Sets: map[string][]string{"servers": {"rivals"}}, UsedSet: map[string]string{"servers": "default", "competitors": "rivals"}}
	if got := p.usualSet("servers"); got != "default" || p.startsVisible("servers", "rivals") {
		t.Errorf("the form starts with %q, or the map shows the competitors as existing servers", got)
	}
}

func TestUsualSet(t *testing.T) {
	for _, c := range []struct {
		sets       []string
		used, want string
	}{
		{nil, "", "default"},
		{[]string{"fire"}, "", "fire"},
		{[]string{"default", "fire"}, "", "default"},
		{[]string{"default", "fire"}, "fire", "fire"},
		{[]string{"fire"}, "since dropped", "fire"},
	} {
		p := Project{Sets: map[string][]string{"servers": c.sets}, UsedSet: map[string]string{"servers": c.used}}
		if got := p.usualSet("servers"); got != c.want {
			t.Errorf("sets %q after a query on %q: got %q, want %q", c.sets, c.used, got, c.want)
		}
	}
}
