package memory

import (
	"context"
	"errors"
	"math/rand/v2"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"olq/internal/query"
)

const mib = 1 << 20

// fakeQuery holds what it is told to, until it is told to finish.
type fakeQuery struct {
	grow     chan int64
	running  atomic.Bool
	attempts atomic.Int32
	err      error
}

func startQuery(t *testing.T, p *Pool, mebibytes int64) *fakeQuery {
	q := &fakeQuery{grow: make(chan int64)}
	go func() {
		_, q.err = p.Within(t.Context(), func(ctx context.Context, budget *Budget) error {
			q.attempts.Add(1)
			defer q.running.Store(false)
			for more := true; more; {
				if err := budget.OnGrowth(mebibytes * mib); err != nil {
					return err
				}
				q.running.Store(true)
				select {
				case mebibytes, more = <-q.grow:
				case <-ctx.Done():
					return ctx.Err()
				}
			}
			return nil
		})
	}()
	synctest.Wait()
	return q
}

// expectRunning takes a letter for each query: r if it runs, - if not.
func expectRunning(t *testing.T, want string, queries ...*fakeQuery) {
	t.Helper()
	synctest.Wait()
	var got strings.Builder
	for _, q := range queries {
		got.WriteString(map[bool]string{true: "r", false: "-"}[q.running.Load()])
	}
	if got.String() != want {
		t.Errorf("running: %s, want %s", &got, want)
	}
}

func TestALoadThatDoesNotFitBesideAnOlderOneWaitsItsTurn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := &Pool{Limit: 100 * mib}
		first, large, small := startQuery(t, p, 70), startQuery(t, p, 70), startQuery(t, p, 20)
		expectRunning(t, "r-r", first, large, small)
		close(small.grow)
		expectRunning(t, "r--", first, large, small)
		close(first.grow)
		expectRunning(t, "-r-", first, large, small)
		if attempts := large.attempts.Load(); attempts != 2 {
			t.Errorf("the large query started %d times, want 2", attempts)
		}
	})
}

func TestTheLargestGivesWayButNeverTheOldestOrASmallOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := &Pool{Limit: 100 * mib}
		oldest, large, medium := startQuery(t, p, 50), startQuery(t, p, 45), startQuery(t, p, 20)
		expectRunning(t, "r-r", oldest, large, medium)
		small := startQuery(t, p, 10)
		oldest.grow <- 100
		expectRunning(t, "r--r", oldest, large, medium, small)
		close(oldest.grow)
		expectRunning(t, "-rrr", oldest, large, medium, small)
	})
}

func TestAnAnswerHoldsItsMemoryUntilItIsStored(t *testing.T) {
	for spent, want := range map[int]string{70: "-r", 10: "rr"} {
		synctest.Test(t, func(t *testing.T) {
			p := &Pool{Limit: 100 * mib}
			release, err := p.Within(t.Context(), func(_ context.Context, budget *Budget) error {
				return budget.Meter("edges").Spend(1, spent*mib)
			})
			if err != nil {
				t.Fatal(err)
			}
			large, small := startQuery(t, p, 95), startQuery(t, p, 1)
			expectRunning(t, want, large, small)
			release()
			expectRunning(t, "rr", large, small)
		})
	}
}

func TestAnAnswerThatCannotBeStoredHoldsNobodyUpForEver(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := &Pool{Limit: 100 * mib}
		_, _ = p.Within(t.Context(), func(_ context.Context, budget *Budget) error { return budget.Meter("edges").Spend(1, 70*mib) })
		large := startQuery(t, p, 70)
		expectRunning(t, "-", large)
		time.Sleep(longestWrite)
		expectRunning(t, "r", large)
	})
}

func TestRandomQueriesAllFinishWithinTheLimit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const limit, queries = 4000 * mib, 12
		p := &Pool{Limit: limit}
		var used atomic.Int64
		var all sync.WaitGroup
		for seed := range uint64(queries) {
			all.Go(func() {
				_, err := p.Within(t.Context(), func(_ context.Context, budget *Budget) error {
					random, held := rand.New(rand.NewPCG(seed, 1)), int64(0)
					defer func() { used.Add(-held) }()
					for range 1 + random.IntN(20) {
						step := random.Int64N(limit / 20)
						if err := budget.OnGrowth(held + step); err != nil {
							return err
						}
						held += step
						if total := used.Add(step); total > limit+queries*smallQuery {
							t.Errorf("%d MiB are in use", total/mib)
						}
						time.Sleep(time.Duration(random.IntN(1000)))
					}
					return nil
				})
				if err != nil {
					t.Error(err)
				}
			})
		}
		all.Wait()
	})
}

func TestMemoryThatNobodyReportedIsStillKeptInBounds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := &Pool{Limit: 100 * mib}
		first, second := startQuery(t, p, 0), startQuery(t, p, 0)
		p.measured(10*mib, 0, false)
		time.Sleep(time.Minute)
		young := startQuery(t, p, 0)
		p.measured(140*mib, 0, true)
		expectRunning(t, "r-r", first, second, young)

		p.measured(140*mib, 0, true)
		expectRunning(t, "-rr", first, second, young)
		if refusal, ok := errors.AsType[*query.Refusal](first.err); !ok || refusal.Code != query.TooLarge {
			t.Errorf("a query that outgrew the limit alone ended with %v", first.err)
		}
	})
}

func TestAQueryIsNotBlamedForAHeapThatWasThereBeforeIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := &Pool{Limit: 100 * mib}
		q := startQuery(t, p, 1)
		for range 3 {
			time.Sleep(time.Second)
			p.measured(300*mib, 0, true)
		}
		expectRunning(t, "r", q)
	})
}

func TestTheSolversLimitDoesNotDependOnTheCache(t *testing.T) {
	for loaded, want := range map[int64]int64{0: 200, 150: 200, 300: 100, 400: 50} {
		var heard int64
		budget := &Budget{LimitBytes: 400 * mib, spent: loaded * mib, OnGrowth: func(held int64) error { heard = held; return nil }}
		limit, onChange := budget.ForSolver()
		if onChange(7 * mib); limit != want*mib || heard != (loaded+7)*mib {
			t.Errorf("after a load of %d MiB the solver may hold %d, want %d; the pool heard of %d", loaded, limit/mib, want, heard/mib)
		}
	}
}
