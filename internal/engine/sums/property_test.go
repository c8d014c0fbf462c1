package sums_test

import (
	"math"
	"slices"
	"testing"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/engine/sums"
	"olq/internal/testkit/oracle"
	"olq/internal/testkit/testshared"
)

// seeds is raised by the build tag long.
var seeds uint64 = 100

// bothWays runs a test as it is, and again with tiny cases treated as large ones.
func bothWays(t *testing.T, test func(t *testing.T)) {
	t.Run("as small", test)
	t.Run("as large", func(t *testing.T) {
		defer sums.Shrink()()
		test(t)
	})
}

func eachRandom(t *testing.T, check func(t *testing.T, p *problem, o *oracle.Oracle)) {
	bothWays(t, func(t *testing.T) {
		for seed := range seeds {
			for _, objective := range objectives {
				for _, closures := range []bool{false, true} {
					c, q := oracle.RandomSum(seed, objective, closures)
					c.Name += "-" + objective
					check(t, prepare(t, c, q), oracle.New(c))
				}
			}
		}
	})
}

func checkOptimal(t *testing.T, p *problem, o *oracle.Oracle, want float64) {
	t.Helper()
	p.in.OnBounds = func(lower, upper float64) {
		if lower > upper || lower > want && !same(lower, want) || upper < want && !same(upper, want) {
			t.Fatalf("%s: reported %v to %v, but the optimum is %v", p.Name, lower, upper, want)
		}
	}
	a := p.solve(t.Context())
	if math.IsInf(want, 1) {
		if a.Needed <= p.K || !a.NeededProven || math.IsInf(o.BestValue(p.Sum, a.Needed), 1) || !math.IsInf(o.BestValue(p.Sum, a.Needed-1), 1) {
			t.Fatalf("%s: k = %d is too few, but the answer is %+v", p.Name, p.K, a)
		}
		return
	}
	p.checkRules(t, a)
	if got := o.Value(p.Sum, a.Points, a.Closed); !same(got, want) || !same(a.Bound, got) || a.StoppedBy != "" || a.Needed > 0 {
		t.Fatalf("%s: %+v has the value %v, want %v, proven", p.Name, a, got, want)
	}
	for i := range a.Points {
		others := slices.Delete(slices.Clone(a.Points), i, i+1)
		if same(o.Value(p.Sum, others, a.Closed), want) {
			t.Fatalf("%s: in %+v, server %d adds nothing", p.Name, a, i)
		}
		for j := range a.Closed {
			if same(o.Value(p.Sum, others, slices.Delete(slices.Clone(a.Closed), j, j+1)), want) {
				t.Fatalf("%s: in %+v, moving server %d gains nothing", p.Name, a, a.Closed[j])
			}
		}
	}
}

func TestAgreesWithTheOracle(t *testing.T) {
	eachRandom(t, func(t *testing.T, p *problem, o *oracle.Oracle) { checkOptimal(t, p, o, o.BestValue(p.Sum, p.K)) })
}

func TestReferenceCases(t *testing.T) {
	cases, err := oracle.ReadSums(testshared.Path(t, "cases", "objectives.json"))
	cases = slices.DeleteFunc(cases, func(c oracle.SolvedSum) bool { return !slices.Contains(objectives, c.Objective) })
	if err != nil || len(cases) == 0 {
		t.Fatalf("read %d cases: %v", len(cases), err)
	}
	bothWays(t, func(t *testing.T) {
		for _, c := range cases {
			o := oracle.New(c.Case)
			if got := o.BestValue(c.Sum, c.K); !same(got, c.ValueAfter) {
				t.Errorf("%s: the oracle gives %v, want %v", c.Name, got, c.ValueAfter)
			}
			p := prepare(t, c.Case, c.Sum)
			p.options.MaxGap = 1e-4
			checkOptimal(t, p, o, c.ValueAfter)
		}
	})
}

// checkHonest fails unless an answer that may not be the best keeps the rules, and has a true bound.
func checkHonest(t *testing.T, p *problem, a sums.Answer, value, optimum float64) {
	t.Helper()
	if a.Needed > 0 {
		if a.Needed <= p.K || a.NeededProven && !math.IsInf(optimum, 1) {
			t.Fatalf("%s: %+v, but k = %d gives %v", p.Name, a, p.K, optimum)
		}
		return
	}
	p.checkRules(t, a)
	if math.IsInf(value, 1) || p.better(optimum, a.Bound) || p.better(value, optimum) {
		t.Fatalf("%s: %+v has the value %v, and the optimum is %v", p.Name, a, value, optimum)
	}
	if a.StoppedBy == "" && !p.options.Greedy && gap(value, a.Bound) > max(p.options.MaxGap, 1e-9) {
		t.Fatalf("%s: %+v has the value %v, yet nothing stopped it", p.Name, a, value)
	}
}

func TestBoundsHoldWhateverStopsTheSearch(t *testing.T) {
	turn := 0
	eachRandom(t, func(t *testing.T, p *problem, o *oracle.Oracle) {
		turn++
		optimum := o.BestValue(p.Sum, p.K)
		check := func(a sums.Answer) { checkHonest(t, p, a, o.Value(p.Sum, a.Points, a.Closed), optimum) }
		p.options.Greedy = turn%5 == 0
		check(p.solve(stopAfter(t.Context(), turn%37)))
		p.options.Grace = t.Context()
		check(p.solve(stopAfter(t.Context(), turn%151)))
		p.in.Memory = &instance.Memory{Limit: int64(turn % 97 * 100)}
		check(p.solve(t.Context()))
		if p.in.Memory.Free() != p.in.Memory.Limit {
			t.Fatalf("%s: memory is still reserved", p.Name)
		}
	})
}

func TestGreedyAddsTheBestServerEachTime(t *testing.T) {
	eachRandom(t, func(t *testing.T, p *problem, o *oracle.Oracle) {
		p.options.Greedy = true
		a := p.solve(t.Context())
		value := o.Value(p.Sum, a.Points, a.Closed)
		checkHonest(t, p, a, value, o.BestValue(p.Sum, p.K))
		if first := o.BestValue(p.Sum, 1); p.Closures == 0 && !math.IsInf(first, 1) && p.better(first, value) {
			t.Fatalf("%s: %+v has the value %v, but one server gives %v", p.Name, a, value, first)
		}
	})
}

func TestFewestAgreesWithTheOracle(t *testing.T) {
	bothWays(t, func(t *testing.T) {
		for seed := range 3 * seeds {
			c, q := oracle.RandomSum(seed, oracle.MaxCoverage, false)
			if seed%3 > 0 {
				c.K = -1
			}
			var weight float64
			for _, client := range c.Clients {
				weight += client.Weight * float64(1+seed%10) / 10
			}
			p, o := prepare(t, c, q), oracle.New(c)
			servers, covered := o.FewestToCover(q.MaxDistance, weight, c.K)
			a := sums.Fewest(t.Context(), p.in, p.options, weight)
			p.checkRules(t, a)
			if got := o.Value(q, a.Points, nil); len(a.Points) != servers || a.CountBound != servers || !same(got, covered) || !same(a.Bound, got) {
				t.Fatalf("%s: %+v covers %v, want %v with %d servers", c.Name, a, got, covered, servers)
			}
			a = sums.Fewest(stopAfter(t.Context(), int(seed%200)), p.in, p.options, weight)
			if p.checkRules(t, a); a.CountBound > servers || p.better(o.BestValue(q, len(a.Points)), a.Bound) {
				t.Fatalf("%s: when stopped, %+v excludes %v with %d servers", c.Name, a, covered, servers)
			}
		}
	})
}

// Any point of the first 9 km covers the three clients, and the middle one is where they travel least.
func TestTiesGoToTheServerAmidItsClients(t *testing.T) {
	c := oracle.Case{Vertices: 31, K: 1}
	for v := range int32(30) {
		c.Edges, c.Spans = append(c.Edges, graph.Edge{Source: v, Target: v + 1, Cost: 1, ReverseCost: 1}), append(c.Spans, graph.Span{Edge: v, To: 1})
	}
	for _, edge := range []int32{3, 5, 8} {
		c.Clients = append(c.Clients, oracle.Client{Point: graph.Point{Edge: edge, Fraction: 0.25}, Weight: 1})
	}
	for _, objective := range []string{oracle.MaxCoverage, oracle.Capture} {
		q := oracle.Sum{Objective: objective, MaxDistance: 6, Competitors: []graph.Point{{Edge: 29}}}
		if a := prepare(t, c, q).solve(t.Context()); !slices.Equal(a.Points, []graph.Point{c.Clients[1].Point}) {
			t.Errorf("%s: built at %v", objective, a.Points)
		}
	}
}
