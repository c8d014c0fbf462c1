package exact

import (
	"math"
	"testing"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/engine/oracle"
)

func TestATightMemoryBudgetKeepsAnswersHonest(t *testing.T) {
	defer func(was int) { maxEntries = was }(maxEntries)
	c := oracle.Grid(2, 24)
	g := c.Graph()
	client := func(id int) (graph.Point, float64) { return c.Clients[id].Point, 1 }
	b, err := instance.NewBaseline(t.Context(), g, len(c.Clients), client, nil)
	if err != nil {
		t.Fatal(err)
	}
	in := instance.New(b, instance.NewAllowed(g, c.Spans), 4)
	optimum := in.Evaluate(Solve(t.Context(), in, Options{Grace: t.Context()}).Points)

	maxEntries = 2200
	tight := Solve(t.Context(), in, Options{Grace: t.Context()})
	if cost := in.Evaluate(tight.Points); math.Abs(cost-optimum) > 1e-9 || !tight.Optimal || tight.Stats["evictions"] == 0 {
		t.Errorf("with little memory: cost %v, %+v; want %v after evictions", cost, tight, optimum)
	}

	maxEntries = 100
	starved := Solve(t.Context(), in, Options{Grace: t.Context()})
	if cost := in.Evaluate(starved.Points); math.IsInf(cost, 1) || starved.LowerBound > optimum || starved.Stats["stopped_by"] != "memory" {
		t.Errorf("with too little: cost %v, %+v; the optimum is %v", cost, starved, optimum)
	}
}
