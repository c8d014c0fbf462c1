// Package testdaemon runs workers for tests, in the test's process or as real ones, and watches the queue.
package testdaemon

import (
	"context"
	"log/slog"
	"testing"

	"olq/internal/pipeline"
	"olq/internal/store"
	"olq/internal/worker"
)

// Start works the queue of the database at url until the test ends.
func Start(t testing.TB, url string) {
	t.Helper()
	st := Open(t, url)
	solver := pipeline.New(st, pipeline.Options{CacheBytes: 512 << 20, MemoryBytes: 4 << 30})
	log := slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelWarn}))
	Run(t, worker.New(st, solver.Run, worker.Options{Version: "test", Log: log}))
}

// Open returns a store that is closed when the test ends.
func Open(t testing.TB, url string) *store.Store {
	t.Helper()
	st, err := store.Open(context.Background(), url)
	if err != nil {
		t.Fatalf("opening the worker's database: %v", err)
	}
	t.Cleanup(st.Close)
	return st
}

// Run returns once w has started. It is shut down by stop, or when the test ends.
func Run(t testing.TB, w *worker.Worker) (stop func()) {
	t.Helper()
	ctx, cancel := context.WithCancel(context.Background())
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		if err := w.Run(ctx); err != nil {
			t.Errorf("the worker stopped: %v", err)
		}
	}()
	stop = func() {
		cancel()
		<-ended
	}
	t.Cleanup(stop)
	select {
	case <-w.Ready():
	case <-ended:
		t.FailNow()
	}
	return stop
}
