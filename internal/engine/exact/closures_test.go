package exact_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"olq/internal/engine/exact"
	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/engine/paper"
	"olq/internal/testkit/oracle"
	"olq/internal/testkit/testshared"
)

func near(a, b float64) bool { return a == b || math.Abs(a-b) <= 1e-9*max(min(a, b), 1e-3) }

// costWithClosures checks an answer against the limits, and measures it from scratch.
func costWithClosures(t *testing.T, name string, in *instance.Instance, o exact.Options, a exact.Answer) float64 {
	t.Helper()
	var standing []graph.Point
	for i, server := range in.Servers {
		if !slices.Contains(a.Closed, int32(i)) {
			standing = append(standing, server)
		} else if o.Fixed != nil && o.Fixed[i] {
			t.Errorf("%s: the fixed server %d is closed", name, i)
		}
	}
	if len(a.Points) > in.K || len(a.Closed) != max(len(a.Points)-in.K+o.Closures, 0) || !slices.IsSorted(a.Closed) || len(a.Outliers) > o.Outliers {
		t.Errorf("%s: %+v for k = %d and %d closures", name, a, in.K, o.Closures)
	}
	for _, p := range a.Points {
		if _, ok := in.Allowed.Locate(p); !ok {
			t.Errorf("%s: %v is not allowed", name, p)
		}
	}
	var clients []graph.Point
	for _, c := range in.Clients {
		clients = append(clients, c.Point)
	}
	var worst float64
	for i, distance := range graph.Distances(in.Graph, append(standing, a.Points...), clients, false) {
		if in.Counts(int32(i)) && !slices.Contains(a.Outliers, int32(i)) {
			worst = max(worst, in.Clients[i].Weight*distance)
		}
	}
	return worst
}

func randomClosures(seed uint64) (oracle.Case, exact.Options) {
	c, random := oracle.Random(seed, oracle.Shape{}), rand.New(rand.NewPCG(seed, 3))
	c.Clients = c.Clients[:min(len(c.Clients), 6)]
	for range 1 + random.IntN(3) {
		c.Servers = append(c.Servers, graph.Point{Edge: random.Int32N(int32(len(c.Edges))), Fraction: float64(random.IntN(5)) / 4})
	}
	c.K = random.IntN(4)
	o := exact.Options{Closures: 1 + random.IntN(3), Outliers: max(0, random.IntN(6)-3)}
	if random.IntN(3) == 0 {
		for range c.Servers {
			o.Fixed = append(o.Fixed, random.IntN(3) == 0)
		}
	}
	return c, o
}

func TestClosuresAgreeWithTheOracle(t *testing.T) {
	for seed := uint64(0); seed < *seeds && !t.Failed(); seed++ {
		c, o := randomClosures(seed)
		in, exhaustive := pose(t, c), oracle.New(c)
		clients := slices.DeleteFunc(exhaustive.Reachable(), func(id int) bool { return !in.Counts(in.Index[id]) })
		best := func(k, closures int) float64 {
			return exhaustive.BestWithClosures(k, closures, o.Fixed, clients, o.Outliers)
		}
		want := best(c.K, o.Closures)
		in.OnBounds = func(lower, upper float64) {
			if lower > want && !near(lower, want) || upper < want && !near(upper, want) {
				t.Errorf("%s: bounds %v and %v around %v", c.Name, lower, upper, want)
			}
		}
		a := solve(t, in, o)
		if math.IsInf(want, 1) {
			if a.Needed <= c.K || a.CountLowerBound != a.Needed || math.IsInf(best(a.Needed, o.Closures), 1) || !math.IsInf(best(a.Needed-1, o.Closures), 1) {
				t.Errorf("%s: %+v, where k = %d is too few", c.Name, a, c.K)
			}
			continue
		}
		if cost := costWithClosures(t, c.Name, in, o, a); !near(cost, want) || !near(a.LowerBound, want) || !a.Optimal || a.Needed > 0 {
			t.Errorf("%s: cost %v, %+v; want %v", c.Name, cost, a, want)
		}
		if len(a.Closed) > max(o.Closures-c.K, 0) {
			unused := o.Closures - len(a.Closed)
			if fewer := best(c.K-unused-1, o.Closures-unused-1); near(fewer, want) {
				t.Errorf("%s: %+v makes a move that gains nothing", c.Name, a)
			}
		}
	}
}

func TestClosuresGiveTheKnownOptima(t *testing.T) {
	cases, err := oracle.ReadSums(testshared.Path(t, "cases", "objectives.json"))
	cases = slices.DeleteFunc(cases, func(c oracle.SolvedSum) bool { return c.Objective != "minmax" })
	if err != nil || len(cases) == 0 {
		t.Fatalf("read %d cases: %v", len(cases), err)
	}
	for _, c := range cases {
		in, o := pose(t, c.Case), exact.Options{Closures: c.Closures}
		a := solve(t, in, o)
		if cost := costWithClosures(t, c.Name, in, o, a); !near(cost, c.ValueAfter) || !a.Optimal {
			t.Errorf("%s: cost %v, %+v; want %v", c.Name, cost, a, c.ValueAfter)
		}
	}
}

// These cases have too many clients for the oracle, so each choice of what to close is solved as a plain problem.
func TestClosuresAreTheBestOfAllChoices(t *testing.T) {
	for seed := range uint64(12) {
		c := oracle.Grid(seed, 12)
		for i := range 3 {
			c.Servers = append(c.Servers, c.Clients[i].Point)
		}
		c.K = int(seed / 2 % 3)
		in, o := pose(t, c), exact.Options{Closures: 2, Outliers: int(seed / 6)}
		want := math.Inf(1)
		for closed := range 1 << len(c.Servers) {
			var standing []graph.Point
			for i, server := range c.Servers {
				if closed&(1<<i) == 0 {
					standing = append(standing, server)
				}
			}
			if built := len(c.Servers) + c.K - o.Closures - len(standing); built >= 0 && built <= c.K {
				after, _ := in.WithServers(t.Context(), standing)
				after.K = built
				if a := solve(t, after, exact.Options{Outliers: o.Outliers}); a.Needed == 0 {
					want = min(want, after.Without(a.Outliers).Evaluate(a.Points))
				}
			}
		}
		a := solve(t, in, o)
		if cost := costWithClosures(t, c.Name, in, o, a); !near(cost, want) || !a.Optimal {
			t.Errorf("%s: cost %v, %+v; want %v", c.Name, cost, a, want)
		}
	}
}

func TestClosuresWithNoTimeGiveAnAllowedAnswer(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for k := range 4 {
		c := oracle.Grid(2, 24)
		c.K = k
		in, o := pose(t, c), exact.Options{Closures: 2}
		optimum := costWithClosures(t, c.Name, in, o, solve(t, in, o))
		for _, o.Grace = range []context.Context{ended, t.Context()} {
			o.Start = paper.Approx(o.Grace, in)
			a := exact.Solve(ended, in, o)
			if cost := costWithClosures(t, c.Name, in, o, a); math.IsInf(cost, 1) || a.LowerBound > optimum || !a.Optimal && a.StoppedBy != instance.TimeLimit {
				t.Errorf("k = %d: cost %v, %+v; the optimum is %v", k, cost, a, optimum)
			}
		}
	}
}

// The client at the far end sets the worst cost, whichever of the first three servers closes.
func TestOfHarmlessClosuresTheLeastMissedIsChosen(t *testing.T) {
	c := oracle.Case{Vertices: 2, Edges: []graph.Edge{{Target: 1, Cost: 100, ReverseCost: 100}}}
	for _, at := range []float64{0.1, 0.11, 0.3, 0.5} {
		c.Servers = append(c.Servers, graph.Point{Fraction: at})
	}
	for _, at := range []float64{0.1, 0.108, 0.3, 0.5, 1} {
		c.Clients = append(c.Clients, oracle.Client{Point: graph.Point{Fraction: at}, Weight: 1})
	}
	slices.Reverse(c.Servers)
	if a := solve(t, pose(t, c), exact.Options{Closures: 1}); !slices.Equal(a.Closed, []int32{2}) {
		t.Errorf("closed %v, want the server at 0.11", a.Closed)
	}
}
