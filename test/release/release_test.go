// Package release holds two promises: what users stored with the first release opens whole, and
// programs written against it keep working. It builds that release, uses it, and upgrades.
package release

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"olq/internal/testkit/testdaemon"
	"olq/internal/testkit/testdb"
	"olq/internal/testkit/testrelease"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// site is one database and those who use it.
type site struct {
	release               testrelease.Release
	admin, analyst, guest *testdaemon.Session
	workerURL             string
	dir                   string // holds the files that the release wrote
}

// olqd starts a binary as the user of url.
func olqd(t *testing.T, binary, url string, arguments ...string) *testdaemon.Process {
	t.Helper()
	command := exec.Command(binary, arguments...)
	command.Env = append(os.Environ(), "DATABASE_URL="+url)
	return testdaemon.Spawn(t, command)
}

func installRelease(t *testing.T) *site {
	s := &site{release: testrelease.Get(t), admin: testdaemon.Connect(t, testdb.Empty(t)), dir: t.TempDir()}
	olqd(t, s.release.Binary, s.admin.URL, "migrate").Succeeds()
	s.analyst = s.admin.LogIn("olq_analyst")
	_, s.workerURL = s.admin.NewUser("IN ROLE olq_worker")

	// The guest is in none of olq's roles, and reads by an administrator's own grants.
	guest, guestURL := s.admin.NewUser("")
	s.guest = testdaemon.Connect(t, guestURL)
	s.admin.RunFile("testdata/own_views.sql")
	s.admin.Exec(`GRANT USAGE ON SCHEMA olq, mine TO ` + guest)
	s.admin.Exec(`GRANT SELECT ON ALL TABLES IN SCHEMA olq, mine TO ` + guest)
	s.admin.Exec(`GRANT EXECUTE ON FUNCTION olq.cost_text, olq.latest_query TO ` + guest)
	return s
}

// ask submits a query of each kind, and returns what any right solver must answer.
func (s *site) ask() []string {
	last := s.analyst.Text(`SELECT coalesce(max(id), 0) FROM olq.queries`)
	s.analyst.RunFile("testdata/questions.sql")
	s.analyst.Await("0", `SELECT count(*) FROM olq.queue`)
	// These three leave the solver no choice, so every row of their assignments is settled too.
	assignments := s.analyst.Lines(`
		SELECT label, rank() OVER (PARTITION BY id ORDER BY fid), client_id, a.status, server_id, location_rank, weight,
		       distance_before::real, distance_after::real, a.cost_before::real, a.cost_after::real, snap_m::real,
		       critical, within_target, ST_AsText(geom, 8)
		FROM olq.queries JOIN olq.assignments a ON query_id = id WHERE id > $1 AND label IN ('today', 'unreachable', 'by position')`, last)
	return append(assignments, s.analyst.Lines(`
		SELECT label, status, cost_unit, cost_before::real, CASE WHEN optimal THEN cost_after::real END, target_met,
		       CASE objective WHEN 'cover' THEN new_servers END
		FROM olq.queries WHERE id > $1 ORDER BY id`, last)...)
}

func TestUpgrade(t *testing.T) {
	t.Parallel()
	s := installRelease(t)
	daemon := olqd(t, s.release.Binary, s.workerURL, "serve")
	s.analyst.RunFile("testdata/inputs.sql")
	answers := s.ask()
	printed := s.runCommands(t, s.release.Binary)
	s.prepareQGIS(t)
	s.analyst.Submit("'doomed', 1")
	s.analyst.Exec(`SELECT olq.wait()`)
	s.analyst.Exec(`DELETE FROM olq.networks WHERE name = 'doomed'`)
	daemon.Signal(os.Interrupt)
	daemon.Succeeds()
	s.analyst.Exec(`SELECT olq.cancel(olq.submit('grid', 3))`)
	queued := s.analyst.Submit("'grid', 2")
	s.admin.Expect("cancelled done failed queued", `SELECT DISTINCT status FROM olq.queries ORDER BY 1`)
	tables := releasedTables(s.admin)
	rows, functions, privileges := s.readAll(t, tables), signatures(s.admin), s.admin.Lines(privilegesOfUsers)

	testdaemon.Olqd(t, s.admin.URL, "migrate").Succeeds()

	t.Run("columns keep their places and types", func(t *testing.T) { checkColumns(t, tables, releasedTables(s.admin)) })
	t.Run("rows read as before", func(t *testing.T) { checkSame(t, s.readAll(t, tables), rows) })
	t.Run("functions keep their arguments", func(t *testing.T) { checkSignatures(t, functions, signatures(s.admin)) })
	t.Run("roles keep their privileges", func(t *testing.T) { checkHolds(t, "lost", s.admin.Lines(privilegesOfUsers), privileges) })
	t.Run("the schema equals a fresh one", func(t *testing.T) {
		describe := readFile(t, "testdata/schema.sql")
		checkSame(t, s.admin.Lines(describe), testdaemon.Connect(t, testdb.New(t)).Lines(describe))
	})

	testdaemon.Olqd(t, s.workerURL, "serve").AwaitLog("worker started")
	t.Run("the queued query is answered", func(t *testing.T) {
		analyst := testdaemon.Connect(t, s.analyst.URL)
		analyst.Exec(`SELECT olq.wait($1)`, queued)
		analyst.Expect("t", `
			SELECT new.optimal AND new.cost_after::real = old.cost_after::real
			FROM olq.queries new, olq.queries old WHERE new.id = $1 AND old.label = 'minmax'`, queued)
	})
	t.Run("questions get the same answers", func(t *testing.T) { checkSame(t, s.ask(), answers) })
	t.Run("commands print the same JSON", func(t *testing.T) { s.checkJSON(t, s.runCommands(t, testdb.Binary(t)), printed) })
	t.Run("the SQL examples run", s.runExamples)
	t.Run("users' views and grants follow new rows", func(t *testing.T) { s.checkOwnViews(t, tables) })
	t.Run("the project and the plugin work in QGIS", s.runQGIS)
}

func (s *site) runExamples(t *testing.T) {
	user := testdaemon.Connect(t, s.admin.URL)
	user.Exec(`CREATE SCHEMA examples; SET search_path = examples, public`)
	user.RunExamples(filepath.Join(s.release.Source, "docs", "sql.md"))
	scripts, _ := filepath.Glob(filepath.Join(s.release.Source, "sql", "examples", "*.sql"))
	for _, script := range scripts {
		user.RunFile(script)
	}
	user.Expect("10|t", `SELECT count(*), bool_and(optimal) FROM olq.queries WHERE network = 'example' AND status = 'done'`)

	const want = "min|credit|60|2|t|0.5002 weight × min|f|2|0|2|1"
	if got := user.RunFile("testdata/positional.sql"); got != want {
		t.Errorf("calls by position\n got %s\nwant %s", got, want)
	}
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// checkSame compares two lists of lines, in any order.
func checkSame(t *testing.T, got, want []string) {
	t.Helper()
	checkHolds(t, "missing", got, want)
	checkHolds(t, "unexpected", want, got)
	if len(got) != len(want) {
		t.Errorf("got %d lines, want %d", len(got), len(want))
	}
}

// checkHolds reports the first few of lines that are not in all.
func checkHolds(t *testing.T, complaint string, all, lines []string) {
	t.Helper()
	if len(lines) == 0 {
		t.Error("there is nothing to compare")
	}
	all = slices.Sorted(slices.Values(all))
	absent := slices.DeleteFunc(slices.Clone(lines), func(line string) bool {
		_, found := slices.BinarySearch(all, line)
		return found
	})
	for _, line := range absent[:min(len(absent), 10)] {
		t.Errorf("%s (one of %d): %s", complaint, len(absent), line)
	}
}
