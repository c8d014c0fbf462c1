// Package chaos breaks things under real olqd processes, and checks that each query is still
// answered exactly once.
package chaos

import (
	"flag"
	"testing"

	"olq/internal/testkit/testdaemon"
	"olq/internal/testkit/testdb"
)

func TestMain(m *testing.M) {
	// These tests mostly wait for leases to run out, so more of them than cores can run at once.
	if err := flag.Set("test.parallel", "8"); err != nil {
		panic(err)
	}
	testdb.Main(m)
}

// hardQuery solves for as long as its time limit allows.
const hardQuery = "'grid', 150, time_limit_s => "

type site struct {
	*testdaemon.Session
	t *testing.T
}

func newSite(t *testing.T) site {
	t.Helper()
	t.Parallel()
	return siteAt(t, testdb.New(t))
}

// siteAt imports the street, and records each move of a query to a final state.
func siteAt(t *testing.T, url string) site {
	t.Helper()
	s := site{testdaemon.Connect(t, url), t}
	s.ImportStreet()
	s.Exec(`
		CREATE TABLE public.endings (query_id bigint);
		GRANT INSERT ON public.endings TO PUBLIC;
		CREATE FUNCTION public.record_ending() RETURNS trigger LANGUAGE plpgsql AS
			'BEGIN INSERT INTO public.endings VALUES (NEW.id); RETURN NULL; END';
		CREATE TRIGGER record_ending AFTER UPDATE ON olq.queries
			FOR EACH ROW WHEN (NEW.finished_at IS NOT NULL) EXECUTE FUNCTION public.record_ending()`)
	return s
}

// serve starts a daemon with a short lease, unless the flags say otherwise.
func (s site) serve(flags ...string) *testdaemon.Process {
	s.t.Helper()
	return s.serveVia(s.URL, flags...)
}

func (s site) serveVia(url string, flags ...string) *testdaemon.Process {
	s.t.Helper()
	daemon := testdaemon.Olqd(s.t, url, append([]string{"serve", "--lease=3s", "--connect-wait=1m"}, flags...)...)
	daemon.AwaitLog("worker started")
	return daemon
}

// gate stops workers at a known step, by locking a table that they need there.
type gate struct {
	site   site
	holder *testdaemon.Session
	table  string
}

// Locations are written before assignments, so a worker waits here with half of its rows sent.
func (s site) holdWrites() gate { return s.hold("olq._assignment_patches", "SHARE") }
func (s site) holdLoads() gate  { return s.hold("olq.sites", "ACCESS EXCLUSIVE") }

func (s site) hold(table, mode string) gate {
	s.t.Helper()
	holder := testdaemon.Connect(s.t, s.URL)
	holder.Exec("BEGIN; LOCK " + table + " IN " + mode + " MODE")
	return gate{s, holder, table}
}

func (g gate) awaitWorker() {
	g.site.t.Helper()
	g.site.Await("t", `
		SELECT count(*) > 0 FROM pg_locks l JOIN pg_database d ON d.oid = l.database
		WHERE NOT granted AND relation = $1::regclass AND datname = current_database()`, g.table)
}

func (g gate) open() { g.holder.Exec("COMMIT") }

// expectAnsweredOnce waits for the queue to empty, then audits every query in the database.
func (s site) expectAnsweredOnce(done string) {
	s.t.Helper()
	s.Await("0", `SELECT count(*) FROM olq.queue`)
	s.Expect(done, `SELECT count(*) FROM olq.queries WHERE status = 'done'`)
	s.Expect("", `
		SELECT id, 'ended', count(query_id), 'times' FROM olq.queries LEFT JOIN endings ON query_id = id
		GROUP BY id HAVING count(query_id) <> 1`)
	s.Expect("", `
		SELECT id, 'has locations:', count(fid) FROM olq.queries LEFT JOIN olq.locations ON query_id = id
		GROUP BY id HAVING count(fid) <> coalesce(new_servers, 0)`)
	s.Expect("", `
		SELECT id, 'has assignments:', count(fid) FROM olq.queries q LEFT JOIN olq.assignments ON query_id = id
		GROUP BY id HAVING count(fid) <> CASE WHEN q.status <> 'done' THEN 0 WHEN network = 'grid' THEN 4900 ELSE $1 END`,
		testdaemon.StreetClients)
	s.Expect("", `SELECT query_id, 'is gone but has rows' FROM olq.locations WHERE query_id NOT IN (SELECT id FROM olq.queries)`)
	s.Expect("", `
		SELECT id, 'costs', cost_after FROM olq.queries
		WHERE network = 'street' AND status = 'done'
		  AND NOT (optimal AND new_servers = k AND abs(cost_after - 50 * (ceil($1::float8 / k) - 1)) < 1e-6)`,
		testdaemon.StreetClients)
}
