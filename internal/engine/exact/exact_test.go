package exact

import (
	"context"
	"math"
	"testing"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/testkit/oracle"
)

func grid(t *testing.T, servers, k int) *instance.Instance {
	t.Helper()
	c := oracle.Grid(2, 24)
	g := c.Graph()
	client := func(id int) (graph.Point, float64) { return c.Clients[id].Point, 1 }
	b, err := instance.NewBaseline(t.Context(), g, len(c.Clients), client, c.Servers[:servers])
	if err != nil {
		t.Fatal(err)
	}
	return instance.New(b, instance.NewAllowed(g, c.Spans), k)
}

func TestATargetWithNoTimeAtAllClaimsNothing(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for _, k := range []int{-1, 5} {
		answer := Solve(ended, grid(t, 2, k), Options{Grace: ended, Target: &Target{Value: 40}})
		if !answer.CountOpen || answer.CountLowerBound != 1 || answer.Needed > 0 || answer.StoppedBy != instance.TimeLimit {
			t.Errorf("k = %d: %+v", k, answer)
		}
	}
}

func TestATightMemoryBudgetKeepsAnswersHonest(t *testing.T) {
	in := grid(t, 0, 4)
	optimum := in.Evaluate(Solve(t.Context(), in, Options{Grace: t.Context()}).Points)

	in.Memory = &instance.Memory{Limit: 220_000}
	tight := Solve(t.Context(), in, Options{Grace: t.Context()})
	if cost := in.Evaluate(tight.Points); math.Abs(cost-optimum) > 1e-9 || !tight.Optimal || tight.Stats["evictions"] == 0 {
		t.Errorf("with little memory: cost %v, %+v; want %v after evictions", cost, tight, optimum)
	}

	in.Memory = &instance.Memory{Limit: 10_000}
	starved := Solve(t.Context(), in, Options{Grace: t.Context()})
	if cost := in.Evaluate(starved.Points); math.IsInf(cost, 1) || starved.LowerBound > optimum || starved.Stats["stopped_by"] != "memory" || starved.StoppedBy != instance.MemoryLimit {
		t.Errorf("with too little: cost %v, %+v; the optimum is %v", cost, starved, optimum)
	}
}
