package chaos

import (
	"strings"
	"testing"

	"olq/internal/testkit/testdaemon"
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

func TestDatabaseThatDefaultsToSerializable(t *testing.T) {
	s := newSite(t)
	s.Exec(`ALTER DATABASE ` + s.Text(`SELECT current_database()`) + ` SET default_transaction_isolation = serializable`)
	daemons := []*testdaemon.Process{s.serve(), s.serve()}
	s.Exec(`SELECT olq.submit('street', 1 + i % 9) FROM generate_series(1, 60) i`)
	s.expectAnsweredOnce("60")
	for _, daemon := range daemons {
		if strings.Contains(daemon.Stderr(), "could not serialize") {
			t.Error("the daemons got in each other's way")
		}
	}
}
