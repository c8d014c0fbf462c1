// Package worker works the queue: it claims queries, keeps their leases alive while they are
// solved, and brings each to a final state or back to the queue.
package worker

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"olq/internal/query"
	"olq/internal/store"
)

const (
	// DefaultLease has a dead worker's query taken over in 11 s, since idle workers look every second.
	DefaultLease = 10 * time.Second
	// DefaultConcurrency leaves room for short queries beside several long ones.
	DefaultConcurrency = 8

	// replyTimeout bounds the queue's own statements, which take about a millisecond.
	replyTimeout = 4 * time.Second
)

// Solver answers one query, as pipeline.Pipeline's Run does.
type Solver func(context.Context, query.Query, func(query.Progress)) (*query.Answer, error)

// Options may all be left zero.
type Options struct {
	Concurrency int
	Lease       time.Duration
	Version     string
	OnlyQueries []int64 // if set, the rest of the queue is left alone
	Log         *slog.Logger
	// OwnsProcess lets the worker set how many threads the whole process runs.
	OwnsProcess bool
}

// Worker is one daemon's share of the queue.
type Worker struct {
	store   *store.Store
	solve   Solver
	self    store.Claimant
	log     *slog.Logger
	metrics *metrics

	cores       int
	ownsProcess bool

	wake      chan struct{}
	ready     chan struct{}
	listening atomic.Bool
	lastBeat  atomic.Pointer[time.Time]
	jobs      jobSet
}

// New prepares a worker, which does nothing until Run.
func New(st *store.Store, solve Solver, options Options) *Worker {
	id := make([]byte, 16)
	_, _ = rand.Read(id) // it never fails
	host, _ := os.Hostname()
	w := &Worker{
		store: st,
		solve: solve,
		self: store.Claimant{
			ID:          fmt.Sprintf("%x", id),
			Name:        fmt.Sprintf("%s:%d:%x", host, os.Getpid(), id[:2]),
			Version:     options.Version,
			Concurrency: cmp.Or(options.Concurrency, DefaultConcurrency),
			Lease:       cmp.Or(options.Lease, DefaultLease),
			OnlyQueries: options.OnlyQueries,
		},
		cores:       runtime.GOMAXPROCS(0),
		ownsProcess: options.OwnsProcess,
		wake:        make(chan struct{}, 1),
		ready:       make(chan struct{}),
	}
	w.log = cmp.Or(options.Log, slog.New(slog.DiscardHandler)).With("worker", w.self.Name)
	w.metrics = newMetrics(w)
	return w
}

// Ready is closed once the worker has announced itself.
func (w *Worker) Ready() <-chan struct{} {
	return w.ready
}

// Run works until ctx is done, then hands running queries back and returns nil. It outlasts any
// outage of the database, and returns an error only if it cannot start or the schema changes.
func (w *Worker) Run(ctx context.Context) error {
	if err := w.join(ctx); err != nil {
		return err
	}
	w.log.Info("worker started", "version", w.self.Version, "concurrency", w.self.Concurrency)
	close(w.ready)

	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	var running sync.WaitGroup
	running.Go(func() { w.listen(ctx) })
	running.Go(func() { w.keepBeating(ctx) })
	running.Go(func() { stop(w.maintain(ctx)) })
	w.dispatch(ctx, &running)
	running.Wait()

	retire := func(ctx context.Context) error { return w.store.Retire(ctx, w.self) }
	if err := w.ask(context.WithoutCancel(ctx), retire); err != nil {
		w.log.Warn("could not sign off", "error", err)
	}
	w.log.Info("worker stopped")
	if mismatch, ok := errors.AsType[*store.SchemaVersionError](context.Cause(ctx)); ok {
		return mismatch
	}
	return nil
}

func (w *Worker) join(ctx context.Context) error {
	if err := w.store.CheckSchema(ctx); err != nil {
		return err
	}
	if w.ownsProcess && w.self.OnlyQueries == nil {
		w.store.WarmUp(ctx)
	}
	trouble := outage{log: w.log, activity: "starting"}
	for {
		err := w.beat(ctx)
		if !store.IsUnreachable(err) && !store.IsLocked(err) {
			return err
		}
		trouble.note(ctx, err)
		if !sleep(ctx, beatWhileIdle) {
			return err
		}
	}
}

// ask runs one of the queue's statements. If no reply comes, the network has probably dropped our
// connections in silence, and loads and writes that wait on the others would never return.
func (w *Worker) ask(ctx context.Context, statement func(context.Context) error) error {
	askCtx, cancel := context.WithTimeout(ctx, replyTimeout)
	defer cancel()
	err := statement(askCtx)
	w.distrustConnections(err)
	if err != nil && askCtx.Err() != nil && ctx.Err() == nil {
		for _, j := range w.jobs.list() {
			j.interruptTransfer()
		}
	}
	return err
}

// distrustConnections replaces them after any error that the queue does not expect. A session keeps
// what it was opened with, such as being read-only, or the address of a server that has been demoted.
func (w *Worker) distrustConnections(err error) {
	if err != nil && !errors.Is(err, store.ErrLeaseLost) && !store.IsLocked(err) {
		w.store.DropConnections()
	}
}
