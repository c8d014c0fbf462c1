package engine_test

import (
	"cmp"
	"errors"
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"olq/internal/engine"
	"olq/internal/engine/exact"
	"olq/internal/testkit/oracle"
)

var seeds = flag.Uint64("seeds", 1500, "how many random cases each property test tries")

func eachRandomCase(t *testing.T, check func(o *oracle.Oracle, p engine.Problem, random *rand.Rand)) {
	t.Helper()
	for seed := uint64(0); seed < *seeds && !t.Failed(); seed++ {
		c := oracle.Random(seed, oracle.Shape{})
		check(oracle.New(c), problem(t, c), rand.New(rand.NewPCG(seed, 1)))
	}
}

// solveOrRefuse returns nil if K is too few to reach the clients, having checked the stated count.
func solveOrRefuse(t *testing.T, o *oracle.Oracle, p engine.Problem) *engine.Result {
	t.Helper()
	r, err := engine.Solve(t.Context(), p)
	needed := o.Fewest(o.Reachable(), p.Outliers, nil)
	var tooFew *engine.TooFewServersError
	switch {
	case needed <= p.K && err == nil:
		checkResult(t, o, r)
		return r
	case needed <= p.K, !errors.As(err, &tooFew), tooFew.Needed != needed, !tooFew.Proven:
		t.Errorf("%s: error %v with k = %d, where %d reach everybody", o.Name, err, p.K, needed)
	}
	return nil
}

func TestExactAgreesWithTheOracle(t *testing.T) {
	eachRandomCase(t, func(o *oracle.Oracle, p engine.Problem, _ *rand.Rand) {
		want := o.Optimum()
		p.OnBounds = func(lower, upper float64) {
			if lower > want && !near(lower, want) || upper < want && !near(upper, want) {
				t.Errorf("%s: bounds %v and %v around %v", o.Name, lower, upper, want)
			}
		}
		r := solveOrRefuse(t, o, p)
		if r == nil {
			return
		}
		if !near(r.CostAfter, want) || !r.Optimal || len(r.Unreachable) != len(o.Clients)-len(o.Reachable()) {
			t.Errorf("%s: cost %v, optimal %v, unreachable %v; want %v", o.Name, r.CostAfter, r.Optimal, r.Unreachable, want)
		}
		checkNoWaste(t, o, r, p.K)
		checkCentred(t, o, r)
	})
}

func TestOutliersAgreeWithTheOracle(t *testing.T) {
	eachRandomCase(t, func(o *oracle.Oracle, p engine.Problem, random *rand.Rand) {
		p.Outliers, p.K = 1+random.IntN(3), 1+random.IntN(2)
		r := solveOrRefuse(t, o, p)
		if r == nil {
			return
		}
		if want := o.Best(p.K, o.Reachable(), p.Outliers, nil); !near(r.CostAfter, want) || !r.Optimal || len(r.Outliers) > p.Outliers {
			t.Errorf("%s: cost %v, optimal %v, outliers %v; want %v with %d", o.Name, r.CostAfter, r.Optimal, r.Outliers, want, p.Outliers)
		}
		checkNoWaste(t, o, r, p.K)
	})
}

func TestNoNewServersAssessesToday(t *testing.T) {
	eachRandomCase(t, func(o *oracle.Oracle, p engine.Problem, random *rand.Rand) {
		p.K, p.Outliers = 0, random.IntN(2)
		r := solve(t, p)
		checkResult(t, o, r)
		var reached []int
		for c := range o.Clients {
			if !math.IsInf(o.Served(c, nil), 1) {
				reached = append(reached, c)
			}
		}
		want := o.Best(0, reached, p.Outliers, nil)
		if !near(r.CostAfter, want) || !r.Optimal || len(r.Locations) > 0 || len(r.Unreachable)+len(reached) != len(o.Clients) {
			t.Errorf("%s: %+v, want cost %v for clients %v", o.Name, r, want, reached)
		}
	})
}

// coverCase is what the oracle makes of a target.
type coverCase struct {
	limits             []float64
	coverable, counted []int // counted: the reachable, but for the hopeless ones that become outliers
	hopeless, skip     int
}

func newCoverCase(o *oracle.Oracle, target exact.Target, outliers int) coverCase {
	c := coverCase{limits: slices.Repeat([]float64{math.Inf(1)}, len(o.Clients))}
	var hopeless []int
	for _, i := range o.Reachable() {
		limit := target.Value
		if target.Weighted {
			limit /= o.Clients[i].Weight
		}
		if o.Floor(i) <= limit*(1+1e-11) {
			c.limits[i], c.coverable = limit, append(c.coverable, i)
		} else {
			hopeless = append(hopeless, i)
		}
	}
	least := func(i int) float64 { return o.Clients[i].Weight * o.Floor(i) }
	slices.SortStableFunc(hopeless, func(i, j int) int { return cmp.Compare(least(j), least(i)) })
	spent := min(outliers, len(hopeless))
	c.counted, c.hopeless, c.skip = slices.Concat(c.coverable, hopeless[spent:]), len(hopeless)-spent, outliers-spent
	return c
}

func TestCoverAgreesWithTheOracle(t *testing.T) {
	eachRandomCase(t, func(o *oracle.Oracle, p engine.Problem, random *rand.Rand) {
		target := exact.Target{Value: float64(random.IntN(24)) / 2, Weighted: random.IntN(2) == 0}
		askCover(&p, target)
		p.K, p.Outliers = -1, max(0, random.IntN(5)-2)
		c := newCoverCase(o, target, p.Outliers)
		count := o.Fewest(c.coverable, c.skip, c.limits)
		r := solve(t, p)
		checkResult(t, o, r)
		if len(r.Locations) != count || r.CountLowerBound != count || !r.Optimal || len(r.Outliers) > p.Outliers {
			t.Errorf("%s: %+v, want %d locations", o.Name, r, count)
		}
		unreachable := len(o.Clients) - len(o.Reachable())
		if len(r.BeyondTarget)+len(r.Unreachable) != c.hopeless+unreachable || r.TargetMet != (c.hopeless+unreachable == 0) {
			t.Errorf("%s: %+v, want %d beyond the target and %d unreachable", o.Name, r, c.hopeless, unreachable)
		}
		if want := o.Best(count, c.counted, c.skip, c.limits); !math.IsInf(want, 1) && !near(r.CostAfter, want) {
			t.Errorf("%s: cost %v, want %v", o.Name, r.CostAfter, want)
		}
		if p.K = count - 1; p.K > 0 {
			checkCapped(t, o, p, count)
		}
	})
}

func checkCapped(t *testing.T, o *oracle.Oracle, p engine.Problem, count int) {
	t.Helper()
	r := solveOrRefuse(t, o, p)
	if r == nil {
		return
	}
	if want := o.Best(p.K, o.Reachable(), p.Outliers, nil); r.TargetMet || r.CountLowerBound != count || !near(r.CostAfter, want) {
		t.Errorf("%s: under a cap of %d, %+v; want cost %v and a bound of %d", o.Name, p.K, r, want, count)
	}
}

func TestGreedyBuildsTheBestSingleServerEachTime(t *testing.T) {
	eachRandomCase(t, func(o *oracle.Oracle, p engine.Problem, _ *rand.Rand) {
		p.Algorithm = engine.Greedy
		r := solveOrRefuse(t, o, p)
		if r == nil {
			return
		}
		if optimum := o.Optimum(); math.IsInf(r.CostAfter, 1) || r.LowerBound > optimum && !near(r.LowerBound, optimum) {
			t.Errorf("%s: cost %v, bound %v, optimum %v", o.Name, r.CostAfter, r.LowerBound, optimum)
		}
		step := o.Case
		for step.K = 1; len(step.Servers) < len(o.Servers)+len(r.Locations); {
			want := oracle.New(step).Optimum()
			step.Servers = slices.Concat(o.Servers, pointsOf(r)[:len(step.Servers)-len(o.Servers)+1])
			if got := oracle.New(step).Cost(nil); math.IsInf(want, 1) {
				return
			} else if !near(got, want) {
				t.Errorf("%s: servers %v cost %v, want %v", o.Name, step.Servers, got, want)
			}
		}
	})
}

func TestApproxReachesEverybodyWheneverKCan(t *testing.T) {
	eachRandomCase(t, func(o *oracle.Oracle, p engine.Problem, _ *rand.Rand) {
		p.Algorithm = engine.Approx
		if r := solveOrRefuse(t, o, p); r != nil && (math.IsInf(r.CostAfter, 1) || len(r.Locations) > p.K) {
			t.Errorf("%s: %+v", o.Name, r)
		}
	})
}
