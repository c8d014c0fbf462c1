// Package minmax is the objective that makes the worst-served client best off: it minimises the
// largest weight × distance. The exact package does the search, or one of the paper's algorithms.
package minmax

import (
	"context"
	"math"

	"olq/internal/engine"
	"olq/internal/engine/exact"
	"olq/internal/engine/instance"
	"olq/internal/engine/paper"
	"olq/internal/query"
)

// Objective implements engine.Objective.
type Objective struct{}

// Name implements engine.Objective.
func (Objective) Name() string { return "minmax" }

// Accepts implements engine.Objective.
func (Objective) Accepts() engine.Accepts {
	return engine.Accepts{
		Needs:      []string{"k"},
		Takes:      []string{"outliers", "closures"},
		Algorithms: []string{engine.Exact, engine.QuickMinMax, engine.BasicMinMax, engine.Approx, engine.Greedy},
	}
}

// Words implements engine.Objective.
func (Objective) Words() engine.Words {
	return engine.Words{
		Label: "Lowest worst cost", Value: "worst cost", Unit: query.CostUnit, Measure: "worst",
		Headline: `the worst {{costName}} {{trend "cost" .CostBefore .CostAfter}}`,
	}
}

// AreaSuffices implements engine.Objective. A closure may send a client farther than today.
func (Objective) AreaSuffices(q query.Question) bool { return q.Closures == 0 }

// Value implements engine.Objective.
func (Objective) Value(r *engine.Result) (before, after float64) { return r.CostBefore, r.CostAfter }

// Solve implements engine.Objective.
func (Objective) Solve(ctx context.Context, s engine.Search) (engine.Plan, error) {
	if (s.Algorithm == engine.BasicMinMax || s.Algorithm == engine.QuickMinMax) && !s.In.Graph.Symmetric() {
		return engine.Plan{}, &engine.UnsupportedError{
			Subject: "algorithm " + s.Algorithm, Reason: "needs every road to cost the same both ways; use exact",
		}
	}
	if s.Closures > 0 && s.Algorithm != engine.Exact {
		return engine.Plan{}, &engine.UnsupportedError{Subject: "algorithm " + s.Algorithm, Reason: "cannot close servers; use exact"}
	}
	plan, err := PlanOf(search(ctx, s), s.K)
	plan.InOrder = s.Algorithm == engine.Approx || s.Algorithm == engine.Greedy
	return plan, err
}

// PlanOf turns an answer of the exact package into a plan whose value is the worst cost.
func PlanOf(a exact.Answer, k int) (engine.Plan, error) {
	if a.Needed > 0 {
		return engine.Plan{}, &engine.TooFewServersError{K: max(k, 0), Needed: a.Needed, Proven: a.CountLowerBound >= a.Needed}
	}
	return engine.Plan{
		Points: a.Points, Closed: a.Closed, Outliers: a.Outliers, Abandoned: a.Abandoned,
		CostBound: &a.LowerBound, StoppedBy: a.StoppedBy, Stats: a.Stats,
	}, nil
}

// search starts every algorithm from the answer of approx.
func search(ctx context.Context, s engine.Search) exact.Answer {
	in, o := s.In, exact.Options{Outliers: s.Outliers, Closures: s.Closures, Fixed: s.Fixed, MaxGap: s.GapOr(0), Grace: s.Grace}
	quiet := *in // approx's bounds do not hold with outliers
	quiet.OnBounds = func(float64, float64) {}
	o.Start = paper.Approx(s.Grace, &quiet)
	if s.Grace.Err() != nil && s.Outliers == 0 && s.Closures == 0 && len(o.Start.Points) < s.K {
		return exact.Answer{Outcome: o.Start} // with servers to spare, it has reached everybody
	}
	if s.Algorithm == engine.Exact {
		return exact.Solve(ctx, in, o)
	}
	if strands(in, o.Start) {
		// On one-way roads, building for one client at a time can strand another although k is enough.
		reached := exact.Reach(ctx, in, o)
		if reached.Needed > 0 {
			return reached
		}
		o.Start.Points = exact.Finish(s.Grace, in, reached.Points)
	}
	return exact.Answer{Outcome: runPaper(ctx, s, o)}
}

// strands tells whether an outcome leaves some client unreached. One with a bound does not.
func strands(in *instance.Instance, outcome instance.Outcome) bool {
	return len(in.Unserved()) > 0 && outcome.LowerBound == 0 && math.IsInf(in.Evaluate(outcome.Points), 1)
}

func runPaper(ctx context.Context, s engine.Search, o exact.Options) instance.Outcome {
	switch s.Algorithm {
	case engine.Greedy:
		return exact.Greedy(ctx, s.In, o)
	case engine.BasicMinMax:
		return wasteNoServer(s, paper.BasicMinMax(ctx, s.In, o.Start))
	case engine.QuickMinMax:
		return wasteNoServer(s, paper.QuickMinMax(ctx, s.In, o.Start, s.Without))
	default:
		return o.Start
	}
}

func wasteNoServer(s engine.Search, outcome instance.Outcome) instance.Outcome {
	outcome.Points = exact.Finish(s.Grace, s.In, outcome.Points)
	return outcome
}
