//go:build unix

// Package commands runs olqd's own commands as a user does.
package commands

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"olq/internal/query"
	"olq/internal/testkit/testdaemon"
	"olq/internal/testkit/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

type shell struct {
	*testdaemon.Session
	t *testing.T
}

func newShell(t *testing.T) shell {
	t.Helper()
	t.Parallel()
	s := shell{testdaemon.Connect(t, testdb.New(t)), t}
	s.ImportStreet()
	s.Exec(`SELECT olq.import_servers('street', 'SELECT 1 AS edge_id, 0 AS fraction', set_name => 'depot')`)
	return s
}

func (s shell) solve(flags ...string) *testdaemon.Process {
	s.t.Helper()
	return testdaemon.Olqd(s.t, s.URL, append([]string{"solve", "--network=street"}, flags...)...)
}

// expectLines ignores how columns are padded.
func expectLines(t *testing.T, output string, want ...string) {
	t.Helper()
	squeezed := regexp.MustCompile(`(?m)^ +| +$`).ReplaceAllString(regexp.MustCompile(` +`).ReplaceAllString(output, " "), "")
	if diff := cmp.Diff(want, strings.Split(strings.TrimSpace(squeezed), "\n")); diff != "" {
		t.Errorf("output (-want +got):\n%s", diff)
	}
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v in %s", err, text)
	}
	return value
}

func TestSolveWorksOnlyItsOwnQueryWhenNoDaemonRuns(t *testing.T) {
	s := newShell(t)
	s.Submit("'street', 5")
	s.Exec(`DELETE FROM olq.clients WHERE id > 58`)
	expectLines(t, s.solve("-k1").Succeeds(),
		"Query 2, on street", "New servers 1", "Worst cost before out of reach", "Worst cost after 2,850 m", "Proven optimal yes", "",
		"rank lon lat edge fraction clients worst cost",
		"1 0.029500 0.000000 29 0.5000 58 2,850 m")
	s.Expect("queued done", `SELECT status FROM olq.queries ORDER BY id`)
	s.Expect("0", `SELECT count(*) FROM olq.workers`)
}

func TestSolveLeavesARangeToTheDaemon(t *testing.T) {
	s := newShell(t)
	testdaemon.Start(t, s.URL)
	s.Exec(`UPDATE olq.networks SET cost_unit = 's'`)
	expectLines(t, s.solve("-k", "0..1,2", "--server-set=depot").Succeeds(),
		"k query new servers worst before worst after gain proven optimal",
		"0 1 0 98 min 20 s 98 min 20 s 0.0% yes",
		"1 2 1 98 min 20 s 32 min 30 s 66.9% yes",
		"2 3 2 98 min 20 s 19 min 10 s 80.5% yes")
	s.Expect("3", `SELECT count(*) FROM olq.queries JOIN olq.workers ON worker = name WHERE serves_queue`)
}

func TestSolveGivesWeightedAnswersInPlainDistances(t *testing.T) {
	s := newShell(t)
	s.Exec(`DELETE FROM olq.clients WHERE id > 59`)
	s.Exec(`UPDATE olq.clients SET weight = 2`)
	expectLines(t, s.solve("--objective=minsum", "--move=1", "--server-set=depot", "--max-distance=1000").Succeeds(),
		"Query 1, on street", "Answer With 1 server moved, the mean distance falls from 2,900 m to 1,475 m.", "New servers 1",
		"Mean distance before 2,900 m", "Mean distance after 1,475 m", "Within 1,000 m before 22 (19%)", "Within 1,000 m after 42 (36%)",
		"Worst distance before 5,800 m", "Worst distance after 2,900 m", "Worse off 15 clients", "Proven optimal yes", "",
		"rank lon lat edge fraction clients weight covered", "1 0.030000 0.000000 29 1.0000 59 118 42", "",
		"server status clients before clients after", "1 closed 59 0")
	s.solve("-k1", "--move=1").Fails("--move sets both")
}

func TestAnInfiniteCapacityOrDemandIsNullInJSON(t *testing.T) {
	s := newShell(t)
	s.Exec(`UPDATE olq.servers SET capacity = 'Infinity'; UPDATE olq.clients SET demand = 'Infinity' WHERE id = 1`)
	got := decode[struct{ Servers []map[string]any }](t, s.solve("--move=1", "--server-set=depot", "--format=json").Succeeds())
	if depot := got.Servers[0]; depot["status"] != "closed" || depot["capacity"] != nil || depot["demand_before"] != nil {
		t.Errorf("the depot is %v", depot)
	}
	s.Expect("0", `SELECT count(capacity) FROM olq.query_servers`)
}

func TestASweepSaysEachWarningOnce(t *testing.T) {
	s := newShell(t)
	s.Exec(`INSERT INTO olq.clients (network, geom) SELECT 'street', ST_SetSRID(ST_Point(i, 40), 4326) FROM generate_series(1, 9) i`)
	run := s.solve("-k0..4", "--server-set=depot", "--outliers=5")
	run.Succeeds()
	said := regexp.MustCompile(`\(\d+, \d+, \d+ and`).ReplaceAllString(run.Stderr(), "(… and")
	expectLines(t, said,
		"warning: Left out 9 clients (… and 6 more) as too far: more than 5,000 m from any road. Check the positions in olq.query_points, or raise --max-snap-m.",
		"warning at k = 0, and likewise at 4 more: Left out 5 clients (… and 2 more) under --outliers 5. See olq.query_points.")
}

func TestASweepNamesUnreachableClientsOnce(t *testing.T) {
	s := newShell(t)
	s.Exec(`INSERT INTO olq.edges (network, id, source, target, cost, eligible) VALUES ('street', 900, 900, 901, 1, false);
		INSERT INTO olq.clients (network, edge_id, fraction) VALUES ('street', 900, 0.5)`)
	run := s.solve("-k0..2", "--server-set=depot")
	if run.Succeeds(); strings.Count(run.Stderr(), "unreachable") != 1 {
		t.Errorf("the sweep says:\n%s", run.Stderr())
	}
}

func TestEveryInputHasItsFlag(t *testing.T) {
	s := newShell(t)
	s.Exec(`SELECT olq.import_sites('street', 'SELECT i AS id, i AS edge_id, 0 AS fraction FROM generate_series(1, 60) i')`)
	s.Exec(`UPDATE olq.clients SET set_name = 'homes', weight = 2`)
	answer := decode[query.Stored](t, s.solve("-k9", "--max-cost=2000", "--direction=from_clients", "--client-set=homes",
		"--server-set=depot", "--site-set=default", "--outliers=1", "--max-snap-m=7", "--fragment-share=0", "--time-limit-s=50",
		"--keep-assignments=none", "--label=it's <b>", "--area=0,-1,1,1", "--format=json").Succeeds())
	s.Expect("9|cover|2000|from_clients|homes|depot|default|1|7|0|50|none|it's <b>|BOX(0 -1,1 1)", `
		SELECT k, objective, max_cost, direction, client_set, server_set, site_set, outliers, max_snap_m, fragment_share,
		       time_limit_s, keep_assignments, label, Box2D(area) FROM olq.queries`)
	if !*answer.TargetMet || len(answer.Locations) != 3 || answer.Locations[0].SiteID == nil {
		t.Errorf("want the target met at three sites, got %+v", answer)
	}

	answers := decode[[]query.Stored](t, s.solve("-k1..1", "--client-set=homes", "--algorithm=approx", "--format=json").Succeeds())
	if len(answers) != 1 || answers[0].Algorithm != "approx" || answers[0].CostBefore != nil {
		t.Errorf("want one answer by approx with no finite cost before, got %+v", answers)
	}
}

func TestAreaFromAProjectedGeoJSONFileToGeoJSON(t *testing.T) {
	s := newShell(t)
	path := filepath.Join(t.TempDir(), "ward.geojson")
	ward := `{"type": "FeatureCollection", "crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}},
		"features": [{"type": "Feature", "geometry": null}, {"type": "Feature", "geometry":
			{"type": "Polygon", "coordinates": [[[0, -9], [1170, -9], [1170, 9], [0, 9], [0, -9]]]}}]}`
	if err := os.WriteFile(path, []byte(ward), 0o600); err != nil {
		t.Fatal(err)
	}
	s.Expect("POINT(0.0055 0)|10|1|FeatureCollection", `
		SELECT ST_AsText(ST_GeomFromGeoJSON(feature -> 'geometry'), 6), feature #>> '{properties, clients}',
		       feature #>> '{properties, query_id}', document ->> 'type'
		FROM CAST($1 AS jsonb) document, jsonb_array_elements(document -> 'features') feature`,
		s.solve("-k1", "--area", path, "--format=geojson").Succeeds())
}

func TestABoxMayBeginWithAMinusSign(t *testing.T) {
	s := newShell(t)
	s.solve("-k=1", "--area", "-1,-2,1,2").Succeeds()
	s.Expect("1|BOX(-1 -2,1 2)", `SELECT k, Box2D(area) FROM olq.queries`)
}

func TestSitesAndAdviceAreInTheUsersOwnTerms(t *testing.T) {
	s := newShell(t)
	s.Exec(`SELECT olq.import_sites('street', $$SELECT 'B-2' AS id, 'Old yard' AS name, 30 AS edge_id, 0 AS fraction$$)`)
	run := s.solve("-k1", "--site-set=default", "--outliers=1")
	_, table, _ := strings.Cut(run.Succeeds(), "\n\n")
	expectLines(t, table, "rank site name lon lat edge fraction clients worst cost", "1 B-2 Old yard 0.030000 0.000000 30 0.0000 59 2,900 m")
	if !strings.Contains(run.Stderr(), "--outliers 1") {
		t.Errorf("the warning does not name the flag: %s", run.Stderr())
	}
}

func TestPurgeRefusesAMisspeltNetwork(t *testing.T) {
	s := newShell(t)
	testdaemon.Olqd(t, s.URL, "purge", "--older-than=0", "--network=streat").Fails(`no network "streat"`)
	expectLines(t, testdaemon.Olqd(t, s.URL, "purge", "--older-than=0", "--network=street").Succeeds(), "Queries deleted: 0")
}

func TestSolveExplainsFailures(t *testing.T) {
	s := newShell(t)
	s.solve().Fails("needs k")
	s.solve("-k1", "--server-set=depo").Fails("no set of servers called 'depo'", "'depot'")
	s.solve("-k99999..100001").Fails("100,000")
	s.solve("-k3..1").Fails("backwards")
	s.solve("-k0..5000").Fails("limit of 1000")
	s.solve("-k2.5").Fails("such as 3")
	s.solve("-k1", "--area=missing.geojson").Fails("--area", "missing.geojson", "no such file")
	s.solve("-k1", "--area=solve_test.go").Fails("holds neither WKT nor GeoJSON")
	s.solve("-k1", "--area", "--format=json").Fails("--area", "needs a value")
	s.solve("-k", "-1").Fails("such as 3")
	s.solve("-k1", "--area=1,1,0,0").Fails("in that order")
	s.Expect("0", `SELECT count(*) FROM olq.queries`)

	s.Exec(`UPDATE olq.edges SET cost = -1, reverse_cost = -1 WHERE id = 30`)
	s.Exec(`DELETE FROM olq.clients WHERE id = 30`)
	run := s.solve("-k1..2")
	run.Fails("(k = 1) failed", "2 new servers are needed")
	if !strings.Contains(run.Stdout(), "1,450 m") {
		t.Errorf("the answer for k = 2 is missing:\n%s", run.Stdout())
	}
}

func TestCtrlCCancels(t *testing.T) {
	s := newShell(t)
	s.ImportGrid()
	run := testdaemon.Olqd(t, s.URL, "solve", "--network=grid", "-k150..151", "--time-limit-s=600")
	s.Await("t", `SELECT bool_or(phase = 'solving') FROM olq.queries`)
	run.Signal(os.Interrupt)
	run.Fails("interrupted", "cancelled")
	s.Expect("cancelled cancelled", `SELECT status FROM olq.queries`)
	if strings.Contains(run.Stderr(), "\x1b") {
		t.Error("progress was drawn on something that is no terminal")
	}
}

func TestProgressOnATerminal(t *testing.T) {
	if exec.Command("script", "--version").Run() != nil {
		t.Skip("util-linux's script is not installed")
	}
	s := newShell(t)
	s.ImportGrid()
	command := exec.Command("script", "-qefc", `"$OLQD" solve --network=grid -k150 --time-limit-s=600`, os.DevNull)
	command.Env = append(os.Environ(), "OLQD="+testdb.Binary(t), "DATABASE_URL="+s.URL, "TERM=xterm")
	run := testdaemon.Spawn(t, command)
	gap := regexp.MustCompile(`query 1 \(k = 150\): solving, gap [\d.]+% \([\d.,]+ to [\d.,]+\)`)
	if !testdaemon.Eventually(func() bool { return gap.MatchString(run.Stdout()) }) {
		t.Errorf("the terminal never showed the gap: %q", run.Stdout())
	}
	s.Exec(`SELECT olq.cancel(1)`)
	run.Fails()
}
