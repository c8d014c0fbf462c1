//go:build long

package engine_test

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"olq/internal/engine"
	"olq/internal/engine/exact"
	"olq/internal/engine/graph"
	"olq/internal/testkit/workload"
)

func TestEveryWorkload(t *testing.T) { checkOptima(t, knownOptima(t, workload.Optima), time.Minute) }

func TestCoverAroundEachOptimumOfNewYork(t *testing.T) {
	p := prepare(t, loadWorkload(t, "ny"))
	for _, want := range knownOptima(t, workload.Optima) {
		if want.Workload != "ny" {
			continue
		}
		t.Run(fmt.Sprint(want.K), func(t *testing.T) {
			p.K = engine.AnyNumber
			askCover(&p, exact.Target{Value: want.CostAfter + 1e-3})
			if r := solveAndLog(t, p); len(r.Locations) > want.K || !r.TargetMet || !r.Optimal {
				t.Errorf("just above: %d servers, met %v, optimal %v", len(r.Locations), r.TargetMet, r.Optimal)
			}
			askCover(&p, exact.Target{Value: want.CostAfter - 1e-3})
			if r := solveAndLog(t, p); len(r.Locations) <= want.K && len(r.BeyondTarget) == 0 || !r.Optimal {
				t.Errorf("just below: %d servers, nobody beyond, optimal %v", len(r.Locations), r.Optimal)
			}
		})
	}
}

func TestFiftyThousandSites(t *testing.T) {
	w := loadWorkload(t, "ny")
	random := rand.New(rand.NewPCG(1, 1))
	w.Eligible = nil
	for range 50_000 {
		fraction := random.Float64()
		w.Eligible = append(w.Eligible, graph.Span{Edge: random.Int32N(int32(len(w.Edges))), From: fraction, To: fraction})
	}
	p := prepare(t, w)
	for _, p.K = range []int{1, 10, 100} {
		r := solveAndLog(t, p)
		if !r.Optimal || len(r.Locations) != p.K {
			t.Errorf("k = %d: %d servers, optimal %v", p.K, len(r.Locations), r.Optimal)
		}
		for _, l := range r.Locations {
			if site := w.Eligible[l.Span]; l.Edge != site.Edge || l.Fraction != site.From {
				t.Errorf("%+v is not at %+v", l, site)
			}
		}
	}
}

func TestAnyKUnderATimeLimit(t *testing.T) {
	for _, name := range []string{"ny", "ny --servers 0", "ny --eligible 1", "ny --eligible 1 --servers 0", "fla"} {
		t.Run(name, func(t *testing.T) {
			p := prepare(t, loadWorkload(t, name))
			for _, p.K = range []int{3, 1000, 10_000, 100_000} {
				t.Run(fmt.Sprint(p.K), func(t *testing.T) {
					p.Algorithm, p.TimeLimit = engine.Approx, 0
					approx := solveAndLog(t, p)
					p.Algorithm, p.TimeLimit = engine.Exact, 5*time.Second
					if r := solveAndLog(t, p); r.CostAfter > approx.CostAfter || r.LowerBound < approx.LowerBound || !r.Optimal && !r.Stopped {
						t.Errorf("%v ≥ %v, stopped %v; approx has %v ≥ %v", r.CostAfter, r.LowerBound, r.Stopped, approx.CostAfter, approx.LowerBound)
					}
				})
			}
		})
	}
}

// The shared cases lack pmed33. With whole costs its optimum is a multiple of a half, and CBC
// confirms that even fractions of 70 servers cannot reach 13.5.
func TestPmed33AnywhereOnEdges(t *testing.T) {
	checkOptima(t, []workload.Optimum{{Workload: "pmed33", K: 70, CostAfter: 14}}, time.Minute)
}

func TestFiftyServersFromNothing(t *testing.T) {
	p := prepare(t, loadWorkload(t, "ny --servers 0"))
	p.K, p.TimeLimit = 50, time.Minute
	if r := solveAndLog(t, p); r.CostAfter > 1.1*r.LowerBound {
		t.Errorf("cost %v is more than a tenth above its bound %v", r.CostAfter, r.LowerBound)
	}
}
