package storage

import (
	"math"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/jackc/pgx/v5"

	"olq/internal/query"
	"olq/internal/testkit/testdaemon"
	"olq/internal/testkit/testdb"
	"olq/internal/testkit/testrelease"
)

// importLine makes 300 clients in no order along a road with 30 servers: one weighs nothing, one is
// too far from it, and one is on a road of its own.
func importLine(s *testdaemon.Session) {
	s.Exec(`SELECT olq.import_roads('line', $$
		SELECT i AS id, i AS source, i + 1 AS target, 100 + i % 7 AS cost, i < 400 AS eligible,
		       ST_SetSRID(ST_MakeLine(ST_Point(i / 1000.0, 0), ST_Point((i + 1) / 1000.0, 0)), 4326) AS geom
		FROM generate_series(1, 400) i WHERE i <= 300 OR i = 400$$)`)
	s.Exec(`SELECT olq.import_clients('line', $$
		SELECT i AS id, least(i - 1, 1 + i % 3) AS weight,
		       ST_SetSRID(ST_Point(CASE i WHEN 3 THEN 400.5 ELSE 1.3 + i * 37 % 300 END / 1000, CASE i WHEN 2 THEN 1 ELSE i % 5 / 1e4 END), 4326) AS geom
		FROM generate_series(1, 300) i$$)`)
	s.Exec(`SELECT olq.import_servers('line', 'SELECT i * 1000000000000 AS id, i * 10 AS edge_id, 0.5 AS fraction, 22 AS capacity FROM generate_series(1, 30) i')`)
}

func newLine(t *testing.T) *site {
	s := newSite(t)
	importLine(s.Session)
	return s
}

// row is a row of olq.assignments without its keys.
type row struct {
	Client                               int64
	Status                               string
	Server                               *int64
	Rank                                 *int
	Weight                               float64
	Before, After, CostBefore, CostAfter *float64
	SnapM                                *float64
	Critical                             bool
	WithinTarget                         *bool
	Lon, Lat                             *float64
}

func (s *site) stored(id string) []row {
	s.t.Helper()
	rows, _ := s.Conn.Query(s.t.Context(), `
		SELECT client_id, status, server_id, location_rank, weight, distance_before, distance_after, cost_before, cost_after,
			snap_m, critical, within_target, ST_X(geom), ST_Y(geom)
		FROM olq.assignments WHERE query_id = $1 ORDER BY fid`, id)
	all, err := pgx.CollectRows(rows, pgx.RowToStructByPos[row])
	if err != nil {
		s.t.Fatal(err)
	}
	return all
}

// plainly makes an answer's rows one by one, with no sharing.
func plainly(a *query.Assignments) (rows []row) {
	figure := func(value float64) *float64 {
		if math.IsNaN(value) {
			return nil
		}
		return &value
	}
	statuses := map[query.ServiceStatus]string{
		query.StatusServed: "served", query.StatusOutlier: "outlier", query.StatusUnreachable: "unreachable",
		query.StatusTooFar: "too_far", query.StatusZeroWeight: "zero_weight", query.StatusUnserved: "unserved",
	}
	for i := range a.Sheet.Rows {
		var one [1]query.Service
		a.Services(i, one[:])
		c, s, weight := a.Sheet.Client(i), one[0], a.Sheet.Weight(i)
		r := row{
			Client: c.ID, Status: statuses[s.Status], Server: s.ServerID, Weight: weight, SnapM: figure(c.SnapM), Critical: s.Critical,
			Before: figure(s.DistanceBefore), After: figure(s.DistanceAfter), Lon: figure(c.At.Lon), Lat: figure(c.At.Lat),
			CostBefore: figure(weight * s.DistanceBefore), CostAfter: figure(weight * s.DistanceAfter),
		}
		if s.LocationRank > 0 {
			r.Rank = &s.LocationRank
		}
		if s.HasTarget {
			r.WithinTarget = &s.WithinTarget
		}
		rows = append(rows, r)
	}
	return rows
}

func (s *site) expectRows(id, after string, want []row) {
	s.t.Helper()
	if diff := cmp.Diff(want, s.stored(id)); diff != "" || len(want) == 0 {
		s.t.Fatalf("query %s, after %s (-want +got):\n%s", id, after, diff)
	}
}

const sheets = `SELECT count(*) FROM olq._assignment_sheets`

func TestSharedRowsReadAsEachAnswerMadeThem(t *testing.T) {
	s := newLine(t)
	s.Exec(`SELECT olq.import_servers('line', 'SELECT 33 AS edge_id, 0 AS fraction', set_name => 'rivals')`)
	answers := map[string][]row{}
	for _, step := range []struct{ edit, inputs, sheets string }{
		{"", "0", "1"},
		{"", "3, outliers => 2", "1"},
		{"", "NULL, 'cover', 450", "1"},
		{"", "1, closures => 3", "1"},
		{"", "2, 'capture', competitor_set => 'rivals'", "1"},
		{"", "1, 'max_coverage', 500, capacities => true, max_gap => 0.2", "1"},
		{"UPDATE olq.servers SET edge_id = 13 WHERE edge_id = 10", "2", "1"},
		{"DELETE FROM olq.servers WHERE edge_id = 200", "2", "1"},
		{"", "4, keep_assignments => 'changed'", "2"},
		{"", "1, area => ST_MakeEnvelope(0.1, -1, 0.15, 1, 4326)", "3"},
		{"DELETE FROM olq.servers WHERE set_name = 'default'", "2", "4"},
		{"UPDATE olq.clients SET weight = CASE id WHEN 9 THEN 1e308 WHEN 10 THEN 5e-324 ELSE weight END; " +
			"UPDATE olq.edges SET cost = cost / 1000, reverse_cost = cost / 1000; SELECT olq.import_servers('line', 'SELECT 71 AS edge_id, 0 AS fraction')",
			"0, outliers => 1", "5"},
	} {
		s.Exec(step.edit)
		id := s.ask("'line', " + step.inputs)
		answers[id] = plainly(s.answer.Load().Assignments)
		s.expectRows(id, step.edit+step.inputs, answers[id])
		s.Expect(step.sheets, sheets)

		// A new daemon measures today's distances afresh, and makes its sheet from them.
		s.forgetful.Store(true)
		again := s.ask("'line', " + step.inputs)
		s.forgetful.Store(false)
		s.expectRows(again, "a restart", answers[id])
		s.Exec(`DELETE FROM olq.queries WHERE id = $1`, again)
	}
	s.Exec(`DELETE FROM olq.networks`)
	for id, rows := range answers {
		s.expectRows(id, "the network was deleted", rows)
	}
	s.Expect("t|6", `SELECT count(DISTINCT fid) = count(*), count(DISTINCT status) FROM olq.assignments`)
}

func TestComparingTwoAnswersUnpacksEachOnce(t *testing.T) {
	s := newLine(t)
	s.Exec(`SELECT olq.import_clients('line', 'SELECT 10 AS edge_id, i / 1e4 AS fraction FROM generate_series(1, 10000) i')`)
	first, second := s.ask("'line', 0"), s.ask("'line', 0")
	s.Exec(`ANALYZE olq._assignment_blocks`)
	plan := s.Text(`
		EXPLAIN SELECT FROM olq.assignments a JOIN olq.assignments b USING (client_id)
		WHERE a.query_id = $1 AND a.status = 'served' AND a.server_id = 1 AND b.query_id = $2 AND b.status = 'served' AND b.server_id = 2`,
		first, second)
	if !regexp.MustCompile(`(Hash|Merge) Cond: \S*client_id`).MatchString(strings.ReplaceAll(plan, `"*SELECT* `, "")) {
		t.Errorf("the clients are joined by a loop: %s", plan)
	}
}

func TestASheetGoesWithItsLastQueryAndNoSooner(t *testing.T) {
	s := newLine(t)
	const clients = `SELECT count(*) FROM olq.assignments WHERE query_id = $1`
	other := testdaemon.Connect(t, s.URL)
	first, second := s.ask("'line', 1"), s.ask("'line', 2")
	s.Exec(`DELETE FROM olq.queries WHERE id = $1`, first)
	s.Expect("300", clients, second)

	// A query that meets a purge of its sheet neither waits for it nor loses its rows.
	other.Exec(`BEGIN; SELECT olq.purge('0')`)
	third := s.ask("'line', 3")
	other.Exec(`COMMIT`)
	s.Expect("300", clients, third)
	s.Expect("1", sheets)

	// Nor does one that a purge cannot see.
	other.Exec(`BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT FROM olq.queries`)
	fourth := s.ask("'line', 4")
	other.Exec(`SELECT olq.purge('0'); COMMIT`)
	s.Expect("300", clients, fourth)

	// Each of two purges sees the other's query, so the sheet is left to the daemon.
	fifth := s.ask("'line', 5")
	other.Exec(`BEGIN; DELETE FROM olq.queries WHERE id = ` + fourth)
	s.Exec(`DELETE FROM olq.queries WHERE id = $1`, fifth)
	other.Exec(`COMMIT`)
	s.daemon.Exec(`SELECT olq._drop_unused_sheets()`)
	const left = `SELECT (` + sheets + `), (SELECT count(*) FROM olq._assignment_blocks), (SELECT count(*) FROM olq._assignment_patches)`
	s.Expect("0|0|0", left)

	s.ask("'line', 1")
	s.Exec(`TRUNCATE olq.queries`)
	s.Expect("0|0|0", left)
}

// A parallel restore may fill the sheets before the table that says which queries use them.
func TestASheetOutlastsARestoreOfItsQueries(t *testing.T) {
	s := newLine(t)
	id := s.ask("'line', 1")
	s.Exec(`CREATE TABLE dumped AS TABLE olq._assignment_sets; DROP TRIGGER fence ON olq._assignment_sets; DELETE FROM olq._assignment_sets`)
	if err := testdaemon.Open(t, s.daemon.URL).Tidy(t.Context()); err == nil {
		t.Error("the daemon tidied in mid-restore")
	}
	s.Exec(`INSERT INTO olq._assignment_sets TABLE dumped`)
	s.Expect("300", `SELECT count(*) FROM olq.assignments WHERE query_id = $1`, id)
}

func TestStoredAssignmentsTakeNoMoreRows(t *testing.T) {
	s := newLine(t)
	id := s.ask("'line', 1")
	s.daemon.Refused(forbidden, "cannot be added to", `INSERT INTO olq._assignment_blocks VALUES (`+s.Text(`SELECT id FROM olq._assignment_sheets`)+
		`, 384, '', '{}', '{}', '{}', '{}', '{}', '{}', '{}')`)
	s.daemon.Refused(forbidden, "holds its lease", `INSERT INTO olq._assignment_patches (query_id, first_row, states) VALUES (`+id+`, 0, '')`)
	s.daemon.Refused("OLQ06", "taken over", `SELECT olq._begin_assignments(gen_random_uuid(), '', 0)`)
}

func TestTheOwnerCanEditOneQuerysRows(t *testing.T) {
	s := newLine(t)
	edited, other := s.ask("'line', 1"), s.ask("'line', 2")
	const keys = `SELECT fid, client_id FROM olq.assignments WHERE query_id = $1 AND status = 'served' ORDER BY 1`
	keysBefore, othersBefore := s.Text(keys, edited), s.stored(other)
	s.Exec(`DELETE FROM olq.assignments WHERE query_id = $1 AND status <> 'served'`, edited)
	s.Exec(`UPDATE olq.assignments SET geom = NULL WHERE query_id = $1`, edited)
	s.Exec(`INSERT INTO olq.assignments (query_id, client_id, status, weight, critical) VALUES ($1, 0, 'too_far', 1, false)`, edited)
	s.Expect("298|0", `SELECT count(fid), count(geom) FROM olq.assignments WHERE query_id = $1`, edited)
	s.Expect(keysBefore, keys, edited)
	s.expectRows(other, "another query's rows were edited", othersBefore)
}

func TestWhatTheUpgradeCannotMoveGoesOnGettingRows(t *testing.T) {
	t.Parallel()
	admin := testdaemon.Connect(t, testdb.Empty(t))
	install := exec.Command(testrelease.Get(t).Binary, "migrate")
	install.Env = append(os.Environ(), "DATABASE_URL="+admin.URL)
	testdaemon.Spawn(t, install).Succeeds()
	admin.Exec(`
		CREATE VIEW public.served WITH (security_barrier) AS SELECT fid FROM olq.assignments WHERE status = 'served';
		CREATE MATERIALIZED VIEW public.counted AS SELECT count(*) FROM olq.assignments`)
	migrate := testdaemon.Olqd(t, admin.URL, "migrate")
	migrate.Succeeds()
	admin.Expect("rule _RETURN on materialized view public.counted", `SELECT olq._users_of_assignment_rows()`)
	admin.Expect("1", `SELECT count(*) FROM olq._installation_advice('{public}') advice WHERE advice LIKE '%public.counted%'`)

	s := serve(t, admin.URL)
	importLine(s.Session)
	id := s.ask("'line', 1")
	s.expectRows(id, "the upgrade", plainly(s.answer.Load().Assignments))
	s.Exec(`REFRESH MATERIALIZED VIEW counted`)
	s.Expect("300|0", `SELECT count, (`+sheets+`) FROM counted`)

	s.Exec(`DROP MATERIALIZED VIEW counted`)
	s.ask("'line', 2")
	s.Expect("594|594|1", `SELECT count(*), count(DISTINCT fid), (`+sheets+`) FROM served`)
	s.Expect("{security_barrier=true}", `SELECT reloptions FROM pg_class WHERE oid = 'served'::regclass`)
}
