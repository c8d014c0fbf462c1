// Package capture is the objective that wins the most weight from competitors: a client is ours if
// one of our servers is nearer to it than all of theirs. The paper calls it MaxSum.
package capture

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
func (Objective) Name() string { return "capture" }

// Accepts implements engine.Objective.
func (Objective) Accepts() engine.Accepts {
	return engine.Accepts{Needs: []string{"k", "competitor_set"}, Takes: []string{"closures"}, Algorithms: additive.Algorithms}
}

// Words implements engine.Objective.
func (Objective) Words() engine.Words {
	return engine.Words{
		Label: "Most won from competitors", Value: "weight won", Unit: query.WeightUnit, Maximises: true, Measure: "won",
		Headline: `{{share .ValueAfter}} nearer to us than to any competitor{{from .ValueBefore .ValueAfter}}`,
	}
}

// AreaSuffices implements engine.Objective. A client's nearest competitor may lie beyond the roads
// that reach our own nearest server.
func (Objective) AreaSuffices(query.Question) bool { return false }

// Solve implements engine.Objective.
func (Objective) Solve(ctx context.Context, s engine.Search) (engine.Plan, error) {
	return additive.Solve(ctx, s, sums.Capture)
}

// Value implements engine.Objective.
func (Objective) Value(r *engine.Result) (before, after float64) { return r.Before.Won, r.After.Won }

// Review implements engine.Objective.
func (Objective) Review(engine.Search, *engine.Result) error { return nil }
