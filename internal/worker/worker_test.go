package worker_test

import (
	"context"
	"errors"
	"math"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"olq/internal/query"
	"olq/internal/store"
	"olq/internal/testkit/testdaemon"
	"olq/internal/testkit/testdb"
	"olq/internal/worker"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// What scriptedSolver does, by k. Any other k is answered at once.
const (
	kPanics = 101 + iota
	kIsRefused
	kFaults
	kBlocks
)

// scriptedSolver stands where the pipeline would, to end in ways that it cannot be made to.
type scriptedSolver struct {
	stopped chan int64 // ids of blocked queries whose context ended
}

func (s scriptedSolver) solve(ctx context.Context, q query.Query, progress func(query.Progress)) (*query.Answer, error) {
	switch *q.K {
	case kPanics:
		panic("index out of range")
	case kIsRefused:
		return nil, &query.Refusal{Sentence: "Client 7 has no edge.\x00"}
	case kFaults:
		return nil, errors.New("the disk is full")
	case kBlocks:
		progress(query.Progress{Phase: "solving", LowerBound: new(2.0), UpperBound: new(math.Inf(1)), Gap: new(0.5)})
		<-ctx.Done()
		s.stopped <- q.ID
		return nil, ctx.Err()
	}
	return &query.Answer{Figures: query.Figures{
		CostUnit: new("m"), CostBefore: new(query.Figure(8)), CostAfter: new(query.Figure(6)), Stats: map[string]any{"gap": math.Inf(1)},
	}}, nil
}

type fixture struct {
	*testdaemon.Session
	scriptedSolver
	store *store.Store
}

func newFixture(t testing.TB) fixture {
	t.Helper()
	before := goleak.IgnoreCurrent()
	t.Cleanup(func() { goleak.VerifyNone(t, before) })
	s := testdaemon.Connect(t, testdb.New(t))
	s.ImportStreet()
	return fixture{s, scriptedSolver{stopped: make(chan int64, 100)}, testdaemon.Open(t, s.URL)}
}

func (f fixture) start(t testing.TB, options worker.Options) *worker.Worker {
	t.Helper()
	w := worker.New(f.store, f.solve, options)
	testdaemon.Run(t, w)
	return w
}

func (f fixture) ask(k int) string {
	return f.Text(`SELECT olq.submit('street', $1)`, k)
}

func TestEachEndingTouchesOnlyItsOwnQuery(t *testing.T) {
	f := newFixture(t)
	w := f.start(t, worker.Options{})
	bystander := f.ask(kBlocks)

	f.Refused("OLQ01", "internal error (index out of range)", `SELECT olq.wait(`+f.ask(kPanics)+`)`)
	f.Refused("OLQ01", "Client 7 has no edge.", `SELECT olq.wait(`+f.ask(kIsRefused)+`)`)
	f.Refused("OLQ01", "5 attempts. In the last, this went wrong: the disk is full", `SELECT olq.wait(`+f.ask(kFaults)+`)`)
	f.Exec(`SELECT olq.wait(` + f.ask(1) + `)`)

	f.Expect("running|1 failed|1 failed|1 failed|5 done|1", `SELECT status, attempts FROM olq.queries ORDER BY id`)
	f.Expect("2|0.25|{}|null|t", `SELECT gain, gain_ratio, warnings, stats -> 'gap', stats ? 'write_s' FROM olq.queries WHERE k = 1`)
	f.Await(bystander+"|solving|2|Infinity|0.5", `SELECT id, phase, lower_bound, upper_bound, gap FROM olq.queue`)
	for _, line := range []string{
		`olq_attempts_total{outcome="done"} 1`, `olq_attempts_total{outcome="panicked"} 1`,
		`olq_attempts_total{outcome="retried"} 5`, `olq_queue_queries{status="running"} 1`, "olq_queue_workers 1", "olq_running 1",
	} {
		if !testdaemon.Eventually(func() bool { return strings.Contains(get(w, "/metrics").Body.String(), line+"\n") }) {
			t.Fatalf("/metrics lacks %s", line)
		}
	}
}

func TestCancellingOrDeletingStopsTheSolver(t *testing.T) {
	f := newFixture(t)
	f.start(t, worker.Options{})
	for _, statement := range []string{`SELECT olq.cancel($1)`, `DELETE FROM olq.queries WHERE id = $1`} {
		id := f.ask(kBlocks)
		f.AwaitStatus(id, "solving")
		f.Exec(statement, id)
		<-f.stopped
	}
	f.Expect("cancelled", `SELECT status FROM olq.queries`)
	f.Await("0", `SELECT count(*) FROM olq._leases`)
}

func TestConcurrencyIsACeiling(t *testing.T) {
	f := newFixture(t)
	f.start(t, worker.Options{Concurrency: 3})
	for range 5 {
		f.ask(kBlocks)
	}
	const states = `SELECT id, coalesce(phase, place::text) FROM olq.queue`
	f.Await("1|solving 2|solving 3|solving 4|1 5|2", states)
	f.Exec(`SELECT olq.cancel(2)`)
	f.Await("1|solving 3|solving 4|solving 5|1", states)
	f.Expect("3|3|t", `SELECT concurrency, running, serves_queue FROM olq.workers`)
}

func TestWorkerForChosenQueriesLeavesTheRest(t *testing.T) {
	f := newFixture(t)
	other, own := f.ask(1), f.ask(2)
	f.start(t, worker.Options{OnlyQueries: []int64{2}})
	f.AwaitStatus(own, "done")
	f.Refused("OLQ04", "No olqd daemon", `SELECT olq.wait(`+other+`, 0)`)
}

func TestHealthFollowsTheHeartbeat(t *testing.T) {
	f := newFixture(t)
	w := f.start(t, worker.Options{Lease: worker.DefaultLease / 10})
	awaitHealth := func(code int) {
		t.Helper()
		if !testdaemon.Eventually(func() bool { return get(w, "/healthz").Code == code }) {
			t.Fatalf("/healthz never gave %d", code)
		}
	}
	awaitHealth(http.StatusOK)
	f.Exec(`ALTER FUNCTION olq._announce RENAME TO broken`)
	awaitHealth(http.StatusServiceUnavailable)
	f.Exec(`ALTER FUNCTION olq.broken RENAME TO _announce`)
	awaitHealth(http.StatusOK)
}

func get(w *worker.Worker, path string) *httptest.ResponseRecorder {
	reply := httptest.NewRecorder()
	w.Handler().ServeHTTP(reply, httptest.NewRequest(http.MethodGet, path, nil))
	return reply
}

// BenchmarkRoundTrip is what the queue adds to a query: from submit until wait returns.
func BenchmarkRoundTrip(b *testing.B) {
	f := newFixture(b)
	f.start(b, worker.Options{})
	for b.Loop() {
		f.ask(1)
		f.Exec(`SELECT olq.wait()`)
	}
}

// BenchmarkCancel is the time from olq.cancel until the solver is told, at its worst: just after a heartbeat.
func BenchmarkCancel(b *testing.B) {
	f := newFixture(b)
	f.start(b, worker.Options{})
	for b.Loop() {
		b.StopTimer()
		id := f.ask(kBlocks)
		f.AwaitStatus(id, "solving")
		b.StartTimer()
		f.Exec(`SELECT olq.cancel($1)`, id)
		<-f.stopped
	}
}
