// Package maxcoverage is the objective that brings the most weight within a distance of a server,
// which is known as the maximal covering location problem.
package maxcoverage

import (
	"context"

	"olq/internal/engine"
	"olq/internal/engine/additive"
	"olq/internal/engine/sums"
	"olq/internal/query"
)

// Objective implements engine.Objective.
type Objective struct{}

// Name implements engine.Objective.
func (Objective) Name() string { return "max_coverage" }

// Accepts implements engine.Objective.
func (Objective) Accepts() engine.Accepts {
	return engine.Accepts{
		Needs: []string{"k", "max_distance"}, Takes: []string{"closures", "capacities", "new_capacity"}, Algorithms: additive.Algorithms,
	}
}

// Words implements engine.Objective.
func (Objective) Words() engine.Words {
	return engine.Words{
		Label: "Most within a distance", Value: "weight covered", Unit: query.WeightUnit, Maximises: true, Measure: "covered",
		Headline: `{{share .CoveredAfter}} {{if .Capacities}}served {{end}}within {{distance .MaxDistance}}` +
			`{{from .CoveredBefore .CoveredAfter}}`,
	}
}

// AreaSuffices implements engine.Objective. Closures and capacities may send a client farther than today.
func (Objective) AreaSuffices(q query.Question) bool { return q.Closures == 0 && !q.Capacities }

// Solve implements engine.Objective.
func (Objective) Solve(ctx context.Context, s engine.Search) (engine.Plan, error) {
	return additive.Solve(ctx, s, sums.Coverage)
}

// Value implements engine.Objective.
func (Objective) Value(r *engine.Result) (before, after float64) {
	return r.Before.Covered, r.After.Covered
}

// Review checks that no capacity is spent on a client that it does not cover.
func (Objective) Review(s engine.Search, r *engine.Result) error {
	if s.Capacities && !engine.Within(r.After.WorstDistance, *s.MaxDistance) {
		return engine.Contradiction("it assigned a client at a distance of %g, beyond max_distance", r.After.WorstDistance)
	}
	return nil
}
