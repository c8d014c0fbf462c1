package queue

import (
	"testing"

	"olq/internal/testkit/testdaemon"
)

// announce makes it look as if a daemon were alive, though nothing works the queue.
const announce = `SELECT olq._announce(gen_random_uuid(), 'idle', 'test', 1, NULL, 3600)`

func TestWaitReturnsTheSessionsLastAnswer(t *testing.T) {
	s := withStreet(t)
	s.Refused(notFound, "has not submitted", `SELECT olq.wait()`)
	first := s.Submit("'street', 2")
	s.Exec(`INSERT INTO olq.queries (network, k) VALUES ('street', 3)`)
	testdaemon.Connect(t, s.URL).Submit("'street', 4")
	testdaemon.Start(t, s.URL)

	s.Expect("1|20|950 2|20|950 3|20|950", `SELECT rank, clients, round(max_cost) FROM olq.wait()`)
	s.Expect("2", `SELECT count(*) FROM olq.wait($1)`, first)
	s.Expect("Infinity|||t", `SELECT cost_before, gain, gain_ratio, optimal FROM olq.queries WHERE id = $1`, first)

	s.Exec(`BEGIN ISOLATION LEVEL SERIALIZABLE READ ONLY`)
	s.Expect("2", `SELECT count(*) FROM olq.wait($1, timeout_s => 0)`, first)
	s.Exec(`ROLLBACK`)
}

func TestWaitNeverHangsForNothing(t *testing.T) {
	s := withStreet(t)
	s.Submit("'street', 2")
	s.Refused("OLQ04", "olqd serve", `SELECT olq.wait()`)

	s.Exec(announce)
	s.Refused("OLQ03", "still queued", `SELECT olq.wait(timeout_s => 0.01)`)
	s.Refused(badInput, "0 or more", `SELECT olq.wait(timeout_s => -1)`)
	s.Refused(notFound, "no query 99", `SELECT olq.wait(99)`)
	for _, c := range []struct{ phrase, sql string }{
		{"READ COMMITTED", `BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT olq.wait(1)`},
		{"READ COMMITTED", `BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT olq.wait(1)`},
		{"same transaction", `BEGIN; UPDATE olq.queries SET label = 'x'; SELECT olq.wait(1)`},
		{"same transaction", `BEGIN; SELECT FROM olq.queries FOR UPDATE; SELECT olq.wait(1)`},
		{"same transaction", `SELECT olq.wait(olq.submit('street', 2))`},
		{"same transaction", `SELECT olq.submit('street', 2); SELECT olq.wait()`},
		{"same transaction", `BEGIN; SAVEPOINT s; SELECT olq.submit('street', 2); RELEASE s; SELECT olq.wait()`},
	} {
		s.Refused("OLQ05", c.phrase, c.sql)
		s.Exec(`ROLLBACK`)
	}

	s.Exec(`SELECT olq.cancel(1)`)
	s.Refused("OLQ02", "was cancelled", `SELECT olq.wait(1)`)
}

func TestWaitWorksInATransactionThatWroteSomethingElse(t *testing.T) {
	s := withStreet(t)
	s.Exec(announce)
	s.Exec(`BEGIN; CREATE TEMP TABLE notes ()`)
	later := testdaemon.Connect(t, s.URL).Submit("'street', 2")
	s.Refused("OLQ03", "still queued", `SELECT olq.wait(`+later+`, 0.01)`)
}

func TestWaitNoticesThatItBlocksTheDaemon(t *testing.T) {
	s := withStreet(t)
	s.Submit("'street', 2")
	s.Exec(`BEGIN; TRUNCATE olq.servers`)
	testdaemon.Start(t, s.URL)
	s.Refused("OLQ05", "locked a table", `SELECT olq.wait()`)
	s.Exec(`ROLLBACK`)
	s.Expect("2", `SELECT count(*) FROM olq.wait()`)
}
