// Package additive puts the objectives that add up over the clients to their solvers: sums, or
// capacity where servers fill up.
package additive

import (
	"context"

	"olq/internal/engine"
	"olq/internal/engine/instance"
	"olq/internal/engine/sums"
)

// DefaultGap is where these objectives stop unless a query has a max_gap. The last hundredth of a
// percent is far inside the error of any road data, and can take most of the time.
const DefaultGap = 1e-4

// Algorithms are those that every such objective accepts.
var Algorithms = []string{engine.Exact, engine.Greedy}

// Solve searches for the best plan under a goal.
func Solve(ctx context.Context, s engine.Search, goal sums.Goal) (engine.Plan, error) {
	if s.Capacities {
		return solveWithCapacities(ctx, s, goal == sums.Coverage)
	}
	answer := sums.Solve(ctx, ReportingGap(s), Options(s, goal, DefaultGap))
	if answer.Needed > 0 {
		return engine.Plan{}, &engine.TooFewServersError{K: s.K, Needed: answer.Needed, Proven: answer.NeededProven}
	}
	return engine.Plan{
		Points: answer.Points, Closed: answer.Closed, InOrder: s.Algorithm == engine.Greedy, MayLeaveOut: goal != sums.Travel,
		Bound: &answer.Bound, StoppedBy: answer.StoppedBy, Stats: answer.Stats,
	}, nil
}

// Options are those of a search for the sums package.
func Options(s engine.Search, goal sums.Goal, defaultGap float64) sums.Options {
	o := sums.Options{
		Goal: goal, Rival: s.Rivals, Greedy: s.Algorithm == engine.Greedy, MaxGap: s.GapOr(defaultGap),
		Closures: s.Closures, Fixed: s.Fixed, Warm: s.WarmStart, Grace: s.Grace,
	}
	if goal == sums.Coverage {
		o.Radius = *s.MaxDistance
	}
	return o
}

// ReportingGap returns the search's instance, with its progress told as a gap. The problem's own
// OnBounds is for bounds on the worst cost.
func ReportingGap(s engine.Search) *instance.Instance {
	in := *s.In
	in.OnBounds = func(lower, upper float64) {
		value := upper
		if s.Objective.Words().Maximises {
			value = lower
		}
		if s.OnGap != nil && value > 0 {
			s.OnGap((upper - lower) / value)
		}
	}
	return &in
}
