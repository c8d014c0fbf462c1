package chaos

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"olq/internal/testdaemon"
	"olq/internal/testshared"
)

const listeners = `FROM pg_stat_activity WHERE datname = current_database() AND query LIKE 'LISTEN%'`

func TestListenerTerminated(t *testing.T) {
	s := newSite(t)
	s.serve()
	s.Await("1", `SELECT count(*) `+listeners)
	first := s.Text(`SELECT pid ` + listeners)

	s.Expect("t", `SELECT pg_terminate_backend($1, 60000)`, first)
	s.Submit("'street', 3")
	s.expectAnsweredOnce("1")
	s.Await("1", `SELECT count(*) `+listeners+` AND pid <> $1`, first)
}

func TestEveryConnectionTerminatedInMidWrite(t *testing.T) {
	s := newSite(t)
	writes := s.holdWrites()
	s.serve("--lease=1h")
	s.Submit("'street', 3")
	writes.awaitWorker()

	s.Exec(`SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'olqd'`)
	writes.open()
	s.expectAnsweredOnce("1")
	s.Expect("1", `SELECT attempts FROM olq.queries`)
}

func postgisScript(t *testing.T, arguments ...string) string {
	t.Helper()
	path := filepath.Join(testshared.Root(t), "scripts", "postgis")
	return testdaemon.Spawn(t, exec.Command(path, arguments...)).Succeeds()
}

// newCluster starts a server that no other test shares.
func newCluster(t *testing.T) (handle, url string) {
	t.Helper()
	t.Parallel()
	handle, url, _ = strings.Cut(strings.TrimSpace(postgisScript(t, "cluster-start", "fsync=off")), " ")
	t.Cleanup(func() { postgisScript(t, "stop", handle) })
	return handle, url
}

// Roles belong to the whole server, so only a new one is without them.
func TestFirstInstallationWithAndWithoutCreaterole(t *testing.T) {
	_, url := newCluster(t)
	admin := testdaemon.Connect(t, url)
	admin.Exec(`CREATE EXTENSION postgis; CREATE ROLE owner LOGIN; ALTER DATABASE postgres OWNER TO owner`)
	ownerURL := strings.Replace(url, "postgres@", "owner@", 1)

	migration := testdaemon.Olqd(t, ownerURL, "migrate")
	migration.Succeeds()
	migration.AwaitLog("CREATE ROLE olq_reader;")
	s := siteAt(t, ownerURL)
	s.serve()
	s.Submit("'street', 3")
	s.expectAnsweredOnce("1")

	admin.Exec(`ALTER ROLE owner CREATEROLE`)
	testdaemon.Olqd(t, ownerURL, "migrate").Succeeds()
	admin.Exec(`SET ROLE olq_analyst`)
	admin.Submit("'street', 4")
	s.expectAnsweredOnce("2")
}

func TestPostgresCrashAndRestart(t *testing.T) {
	cluster, url := newCluster(t)
	testdaemon.Olqd(t, url, "migrate").Succeeds()

	s := siteAt(t, url)
	daemon := s.serve()
	writes := s.holdWrites()
	s.Exec(`SELECT olq.submit('street', k) FROM generate_series(1, 20) k`)
	writes.awaitWorker()

	postgisScript(t, "cluster-restart", cluster)
	s.Session = testdaemon.Connect(t, url)
	s.Submit("'street', 3")
	s.expectAnsweredOnce("21")
	daemon.AwaitLog("database is back")
	s.Await("1", `SELECT count(*) `+listeners)
}

func TestRolledBackSubmitIsNeverWorked(t *testing.T) {
	s := newSite(t)
	daemon := s.serve("--log-level=debug")
	undecided := testdaemon.Connect(t, s.URL)
	undecided.Exec("BEGIN")
	ghost := undecided.Submit("'street', 2")
	s.AwaitStatus(s.Submit("'street', 3"), "done")

	undecided.Exec("ROLLBACK")
	undecided.Refused("P0002", "rolled back", `SELECT olq.wait()`)
	s.Submit("'street', 4")
	s.expectAnsweredOnce("2")
	if strings.Contains(daemon.Stderr(), "query="+ghost+" ") {
		t.Error("the daemon started on a query that was rolled back")
	}
}

func TestSubmitThatCommitsLateIsStillFound(t *testing.T) {
	s := newSite(t)
	s.serve()
	late := testdaemon.Connect(t, s.URL)
	late.Exec("BEGIN")
	late.Submit("'street', 2")
	s.AwaitStatus(s.Submit("'street', 3"), "done")
	late.Exec("COMMIT")
	s.expectAnsweredOnce("2")
}

func TestNetworkDeletedUnderRunningQueries(t *testing.T) {
	s := newSite(t)
	s.serve()
	writes := s.holdWrites()
	s.Submit("'street', 3")
	writes.awaitWorker()
	s.Exec(`BEGIN; SELECT olq.submit('street', 4); DELETE FROM olq.networks; COMMIT`)
	writes.open()
	s.expectAnsweredOnce("1")
	s.Expect("3|done| 4|failed|t", `SELECT k, status, error LIKE '%street%' FROM olq.queries ORDER BY id`)

	s.ImportStreet()
	s.Submit("'street', 5")
	s.expectAnsweredOnce("2")
}

func TestQueryDeletedInMidWriteLeavesNoRows(t *testing.T) {
	s := newSite(t)
	daemon := s.serve()
	writes := s.holdWrites()
	s.Submit("'street', 3")
	writes.awaitWorker()

	writes.holder.Exec(`DELETE FROM olq.queries`)
	writes.open()
	daemon.AwaitLog("outcome=abandoned")
	s.expectAnsweredOnce("0")
}

func TestOpenTransactionOnOneQueryHoldsUpNoOther(t *testing.T) {
	s := newSite(t)
	s.serve()
	writes := s.holdWrites()
	held := s.Submit("'street', 3")
	writes.awaitWorker()
	editor := testdaemon.Connect(t, s.URL)
	editor.Exec("BEGIN; UPDATE olq.queries SET label = 'being edited'")
	writes.open()

	s.AwaitStatus(s.Submit("'street', 4"), "done")
	firstExpiry := s.Text(`SELECT expires_at FROM olq._leases WHERE query_id = $1`, held)
	s.Await("t", `SELECT now() > $2 AND expires_at > now() FROM olq._leases WHERE query_id = $1`, held, firstExpiry)
	editor.Exec("COMMIT")
	s.expectAnsweredOnce("2")
}
