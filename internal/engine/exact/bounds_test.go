package exact_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"olq/internal/engine/exact"
	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/engine/paper"
	"olq/internal/testkit/oracle"
)

var seeds = flag.Uint64("seeds", 1000, "how many random cases each property test tries")

// seedsWith lists the first seeds, after some later ones that are known to be hard.
func seedsWith(hard ...uint64) []uint64 {
	for seed := range *seeds {
		hard = append(hard, seed)
	}
	return hard
}

// pose prepares a case as the engine does, without the clients that nothing can reach.
func pose(t testing.TB, c oracle.Case) *instance.Instance {
	t.Helper()
	g := c.Graph()
	if c.FromClients {
		g = g.Reverse()
	}
	client := func(id int) (graph.Point, float64) { return c.Clients[id].Point, c.Clients[id].Weight }
	baseline, err := instance.NewBaseline(t.Context(), g, len(c.Clients), client, c.Servers)
	if err != nil {
		t.Fatal(err)
	}
	in := instance.New(baseline, instance.NewAllowed(g, c.Spans), c.K)
	var unreachable []int32
	for _, client := range in.Unserved() {
		if c.K == 0 || math.IsInf(in.Floor(client), 1) {
			unreachable = append(unreachable, client)
		}
	}
	return in.Without(unreachable)
}

func solve(t testing.TB, in *instance.Instance, o exact.Options) exact.Answer {
	t.Helper()
	if o.Grace = t.Context(); o.Target == nil {
		o.Start = paper.Approx(t.Context(), in)
	}
	return exact.Solve(t.Context(), in, o)
}

// illConditioned is a case in which rounding matters: some clients all but coincide, and some
// edges are so long that the last digit of a fraction is a real distance.
func illConditioned(seed uint64) oracle.Case {
	c, random := oracle.Random(seed, oracle.Shape{Symmetric: seed%2 == 0}), rand.New(rand.NewPCG(seed, 2))
	for i := range c.Edges {
		if scale := math.Pow(10, float64(random.IntN(15))); random.IntN(4) == 0 {
			c.Edges[i].Cost, c.Edges[i].ReverseCost = scale*c.Edges[i].Cost, scale*c.Edges[i].ReverseCost
		}
	}
	for i := 1; i < len(c.Clients); i++ {
		if random.IntN(2) == 0 {
			c.Clients[i].Point = c.Clients[i-1].Point
			c.Clients[i].Fraction = math.Abs(c.Clients[i].Fraction - random.Float64()*math.Pow(10, -float64(4+random.IntN(13))))
		}
	}
	return c
}

func checkBound(t *testing.T, name string, in *instance.Instance, answer exact.Answer) {
	t.Helper()
	cost := in.Without(answer.Outliers).Without(answer.Abandoned).Evaluate(answer.Points)
	if answer.Needed == 0 && answer.LowerBound > cost*(1+instance.Tolerance) {
		t.Errorf("%s: the bound %v is above the cost %v", name, answer.LowerBound, cost)
	}
}

func TestRoundingLiftsNoBoundAboveItsAnswer(t *testing.T) {
	for _, seed := range seedsWith(1624, 2829, 3371, 3959, 4139, 7823) {
		c := illConditioned(seed)
		in := pose(t, c)
		for outliers := range 2 {
			checkBound(t, fmt.Sprint(c.Name, " outliers ", outliers), in, solve(t, in, exact.Options{Outliers: outliers}))
		}
		start := paper.Approx(t.Context(), in)
		checkBound(t, c.Name+" approx", in, exact.Answer{Outcome: start})
		if math.IsInf(in.Evaluate(start.Points), 1) {
			continue
		}
		checkBound(t, c.Name+" greedy", in, exact.Answer{Outcome: exact.Greedy(t.Context(), in, exact.Options{Start: start, Grace: t.Context()})})
		if in.Graph.Symmetric() {
			quick := paper.QuickMinMax(t.Context(), in, start, 0)
			quick.Points = exact.Finish(t.Context(), in, quick.Points)
			checkBound(t, c.Name+" quick", in, exact.Answer{Outcome: quick})
		}
	}
}

// A user who copies a cost from one answer as the target of the next gives it to a dozen digits or so.
func TestATargetAtTheEdgeOfRoundingContradictsNoBound(t *testing.T) {
	for _, seed := range seedsWith(2542, 4076, 7564, 12880) {
		c := oracle.Random(seed, oracle.Shape{})
		in := pose(t, c)
		optimum := in.Evaluate(solve(t, in, exact.Options{}).Points)
		if math.IsInf(optimum, 1) {
			continue
		}
		in.K = -1
		target := exact.Target{Value: optimum * (1 - 3e-11), Weighted: seed%4 > 0}
		answer := solve(t, in, exact.Options{Target: &target, Outliers: int(seed % 3 / 2)})
		checkBound(t, c.Name, in, answer)
		if answer.CountLowerBound > len(answer.Points) {
			t.Errorf("%s: %d servers meet a target that is said to need %d", c.Name, len(answer.Points), answer.CountLowerBound)
		}
	}
}
