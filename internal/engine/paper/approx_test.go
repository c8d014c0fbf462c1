package paper

import (
	"context"
	"math"
	"slices"
	"testing"

	"olq/internal/engine/graph"
	"olq/internal/testkit/oracle"
)

func TestApproxStaysWithinTheFactorThatApplies(t *testing.T) {
	seen := map[float64]int{}
	for seed := range uint64(3000) {
		c := oracle.Random(seed, oracle.Shape{})
		if seed%3 == 0 {
			c.Spans = wholeEdges(len(c.Edges))
		}
		truth := oracle.New(c)
		optimum, in := truth.Optimum(), prepare(t, c)
		if math.IsInf(optimum, 1) {
			continue
		}
		out := Approx(t.Context(), in)
		checkAllowed(t, c.Name, in, out.Points)
		cost, factor := truth.Cost(out.Points), factorByDefinition(c, truth)
		seen[factor]++
		switch {
		case factor == 0 && out.LowerBound != 0:
			t.Errorf("%s: bound %v, but costs differ by direction", c.Name, out.LowerBound)
		case factor > 0 && !(atMost(cost, factor*optimum) && near(out.LowerBound, cost/factor)):
			t.Errorf("%s: cost %v and bound %v, for optimum %v and factor %v", c.Name, cost, out.LowerBound, optimum, factor)
		}
	}
	for _, factor := range []float64{0, 2, 3, 2 + math.Sqrt(5)} {
		if seen[factor] < 50 {
			t.Errorf("only %d cases have factor %v", seen[factor], factor)
		}
	}
}

func wholeEdges(count int) (spans []graph.Span) {
	for e := range int32(count) {
		spans = append(spans, graph.Span{Edge: e, To: 1})
	}
	return spans
}

func factorByDefinition(c oracle.Case, truth *oracle.Oracle) float64 {
	if slices.ContainsFunc(c.Edges, func(e graph.Edge) bool { return e.Cost != e.ReverseCost }) {
		return 0
	}
	counted := truth.Reachable()
	c.Servers = nil
	bare := oracle.New(c)
	unequal := slices.ContainsFunc(counted, func(i int) bool { return c.Clients[i].Weight != c.Clients[counted[0]].Weight })
	offEligible := slices.ContainsFunc(counted, func(i int) bool { return bare.Floor(i) > 0 })
	switch {
	case unequal && offEligible:
		return 2 + math.Sqrt(5)
	case unequal || offEligible:
		return 3
	}
	return 2
}

func TestApproxOnNamedCases(t *testing.T) {
	want := map[string]float64{
		"approx-tight": 5.390625,
		"weights-pull": 12, // at the heavy client; at the light one it would be 36
	}
	for _, c := range smallCases(t) {
		if cost, ok := want[c.Name]; ok {
			delete(want, c.Name)
			if got := oracle.New(c.Case).Cost(Approx(t.Context(), prepare(t, c.Case)).Points); got != cost {
				t.Errorf("%s: cost %v, want %v", c.Name, got, cost)
			}
		}
	}
	if len(want) > 0 {
		t.Errorf("cases not found: %v", want)
	}
}

func TestApproxCutShortReachesEveryoneAndClaimsNoBound(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	out := Approx(ctx, prepare(t, lattice(2, 8, 100, 0, 10)))
	if len(out.Points) != 1 || out.LowerBound != 0 {
		t.Errorf("%d points with bound %v, want 1 and 0", len(out.Points), out.LowerBound)
	}
}
