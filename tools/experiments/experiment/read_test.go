package experiment

import (
	"bytes"
	"compress/gzip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"olq/internal/engine"
	"olq/internal/engine/graph"
	"olq/internal/ingest/csv"
)

const (
	dimacs   = "c a triangle\np sp 30 6\na 10 20 5\na 20 10 5\na 20 30 2.5\na 20 30 4\na 30 20 2.5\na 30 10 7\n"
	edgesCSV = "id,source,target,cost,reverse_cost,eligible\n7,10,20,5,,t\n8,20,30,2.5,2.5,f\n9,30,10,7,-1,\n"
)

var triangle = []graph.Edge{
	{Source: 0, Target: 1, Cost: 5, ReverseCost: 5},
	{Source: 1, Target: 2, Cost: 2.5, ReverseCost: 2.5},
	{Source: 2, Target: 0, Cost: 7, ReverseCost: -1},
}

// read reads one file alone if it is named "graph", and otherwise the directory of files.
func read(t *testing.T, files map[string]string) (*Network, error) {
	t.Helper()
	path := t.TempDir()
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(path, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if _, alone := files["graph"]; alone {
		path = filepath.Join(path, "graph")
	}
	return Read(path, csv.Options{Notes: t.Logf})
}

func gzipped(t *testing.T, text string) string {
	t.Helper()
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	if _, err := w.Write([]byte(text)); err != nil || w.Close() != nil {
		t.Fatal("cannot gzip", err)
	}
	return out.String()
}

func TestEveryFormGivesTheSameGraph(t *testing.T) {
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(dimacs)
	if err != nil {
		t.Fatal(err)
	}
	for name, content := range map[string]string{
		"DIMACS":           dimacs,
		"gzipped DIMACS":   gzipped(t, dimacs),
		"Windows DIMACS":   "\ufeff" + strings.ReplaceAll(dimacs, "\n", "\r\n"),
		"carriage returns": strings.ReplaceAll(dimacs, "\n", "\r"),
		"UTF-16 DIMACS":    utf16,
		"CSV":              edgesCSV,
		"CSV with a title": "A list of roads\n\n" + edgesCSV,
		"gzipped CSV":      gzipped(t, edgesCSV),
		"spreadsheet":      strings.NewReplacer(",", ";", ".", ",").Replace(edgesCSV),
	} {
		n, err := read(t, map[string]string{"graph": content})
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if diff := cmp.Diff(triangle, n.Edges); diff != "" || n.Vertices != 3 {
			t.Errorf("%s: %d vertices, %s", name, n.Vertices, diff)
		}
	}
}

func TestDirectoryGivesPointsAndEligibleEdges(t *testing.T) {
	n, err := read(t, map[string]string{
		"edges.csv":   edgesCSV,
		"clients.csv": "edge_id,fraction,weight\n9,0.25,3\n7,1,0\n",
		"servers.csv": "edge_id,fraction\n8,0.5\n",
	})
	if err != nil {
		t.Fatal(err)
	}
	want := []any{[]int32{0, 2}, []engine.Client{{Point: graph.Point{Edge: 2, Fraction: 0.25}, Weight: 3}}, []graph.Point{{Edge: 1, Fraction: 0.5}}}
	if diff := cmp.Diff(want, []any{n.Eligible, n.Clients, n.Servers}); diff != "" {
		t.Error(diff)
	}
}

func TestFaultsAreNamed(t *testing.T) {
	alone := func(content string) map[string]string { return map[string]string{"graph": content} }
	with := func(name, content string) map[string]string {
		return map[string]string{"edges.csv": edgesCSV, name: content}
	}
	packed := gzipped(t, dimacs)
	for want, files := range map[string]map[string]string{
		"promises 6 arcs, but there are 5": alone(strings.TrimSuffix(dimacs, "a 30 10 7\n")),
		"line 9: the problem line":         alone(dimacs + "a 1 2 3\n"),
		`line 3: vertex "31"`:              alone(strings.Replace(dimacs, "a 10", "a 31", 1)),
		`line 5: length "2,5"`:             alone(strings.Replace(dimacs, "2.5", "2,5", 1)),
		`line 8: length "-7"`:              alone(strings.Replace(dimacs, "7", "-7", 1)),
		"only shortest-path graphs":        alone("p tw 3 2\n1 2\n2 3\n"),
		"from 1 to 100000000 arcs":         alone("p sp 3 99999999999\n"),
		"cut short":                        alone(packed[:len(packed)-12]),
		"xz -dk":                           alone("\xfd7zXZ\x00..."),
		`line 3: cost is ""`:               alone("source,target,cost\n1,2,3\n2,3,\n"),
		`line 2: oneway is "yes"`:          alone("source,target,cost,oneway\n1,2,3,yes\n"),
		"no column source":                 alone("id,geom\n1,\"LINESTRING(0 0,1 1)\"\n"),
		`line 2: edge_id is "6"`:           with("servers.csv", "edge_id,fraction\n6,0.5\n"),
		`line 2: the fraction "1.5"`:       with("servers.csv", "edge_id,fraction\n7,1.5\n"),
		"no client has a weight":           with("clients.csv", "edge_id,fraction,weight\n7,0.5,0\n"),
	} {
		if _, err := read(t, files); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q in it", err, want)
		}
	}
}
