package queue

import (
	"testing"

	"olq/internal/testkit/testdaemon"
)

// submitEach asks for each k in a statement of its own, so that none is part of a sweep.
func submitEach(s *testdaemon.Session, ks ...string) {
	for _, k := range ks {
		s.Submit("'street', " + k)
	}
}

const byStart = `SELECT k FROM olq.queries WHERE started_at IS NOT NULL ORDER BY started_at`

func TestWhoeverHasFewestRunningGoesNext(t *testing.T) {
	s := withStreet(t)
	submitEach(s.LogIn("olq_analyst"), "1", "2", "3", "4")
	claim(s, workerA, 3600)
	claim(s, workerA, 3600)
	submitEach(s.LogIn("olq_analyst"), "11", "12", "13")
	for range 5 {
		claim(s, workerB, 3600)
	}
	s.Expect("1 2 11 12 3 13 4", byStart)
}

func TestSubmittersAlternateWhereOneQueryRunsAtATime(t *testing.T) {
	s := withStreet(t)
	submitEach(s.LogIn("olq_analyst"), "1", "2", "3")
	submitEach(s.LogIn("olq_analyst"), "11", "12")
	for range 5 {
		s.Exec(finish(claim(s, workerA, 3600)))
	}
	s.Expect("1 11 2 12 3", byStart)
}

func TestAFullWorkerYieldsOnlyWhereNothingElseWillDo(t *testing.T) {
	s := withStreet(t)
	ann, bob := s.LogIn("olq_analyst"), s.LogIn("olq_analyst")
	const toYield = `SELECT k FROM olq.queries, olq._query_to_yield('` + workerA + `', 8) yielded WHERE id = yielded`
	submitEach(ann, "1")
	claim(s, workerA, 3600)
	waiting := bob.Submit("'street', 11")
	s.Expect("", toYield) // it is Ann's only one
	bob.Exec(`SELECT olq.cancel($1)`, waiting)

	submitEach(ann, "2", "3", "4")
	claim(s, workerA, 3600)
	claim(s, workerA, 3600)
	s.Expect("", toYield) // only Ann herself is waiting
	submitEach(bob, "12", "13")
	s.Expect("3", toYield)

	ann.Exec(`BEGIN; SELECT FROM olq.queries WHERE k = 3 FOR UPDATE`)
	s.Expect("2", toYield)
	ann.Exec(`COMMIT`)

	s.Exec(`SELECT olq._announce($1, 'idle', 'test', 8, NULL, 3600)`, workerB)
	s.Expect("", toYield) // another worker has room
	claim(s, workerB, 3600)
	s.Exec(`SELECT olq._retire($1)`, workerB)
	s.Expect("", toYield) // Bob has had a turn
}
