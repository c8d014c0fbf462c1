package engine_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"olq/internal/engine"
	"olq/internal/testkit/oracle"
	"olq/internal/testkit/workload"
)

func TestMinMaxWastesNoServerAndRefusesOneWayRoads(t *testing.T) {
	eachRandomCase(t, func(o *oracle.Oracle, p engine.Problem, random *rand.Rand) {
		p.Algorithm = []string{engine.BasicMinMax, engine.QuickMinMax}[random.IntN(2)]
		if !o.Graph().Symmetric() {
			var unsupported *engine.UnsupportedError
			if _, err := engine.Solve(t.Context(), p); !errors.As(err, &unsupported) {
				t.Errorf("%s: error %v, though costs differ by direction", o.Name, err)
			}
			return
		}
		r := solveOrRefuse(t, o, p)
		if r == nil {
			return
		}
		if want := o.Optimum(); !near(r.CostAfter, want) || !r.Optimal {
			t.Errorf("%s: %s costs %v, optimal %v; want %v", o.Name, p.Algorithm, r.CostAfter, r.Optimal, want)
		}
		checkNoWaste(t, o, r, p.K)
		checkCentred(t, o, r)
	})
}

func TestMinMaxStopsWhenTold(t *testing.T) {
	p := prepare(t, loadWorkload(t, "pmed1"))
	p.K = 5
	optimum := solve(t, p).CostAfter
	for _, p.Algorithm = range []string{engine.BasicMinMax, engine.QuickMinMax} {
		hurried := p
		hurried.TimeLimit = time.Nanosecond
		if r := solve(t, hurried); !r.Stopped || r.Optimal || r.LowerBound > optimum || len(r.Locations) == 0 {
			t.Errorf("%s: stopped %v, optimal %v, bound %v on %v, %d locations", p.Algorithm, r.Stopped, r.Optimal, r.LowerBound, optimum, len(r.Locations))
		}
		ctx, cancel := context.WithCancel(t.Context())
		cancelled := p
		cancelled.OnBounds = func(float64, float64) { cancel() }
		if _, err := engine.Solve(ctx, cancelled); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: error %v after cancelling", p.Algorithm, err)
		}
		cancel()
	}
}

// checkQuickMinMax holds each k to the known optimum, or to that of exact where none is on record.
func checkQuickMinMax(t *testing.T, name string, ks ...int) {
	t.Helper()
	p, optima := prepare(t, loadWorkload(t, name)), knownOptima(t, workload.Optima)
	for _, p.K = range ks {
		t.Run(fmt.Sprintf("%s,%d", name, p.K), func(t *testing.T) {
			var want float64
			if i := slices.IndexFunc(optima, func(o workload.Optimum) bool { return o.Workload == name && o.K == p.K }); i >= 0 {
				want = optima[i].CostAfter
			} else {
				want = solve(t, p).CostAfter
			}
			quick := p
			quick.Algorithm, quick.TimeLimit = engine.QuickMinMax, time.Minute
			if r := solveAndLog(t, quick); math.Abs(r.CostAfter-want) > 1e-6 || !r.Optimal {
				t.Errorf("cost %f, optimal %v; want %f", r.CostAfter, r.Optimal, want)
			}
		})
	}
}

func TestQuickMinMaxOnSanFrancisco(t *testing.T) { checkQuickMinMax(t, "sf", 1, 2, 4, 10) }

func BenchmarkApproxThousandOnFlorida(b *testing.B) {
	p := prepare(b, loadWorkload(b, "fla"))
	p.Algorithm, p.K = engine.Approx, 1000
	for b.Loop() {
		solve(b, p)
	}
}
