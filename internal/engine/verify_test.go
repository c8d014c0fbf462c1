package engine_test

import (
	"context"
	"errors"
	"testing"

	"olq/internal/engine"
	"olq/internal/engine/graph"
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
