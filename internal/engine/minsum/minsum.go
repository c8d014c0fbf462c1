// Package minsum is the objective of the least travel: it minimises the sum of weight × distance,
// which is known as the p-median problem.
package minsum

import (
	"context"
	"math"

	"olq/internal/engine"
	"olq/internal/engine/additive"
	"olq/internal/engine/sums"
	"olq/internal/query"
)

// Objective implements engine.Objective.
type Objective struct{}

// Name implements engine.Objective.
func (Objective) Name() string { return "minsum" }

// Accepts implements engine.Objective.
func (Objective) Accepts() engine.Accepts {
	return engine.Accepts{Needs: []string{"k"}, Takes: []string{"closures", "capacities", "new_capacity"}, Algorithms: additive.Algorithms}
}

// Words implements engine.Objective.
func (Objective) Words() engine.Words {
	return engine.Words{
		Label: "Least travel", Value: "total cost", Unit: query.CostUnit, Measure: "mean",
		Headline: `{{if .MeanAfter}}the mean {{distanceName}} {{trend "distance" .MeanBefore .MeanAfter}}` +
			`{{else}}nobody is served{{end}}`,
	}
}

// AreaSuffices implements engine.Objective. Closures and capacities may send a client farther than today.
func (Objective) AreaSuffices(q query.Question) bool { return q.Closures == 0 && !q.Capacities }

// Solve implements engine.Objective.
func (Objective) Solve(ctx context.Context, s engine.Search) (engine.Plan, error) {
	return additive.Solve(ctx, s, sums.Travel)
}

// Value implements engine.Objective. Like the worst cost, it is infinite today if the answer serves somebody new.
func (Objective) Value(r *engine.Result) (before, after float64) {
	if math.IsInf(r.CostBefore, 1) {
		return r.CostBefore, r.After.Travel
	}
	return r.Before.Travel, r.After.Travel
}

// Review implements engine.Objective.
func (Objective) Review(engine.Search, *engine.Result) error { return nil }
