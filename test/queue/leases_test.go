package queue

import (
	"testing"

	"olq/internal/store"
	"olq/internal/testkit/testdaemon"
)

const (
	workerA = "00000000-0000-0000-0000-00000000000a"
	workerB = "00000000-0000-0000-0000-00000000000b"
)

func claim(s *testdaemon.Session, worker string, leaseS int) (token string) {
	return s.Text(`SELECT lease_token FROM olq._claim($1, 'test', 8, $2, NULL, $3)`, worker, leaseS, store.SchemaVersion())
}

func finish(token string) string {
	return `SELECT olq._finish('` + token + `', '{"cost_unit": "m", "cost_before": 8, "cost_after": 6, "lower_bound": 6, "optimal": true}')`
}

func TestOnlyTheCurrentLeaseCanTouchAQuery(t *testing.T) {
	s := withStreet(t)
	id := s.Submit("'street', 2")
	stale := claim(s, workerA, 0)
	s.Expect(id, `SELECT olq._rescue()`)
	current := claim(s, workerB, 3600)
	s.Expect("", `SELECT olq._rescue()`)

	s.Expect("f", `SELECT olq._renew($1, 10, 'writing', 1, 2)`, stale)
	for _, statement := range []string{finish(stale), `SELECT olq._fail('` + stale + `', 'x', NULL)`, `SELECT olq._release('` + stale + `', NULL)`} {
		s.Refused("OLQ06", "taken over", statement)
	}
	s.Expect("running|loading|2", `SELECT status, phase, attempts FROM olq.queries`)

	s.Exec(`SELECT olq._renew($1, 3600, 'solving', 1, 2, 0.5), olq._release($1, NULL)`, current)
	s.Expect("queued|||", `SELECT status, lower_bound, upper_bound, gap FROM olq.queries`)

	current = claim(s, workerB, 3600)
	s.Exec(finish(current))
	s.Refused("OLQ06", "taken over", finish(current))
}

func TestDaemonOfAnotherSchemaVersionClaimsNothing(t *testing.T) {
	s := withStreet(t)
	s.Submit("'street', 2")
	s.Exec(`UPDATE olq._schema_migrations SET version = version + 1`)
	claim(s, workerA, 3600)
	s.Expect("queued", `SELECT status FROM olq.queries`)
}

func TestWorkerFrozenBeforeItsCommitLetsGo(t *testing.T) {
	s := withStreet(t)
	id := s.Submit("'street', 2")
	frozen := testdaemon.Connect(t, s.URL)
	frozen.Exec("BEGIN; " + finish(claim(frozen, workerA, 0)))

	s.Await(id, `SELECT olq._rescue()`)
	if frozen.Try("COMMIT") == nil {
		t.Error("the frozen worker could still commit")
	}
	s.Expect("queued", `SELECT status FROM olq.queries`)
}

func TestSweepLeavesHalfOfAWorkerToOthers(t *testing.T) {
	s := withStreet(t)
	s.Exec(`SELECT olq.submit('street', k) FROM generate_series(1, 20) k`)
	s.Submit("'street', 30")
	for range 8 {
		claim(s, workerA, 3600)
	}
	claim(s, workerB, 3600)
	s.Expect("1 2 3 4 5 30", `SELECT k FROM olq.queue WHERE status = 'running' ORDER BY k`)
}

func TestSuspectsRunApart(t *testing.T) {
	s := withStreet(t)
	s.Exec(`SELECT olq.submit('street', k) FROM generate_series(1, 2) k`)
	for range 2 {
		claim(s, workerA, 0)
		claim(s, workerA, 0)
		s.Exec(`SELECT olq._rescue()`)
	}
	s.Submit("'street', 3")
	for range 3 {
		claim(s, workerA, 3600)
	}
	s.Expect("running queued running", `SELECT status FROM olq.queries ORDER BY k`)
	claim(s, workerB, 3600)
	s.Expect("running running running", `SELECT status FROM olq.queries ORDER BY k`)
}
