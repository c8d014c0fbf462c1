// Package storage tests what olq keeps in Postgres for speed: packed copies of the inputs, and shared assignments.
package storage

import (
	"context"
	"log/slog"
	"sync/atomic"
	"testing"

	"olq/internal/pipeline"
	"olq/internal/query"
	"olq/internal/testkit/testdaemon"
	"olq/internal/testkit/testdb"
	"olq/internal/worker"
)

func TestMain(m *testing.M) { testdb.Main(m) }

const forbidden = "42501"

// site is a database with a daemon that has only a worker's rights.
type site struct {
	*testdaemon.Session
	t      *testing.T
	daemon *testdaemon.Session
	// While forgetful is set, each query is answered as by a new daemon.
	forgetful atomic.Bool
	answer    atomic.Pointer[query.Answer] // the last
}

func newSite(t *testing.T) *site {
	t.Parallel()
	return serve(t, testdb.New(t))
}

func serve(t *testing.T, url string) *site {
	s := &site{Session: testdaemon.Connect(t, url), t: t}
	s.daemon = s.LogIn("olq_worker")
	st, options := testdaemon.Open(t, s.daemon.URL), pipeline.Options{CacheBytes: 512 << 20, MemoryBytes: 4 << 30}
	remembering := pipeline.New(st, options)
	solve := func(ctx context.Context, q query.Query, progress func(query.Progress)) (*query.Answer, error) {
		solver := remembering
		if s.forgetful.Load() {
			solver = pipeline.New(st, options)
		}
		answer, err := solver.Run(ctx, q, progress)
		s.answer.Store(answer)
		return answer, err
	}
	log := slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelWarn}))
	testdaemon.Run(t, worker.New(st, solve, worker.Options{Version: "test", Log: log}))
	return s
}

// ask returns the id of a query, once it is done.
func (s *site) ask(arguments string) string {
	s.t.Helper()
	id := s.Submit(arguments)
	s.Exec(`SELECT olq.wait($1)`, id)
	return id
}
