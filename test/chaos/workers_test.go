//go:build unix

package chaos

import (
	"math/rand/v2"
	"syscall"
	"testing"

	"olq/internal/testkit/testdaemon"
)

func TestKillInMidSolveIsTakenOverWithin15Seconds(t *testing.T) {
	s := newSite(t)
	s.ImportGrid()
	writes := s.holdWrites() // in case this test is too slow to catch the solve
	victim := testdaemon.Olqd(t, s.URL, "serve")
	id := s.Submit(hardQuery + "2")
	s.Await("t", `SELECT phase IN ('solving', 'writing') FROM olq.queries`)
	s.serve()

	victim.Kill()
	killedAt := s.Text(`SELECT clock_timestamp()`)
	writes.open()
	s.Exec(`SELECT olq.wait()`)
	s.Expect("2|t", `SELECT attempts, started_at - $2::timestamptz < '15 s' FROM olq.queries WHERE id = $1`, id, killedAt)
	s.expectAnsweredOnce("1")
}

func TestKillInMidWriteLeavesNothingBehind(t *testing.T) {
	s := newSite(t)
	writes := s.holdWrites()
	victim := s.serve()
	s.Submit("'street', 4")
	writes.awaitWorker()
	s.Expect("t", `SELECT pg_relation_size('olq.locations') > 0`)

	victim.Kill()
	writes.open()
	s.Expect("running|0", `SELECT status, (SELECT count(*) FROM olq.locations) FROM olq.queries`)
	s.serve()
	s.expectAnsweredOnce("1")
}

func TestWorkerPausedPastItsLeaseWritesNothing(t *testing.T) {
	s := newSite(t)
	writes := s.holdWrites()
	sleeper := s.serve()
	sleeperName := s.Text(`SELECT name FROM olq.workers`)
	id := s.Submit("'street', 4")
	writes.awaitWorker()

	sleeper.Signal(syscall.SIGSTOP)
	writes.open()
	successor := s.serve()
	s.AwaitStatus(id, "done")
	sleeper.Signal(syscall.SIGCONT)
	sleeper.AwaitLog("outcome=abandoned")
	s.Expect("f", `SELECT worker = $1 FROM olq.queries`, sleeperName)

	successor.Kill()
	s.Submit("'street', 5")
	s.expectAnsweredOnce("2")
}

func TestQueryThatKeepsKillingWorkersIsGivenUp(t *testing.T) {
	s := newSite(t)
	writes := s.holdWrites()
	id := s.Submit("'street', 4")
	for attempt := 1; attempt <= 5; attempt++ {
		victim := s.serve("--lease=1s")
		s.Await("t", `SELECT attempts >= $1 FROM olq.queries`, attempt)
		victim.Kill()
	}
	s.serve()
	s.Refused("OLQ01", "given up after 5 attempts", `SELECT olq.wait(`+id+`)`)

	writes.open()
	s.Submit("'street', 5")
	s.expectAnsweredOnce("1")
}

func TestSigtermHandsWorkBack(t *testing.T) {
	s := newSite(t)
	s.ImportGrid()
	daemon := s.serve("--lease=1h")
	solving := s.Submit(hardQuery + "600")
	s.AwaitStatus(solving, "solving")
	writes := s.holdWrites()
	s.Submit("'street', 4")
	writes.awaitWorker()

	daemon.Signal(syscall.SIGTERM)
	daemon.Succeeds()
	s.Expect("queued|0| queued|0|", `SELECT status, attempts, worker FROM olq.queries`)
	s.Expect("0", `SELECT count(*) FROM olq.workers`)

	writes.open()
	s.Expect("t", `SELECT olq.cancel($1)`, solving)
	s.serve()
	s.expectAnsweredOnce("1")
}

func TestShortQueriesPassLongOnesWhichCanBeCancelled(t *testing.T) {
	s := newSite(t)
	s.ImportGrid()
	daemon := s.serve("--lease=1h")
	for range 3 {
		s.Submit(hardQuery + "600")
	}
	s.AwaitStatus(s.Submit("'street', 4"), "done")
	s.Await("t", `SELECT bool_and(phase = 'solving' AND lower_bound <= upper_bound) AND count(*) = 3 FROM olq.queue`)

	s.Expect("t t t", `SELECT olq.cancel(id) FROM olq.queue`)
	for _, id := range []string{"1", "2", "3"} {
		daemon.AwaitLog("query=" + id + " network=grid attempt=1 outcome=abandoned")
	}
	s.expectAnsweredOnce("1")
}

func TestThousandQueriesWhileWorkersAreKilledAtRandom(t *testing.T) {
	const queries, kills = 1000, 24
	s := newSite(t)
	daemons := []*testdaemon.Process{s.serve(), s.serve(), s.serve()}
	random := rand.New(rand.NewPCG(6, 1000))
	s.Exec(`SELECT olq.submit('street', 1 + i % 12) FROM generate_series(1, $1) i`, queries)

	for kill := range kills {
		s.Await("t", `SELECT count(*) >= $1 FROM endings`, kill*queries/kills+random.IntN(queries/kills))
		victim := random.IntN(len(daemons))
		daemons[victim].Kill()
		daemons[victim] = s.serve()
	}
	s.expectAnsweredOnce("1000")
	s.Expect("t|t", `SELECT bool_or(attempts > 1), count(DISTINCT worker) > 3 FROM olq.queries`)
	t.Log("queries taken over:", s.Text(`SELECT count(*) FROM olq.queries WHERE attempts > 1`))
}
