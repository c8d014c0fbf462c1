package deploy_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"olq/internal/testkit/testdb"
)

func newDemo(t *testing.T, env ...string) (demo shell, dir string) {
	t.Helper()
	dir = t.TempDir()
	demo = inCheckout(t, append([]string{"DEMO_DIR=" + dir, "OLQD=" + testdb.Binary(t), "DATABASE_URL="}, env...)...)
	t.Cleanup(func() { demo.run("scripts/demo", "stop") })
	return demo, dir
}

func wantDemoAnswer(t *testing.T, url, dir, credit string) {
	t.Helper()
	if scalar[string](t, url, `
		SELECT string_agg(objective, ' ' ORDER BY id) FROM olq.queries WHERE optimal AND new_servers = 3
			AND CASE objective WHEN 'minmax' THEN cost_after < cost_before ELSE covered_after > covered_before END`) != "minmax max_coverage" {
		t.Error("the demo did not place three servers for each of its questions")
	}
	page, err := os.ReadFile(filepath.Join(dir, "report.html"))
	if err != nil || !strings.Contains(string(page), "With 3 new fire stations") {
		t.Errorf("the demo wrote no report of its answer: %v", err)
	}
	if got := regexp.MustCompile("OpenStreetMap").FindString(string(page)); got != credit {
		t.Errorf("the report credits %q, want %q", got, credit)
	}
}

func TestDemoStartsAndStopsItsOwnDatabase(t *testing.T) {
	t.Parallel()
	for _, kind := range []string{"docker", "local"} {
		t.Run(kind, func(t *testing.T) {
			if kind == "docker" {
				needDocker(t)
			} else if _, _, err := inCheckout(t).try("scripts/postgis", "binaries"); err != nil {
				t.Skip("this test needs PostgreSQL's server binaries, with PostGIS and pgRouting")
			}
			demo, dir := newDemo(t, "OLQ_DB="+kind)
			printed := demo.run("scripts/demo", "start")
			connect := regexp.MustCompile(`export DATABASE_URL='(.*)'`).FindStringSubmatch(printed)
			if connect == nil || !strings.Contains(printed, "make demo-stop") {
				t.Fatalf("the demo does not say how to connect and stop:\n%s", printed)
			}
			wantDemoAnswer(t, connect[1], dir, "")

			demo.run("make", "demo-stop")
			if conn, err := pgx.Connect(t.Context(), connect[1]); err == nil {
				_ = conn.Close(t.Context())
				t.Error("the database still runs")
			}
		})
	}
}

func TestDemoOnAnExtractUsesTheGivenDatabase(t *testing.T) {
	t.Parallel()
	url := testdb.Empty(t)
	demo, dir := newDemo(t, "DATABASE_URL="+url, "OSM="+testdb.Shared(t, "data", "osm", "liechtenstein.osm.pbf"))
	if printed := demo.run("scripts/demo", "start"); strings.Contains(printed, url) {
		t.Error("the demo prints the user's DATABASE_URL, which may hold a password")
	}
	wantDemoAnswer(t, url, dir, "OpenStreetMap")

	const countWorkers = `SELECT count(*) FROM olq.workers`
	if got := scalar[int](t, url, countWorkers); got != 1 {
		t.Errorf("%d workers after the demo, want 1", got)
	}
	demo.run("make", "demo-stop")
	if got := scalar[int](t, url, countWorkers); got != 0 {
		t.Errorf("%d workers after stopping it, want 0", got)
	}
}
