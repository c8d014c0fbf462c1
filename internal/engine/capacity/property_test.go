package capacity

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"sync/atomic"
	"testing"

	"olq/internal/engine/instance"
	"olq/internal/testkit/oracle"
)

// seeds is raised by the long tests.
var seeds uint64 = 1000

func eachTinyQuestion(t *testing.T, count uint64, visit func(q question, optimum float64)) {
	for seed := uint64(0); seed < count && !t.Failed(); seed++ {
		c, capacities := oracle.RandomCapacities(seed)
		visit(newQuestion(t, c, capacities), oracle.New(c).Capacitated(capacities))
	}
}

// checkProven requires the optimum with its proof, or a proof that there is no answer.
func (q question) checkProven(t *testing.T, optimum float64) Answer {
	t.Helper()
	q.in.OnBounds = func(lower, upper float64) {
		if q.Coverage {
			lower, upper = upper, lower
		}
		q.checkBound(t, upper, lower, optimum)
	}
	a, err := q.solve(t.Context())
	if infeasible, ok := errors.AsType[*InfeasibleError](err); ok && infeasible.Proven && math.IsInf(optimum, 1) {
		return a
	}
	if err != nil {
		t.Fatalf("%s: %v, but the optimum is %v", q.Name, err, optimum)
	}
	if value, _ := q.check(t, a); !near(value, optimum) || !near(a.Bound, optimum) || a.StoppedBy != "" {
		t.Errorf("%s: value %v and bound %v, stopped by %q, want %v", q.Name, value, a.Bound, a.StoppedBy, optimum)
	}
	return a
}

func TestAgreesWithOracle(t *testing.T) {
	eachTinyQuestion(t, seeds, func(q question, optimum float64) { q.checkProven(t, optimum) })
}

func TestAgreesWithOracleOverWideRanges(t *testing.T) {
	for seed := uint64(0); seed < seeds/3 && !t.Failed(); seed++ {
		c, capacities := oracle.RandomCapacities(seed)
		random := rand.New(rand.NewPCG(seed, 3))
		for i := range c.Clients {
			c.Clients[i].Weight *= math.Pow(10, float64(random.IntN(10)-3))
			capacities.Demand[i] *= []float64{1, 1, 1, 0.1, 1e-7}[random.IntN(5)]
		}
		newQuestion(t, c, capacities).checkProven(t, oracle.New(c).Capacitated(capacities))
	}
}

func TestEveryNewServerAddsSomething(t *testing.T) {
	eachTinyQuestion(t, seeds/3, func(q question, optimum float64) {
		a := q.checkProven(t, optimum)
		for i := range a.Places {
			// The other new servers become fixed ones. One that was closed may stand in this one's stead.
			c, capacities := q.Case, q.Capacities
			for other, place := range a.Places {
				if other != i {
					c.Servers, capacities.Fixed = append(c.Servers, place.Point), append(capacities.Fixed, true)
					capacities.ServerCapacity = append(capacities.ServerCapacity, q.options.SpanCapacity[place.Span])
				}
			}
			if len(a.Closed) > 1 {
				continue
			}
			c.K, capacities.Closures = 0, 0
			fewer := oracle.New(c)
			if (q.Coverage || len(fewer.MustAssign()) == len(oracle.New(q.Case).MustAssign())) && near(fewer.Capacitated(capacities), optimum) {
				t.Errorf("%s: place %d of %v adds nothing", q.Name, i, a.Places)
			}
		}
	})
}

// countdown is a context that ends when it has been asked so many times, so a stop can be put anywhere.
type countdown struct {
	context.Context
	left atomic.Int64
}

func stopAfter(ctx context.Context, checks int64) *countdown {
	c := &countdown{Context: ctx}
	c.left.Store(checks)
	return c
}

func (c *countdown) Err() error {
	if c.left.Add(-1) < 0 {
		return context.DeadlineExceeded
	}
	return nil
}

// checkHonest allows any answer that keeps the rules, and any failure that claims no false proof.
func (q question) checkHonest(ctx context.Context, t *testing.T, optimum float64) {
	t.Helper()
	a, err := q.solve(ctx)
	if infeasible, ok := errors.AsType[*InfeasibleError](err); ok {
		if infeasible.Proven && !math.IsInf(optimum, 1) || !infeasible.Proven && infeasible.StoppedBy == "" {
			t.Errorf("%s: %+v, but the optimum is %v", q.Name, *infeasible, optimum)
		}
		return
	}
	if err != nil {
		t.Fatal(err)
	}
	value, _ := q.check(t, a)
	q.checkBound(t, value, a.Bound, optimum)
	if a.StoppedBy == "" && !q.options.Greedy && math.Abs(value-a.Bound) > value*q.options.MaxGap && !near(value, a.Bound) {
		t.Errorf("%s: nothing stopped the search, but value %v has bound %v", q.Name, value, a.Bound)
	}
}

func TestBoundsHoldWhenStoppedEarly(t *testing.T) {
	eachTinyQuestion(t, seeds/5, func(q question, optimum float64) {
		for checks := int64(0); ; checks = checks*3/2 + 1 {
			ctx := stopAfter(t.Context(), checks)
			q.options.Grace = stopAfter(t.Context(), 4*checks)
			if q.checkHonest(ctx, t, optimum); ctx.left.Load() >= 0 {
				return
			}
		}
	})
}

func TestBoundsHoldForGreedyAndWithAGap(t *testing.T) {
	eachTinyQuestion(t, seeds/3, func(q question, optimum float64) {
		q.options.MaxGap = 0.2
		q.checkHonest(t.Context(), t, optimum)
		q.options.MaxGap, q.options.Greedy = 0, true
		q.checkHonest(t.Context(), t, optimum)
	})
}

func TestBoundsHoldWithLittleMemory(t *testing.T) {
	eachTinyQuestion(t, seeds/5, func(q question, optimum float64) {
		for limit := int64(1000); limit < 200_000; limit *= 2 {
			q.in.Memory = &instance.Memory{Limit: limit}
			if q.checkHonest(t.Context(), t, optimum); q.in.Memory.Free() != limit {
				t.Errorf("%s: %d bytes are still reserved", q.Name, limit-q.in.Memory.Free())
			}
		}
	})
}
