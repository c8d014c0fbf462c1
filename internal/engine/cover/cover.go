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
		Takes:      []string{"outliers", "target_share"},
		Algorithms: []string{engine.Exact},
	}
}

// Words implements engine.Objective.
func (Objective) Words() engine.Words {
	return engine.Words{
		Label: "Fewest servers for a target", Value: "number of new servers", Measure: "worst",
		Headline: `{{if .TargetShare}}{{share .CoveredAfter}} within {{distance .MaxDistance}}{{from .CoveredBefore .CoveredAfter}}` +
			`{{if not .TargetMet}}, short of the target of {{percent .TargetShare}}{{end}}` +
			`{{else}}{{if .TargetMet}}every {{client}} is within{{else}}some {{clients}} stay beyond{{end}} ` +
			`{{if .MaxCost}}{{cost .MaxCost}}{{else}}{{distance .MaxDistance}}{{end}}{{end}}`,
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
	if s.TargetShare != nil {
		return solveShare(ctx, s)
	}
	target := targetOf(s.Question)
	if target.Value < 0 || math.IsNaN(target.Value) {
		return engine.Plan{}, fmt.Errorf("the target (%g) must be a number, and not negative", target.Value)
	}
	answer := exact.Solve(ctx, s.In, exact.Options{Target: &target, Outliers: s.Outliers, MaxGap: s.GapOr(0), Grace: s.Grace})
	plan, err := minmax.PlanOf(answer, s.K)
	boundCount(&plan, answer.CountLowerBound, s.K)
	plan.Open = answer.CountOpen
	return plan, err
}

// boundCount records that so many servers are needed for the target.
func boundCount(plan *engine.Plan, needed, k int) {
	plan.CountBound, plan.Bound = needed, new(float64(needed))
	if k != engine.AnyNumber && needed > k {
		*plan.Bound = float64(len(plan.Points)) // the target is out of reach, so there is no count to beat
	}
}

// Review tells whether the target is met, and with how many servers it could be.
func (Objective) Review(s engine.Search, r *engine.Result) error {
	if r.HasTarget = true; s.TargetShare != nil {
		reviewShare(s, r)
	} else {
		reviewEveryone(s, r)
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

func reviewEveryone(s engine.Search, r *engine.Result) {
	target := targetOf(s.Question)
	r.BeyondTarget = beyond(s, r, target)
	r.TargetMet = len(r.BeyondTarget)+len(r.Unreachable) == 0
	if len(r.BeyondTarget) > 0 {
		r.Remark(query.BeyondTarget, r.BeyondTarget, query.Values{"target": target.Value, "weighted": target.Weighted})
	}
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
