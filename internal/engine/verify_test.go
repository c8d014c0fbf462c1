package engine_test

import (
	"context"
	"errors"
	"slices"
	"testing"

	"olq/internal/engine"
	"olq/internal/engine/graph"
	"olq/internal/engine/maxcoverage"
	"olq/internal/engine/minsum"
	"olq/internal/engine/objectives"
)

// tampered is an objective whose plans are changed before the engine sees them.
type tampered struct {
	engine.Objective
	change func(*engine.Plan)
}

func (o tampered) Solve(ctx context.Context, s engine.Search) (engine.Plan, error) {
	plan, err := o.Objective.Solve(ctx, s)
	o.change(&plan)
	return plan, err
}

func solveTampered(t *testing.T, p engine.Problem, change func(*engine.Plan)) (*engine.Result, error) {
	t.Helper()
	p.Objective = tampered{p.Objective, change}
	return engine.Solve(t.Context(), p)
}

func TestAPlanThatFailsTheCheckIsAnErrorAndNoProof(t *testing.T) {
	// The one new server goes to the spoke of 80, which leaves a worst cost of 40.
	p := problem(t, star(1, 10, 40, 80))
	for name, change := range map[string]func(*engine.Plan){
		"a bound above the cost": func(plan *engine.Plan) { *plan.CostBound = 40.001 },
		"a server too many":      func(plan *engine.Plan) { plan.Points = append(plan.Points, graph.Point{Edge: 1, Fraction: 1}) },
		"a forbidden place":      func(plan *engine.Plan) { plan.Points[0] = graph.Point{Edge: 0, Fraction: 0.5} },
	} {
		r, err := solveTampered(t, p, change)
		if _, ok := errors.AsType[*engine.ContradictionError](err); !ok {
			t.Errorf("%s gave %+v and the error %v", name, r, err)
		}
	}
	for bound, optimal := range map[float64]bool{40 + 1e-12: true, 40 - 1e-12: true, 39.999: false} {
		r, err := solveTampered(t, p, func(plan *engine.Plan) { *plan.CostBound = bound })
		if err != nil || r.Optimal != optimal || r.CostAfter != 40 {
			t.Errorf("a bound of %v gave %+v and the error %v", bound, r, err)
		}
	}
}

func TestAnUnknownObjectiveIsAnError(t *testing.T) {
	if objective, err := objectives.Named("minimax"); err == nil {
		t.Errorf("got %v", objective)
	}
	p := problem(t, star(1, 5, 5))
	p.Objective = nil
	if r, err := engine.Solve(t.Context(), p); err == nil {
		t.Errorf("got %+v", r)
	}
}

func TestTheCheckCoversClosuresAndCapacities(t *testing.T) {
	// Two servers at the hub hold one client each, and a new one may hold two. The second is fixed.
	c := star(1, 10, 40, 80)
	c.Servers = append(c.Servers, c.Servers[0])
	p := problem(t, c)
	p.Objective, p.Closures, p.Fixed = minsum.Objective{}, 1, []bool{false, true}
	p.Capacities, p.Capacity, p.NewCapacity = true, []float64{1, 1}, new(2.0)
	if r := solve(t, p); r.ValueAfter != 130 || !r.Optimal || !slices.Equal(r.Closed, []int32{0}) {
		t.Fatalf("the plan as it is gives %+v", r)
	}
	for name, change := range map[string]func(*engine.Plan){
		"nothing closed":             func(plan *engine.Plan) { plan.Closed = nil },
		"the fixed server closed":    func(plan *engine.Plan) { plan.Closed = []int32{1} },
		"a client of a closed one":   func(plan *engine.Plan) { plan.Assigned[slices.Index(plan.Assigned, 1)] = 0 },
		"a new server over capacity": func(plan *engine.Plan) { plan.Assigned = []int32{2, 2, 2} },
		"an old one over capacity":   func(plan *engine.Plan) { plan.Assigned[slices.Index(plan.Assigned, 2)] = 1 },
		"a client without a server":  func(plan *engine.Plan) { plan.Assigned[0] = -1 },
	} {
		r, err := solveTampered(t, p, func(plan *engine.Plan) {
			change(plan)
			*plan.Bound = 0 // so that it is not the bound that gives the change away
		})
		if _, ok := errors.AsType[*engine.ContradictionError](err); !ok {
			t.Errorf("%s gave %+v and the error %v", name, r, err)
		}
	}
}

func TestABoundBelowTheWeightCoveredIsAnError(t *testing.T) {
	p := problem(t, star(1, 10, 40, 80))
	p.Objective, p.MaxDistance = maxcoverage.Objective{}, new(20.0)
	r, err := solveTampered(t, p, func(plan *engine.Plan) { *plan.Bound = 1.9 })
	if _, ok := errors.AsType[*engine.ContradictionError](err); !ok {
		t.Errorf("got %+v and the error %v", r, err)
	}
	if r, err := solveTampered(t, p, func(plan *engine.Plan) { *plan.Bound = 3 }); err != nil || r.Optimal || r.Gap() != 0.5 {
		t.Errorf("got %+v and the error %v, want 2 covered and a gap of a half", r, err)
	}
}
