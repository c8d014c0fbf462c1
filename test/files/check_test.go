package files

import (
	"encoding/json"
	"fmt"
	"regexp"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"olq/internal/testkit/layertest"
	"olq/internal/testkit/testdb"
)

func TestCheckCountsAndMapsWhatIsWrong(t *testing.T) {
	t.Parallel()
	s := newSession(t, testdb.New(t))
	roads := s.file("streets.csv", streets)
	s.olqd("import", "roads", roads, "--network", "n", "--id", "street", "--node-crossings")
	s.olqd("import", "servers", s.file("stations.csv", "x,y\n0,0\n"), "--network", "n")
	s.olqd("import", "clients", s.file("homes.csv", "id,x,y\nfarm,0.001,0.01\nlane end,0.003,0\n"), "--network", "n")

	table := regexp.MustCompile(` +`).ReplaceAllString(s.olqd("check", "--network", "n"), " ")
	layertest.Mentions(t, table, " edges 5 ", "! pieces 2 ", "! near_misses 2 ", "! far_points 1 ", "! unreachable 1 ")
	s.refused("check", "--network", "n", "--strict")

	var findings struct {
		Features []struct {
			Geometry   struct{ Type string }
			Properties map[string]any
		}
	}
	if err := json.Unmarshal([]byte(s.olqd("check", "--network", "n", "--format", "geojson")), &findings); err != nil {
		t.Fatal(err)
	}
	var got [][3]any
	for _, f := range findings.Features {
		got = append(got, [3]any{f.Properties["kind"], f.Properties["origin_id"], f.Geometry.Type})
	}
	want := [][3]any{
		{"far_point", "farm", "Point"}, {"near_miss", "Lane", "Point"}, {"near_miss", "High", "Point"},
		{"piece", "Lane", "LineString"}, {"unreachable", "lane end", "Point"},
	}
	if diff := cmp.Diff(want, got, cmpopts.SortSlices(func(a, b [3]any) bool { return fmt.Sprint(a) < fmt.Sprint(b) })); diff != "" {
		t.Error(diff)
	}

	s.olqd("import", "roads", roads, "--network", "n", "--node-crossings", "--tolerance", "3")
	s.olqd("check", "--network", "n", "--far-m", "2000", "--strict", "--format", "json")
	layertest.Mentions(t, s.refused("check", "--network", "misspelt"), "misspelt")
}
