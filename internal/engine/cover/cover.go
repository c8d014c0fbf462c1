// Package cover is the objective that brings every client within a target with the fewest new
// servers, and then makes the worst cost as low as that many can.
package cover

import (
	"context"
	"fmt"
	"math"
	"slices"

	"olq/internal/engine"
	"olq/internal/engine/exact"
	"olq/internal/engine/instance"
	"olq/internal/engine/minmax"
	"olq/internal/query"
)

// Objective implements engine.Objective.
type Objective struct{}

// Name implements engine.Objective.
func (Objective) Name() string { return "cover" }

// Accepts implements engine.Objective.
func (Objective) Accepts() engine.Accepts {
	return engine.Accepts{
		NeedsOneOf: []string{"max_distance", "max_cost"},
		Takes:      []string{"outliers"},
		Algorithms: []string{engine.Exact},
	}
}

// Words implements engine.Objective.
func (Objective) Words() engine.Words {
	return engine.Words{
		Label: "Fewest servers for a target", Value: "number of new servers", Measure: "worst",
		Headline: `{{if and .TargetMet (not .TargetShare) (not .Outliers) .MaxDistance}}every {{client}} is within {{distance .MaxDistance}}` +
			`{{else if .CoveredAfter}}{{share .CoveredAfter}} within {{distance .MaxDistance}}{{from "share" .CoveredBefore .CoveredAfter}}` +
			`{{else}}the worst {{costName}} is {{cost .CostAfter}}{{from "cost" .CostBefore .CostAfter}}{{end}}` +
			`{{if not .TargetMet}}; the target is not met{{end}}`,
	}
}

// AreaSuffices implements engine.Objective.
func (Objective) AreaSuffices(query.Question) bool { return true }

// Value implements engine.Objective.
func (Objective) Value(r *engine.Result) (before, after float64) { return 0, float64(len(r.Locations)) }

func targetOf(q query.Question) exact.Target {
	if q.MaxCost != nil {
		return exact.Target{Value: min(*q.MaxCost, math.MaxFloat64), Weighted: true}
	}
	return exact.Target{Value: min(*q.MaxDistance, math.MaxFloat64)}
}

// Solve implements engine.Objective.
func (Objective) Solve(ctx context.Context, s engine.Search) (engine.Plan, error) {
	target := targetOf(s.Question)
	if target.Value < 0 || math.IsNaN(target.Value) {
		return engine.Plan{}, fmt.Errorf("the target (%g) must be a number, and not negative", target.Value)
	}
	answer := exact.Solve(ctx, s.In, exact.Options{Target: &target, Outliers: s.Outliers, Grace: s.Grace})
	plan, err := minmax.PlanOf(answer, s.K)
	plan.CountBound, plan.Bound, plan.Open = answer.CountLowerBound, new(float64(answer.CountLowerBound)), answer.CountOpen
	if answer.CountOpen && plan.StoppedBy == "" {
		plan.StoppedBy = instance.TimeLimit // the count gets only a share of it
	}
	if s.K != engine.AnyNumber && plan.CountBound > s.K {
		*plan.Bound = float64(len(plan.Points)) // the target is out of reach, so there is no count to beat
	}
	return plan, err
}

// Review finds whom the answer leaves beyond the target.
func (Objective) Review(s engine.Search, r *engine.Result) error {
	target := targetOf(s.Question)
	r.HasTarget, r.BeyondTarget = true, beyond(s, r, target)
	r.TargetMet = len(r.BeyondTarget)+len(r.Unreachable) == 0
	if len(r.BeyondTarget) > 0 {
		r.Remark(query.BeyondTarget, r.BeyondTarget, query.Values{"target": target.Value, "weighted": target.Weighted})
	}
	switch placed := len(r.Locations); {
	case r.CountLowerBound > placed && r.TargetMet:
		return engine.Contradiction("it met the target with %d servers, but claims that %d are needed", placed, r.CountLowerBound)
	case r.CountLowerBound > placed:
		r.Remark(query.TooFewForTarget, nil, query.Values{"needed": r.CountLowerBound})
	case r.CountLowerBound < placed:
		r.Remark(query.CountNotProven, nil, query.Values{"placed": placed, "needed": r.CountLowerBound})
	}
	return nil
}

func beyond(s engine.Search, r *engine.Result, target exact.Target) (clients []int32) {
	limit := target.Value * (1 + instance.Tolerance)
	for i := range s.In.Clients {
		c, scale := &s.In.Clients[i], 1.0
		if target.Weighted {
			scale = c.Weight
		}
		if scale*c.Before > limit && scale*r.Assignment(int(c.ID)).After > limit && r.Counts(c.ID) {
			clients = append(clients, c.ID)
		}
	}
	slices.Sort(clients)
	return clients
}
