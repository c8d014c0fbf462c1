package cover

import (
	"context"

	"olq/internal/engine"
	"olq/internal/engine/additive"
	"olq/internal/engine/instance"
	"olq/internal/engine/sums"
	"olq/internal/query"
)

// With a target_share, only that share of the weight need be covered. The fewest servers that do
// it are placed to cover the most.

// targetWeight allows for rounding, so that a share of 0.7 is met by 7 clients of 10.
func targetWeight(s engine.Search) float64 {
	return *s.TargetShare * s.TotalWeight * (1 - instance.Tolerance)
}

func solveShare(ctx context.Context, s engine.Search) (engine.Plan, error) {
	if s.MaxDistance == nil || s.Outliers > 0 {
		return engine.Plan{}, &engine.UnsupportedError{Subject: "input target_share", Reason: "goes with neither outliers nor max_cost"}
	}
	answer := sums.Fewest(ctx, additive.ReportingGap(s), additive.Options(s, sums.Coverage, 0), targetWeight(s))
	plan := engine.Plan{
		Points: answer.Points, MayLeaveOut: true, CoveredBound: &answer.Bound, StoppedBy: answer.StoppedBy, Stats: answer.Stats,
	}
	boundCount(&plan, answer.CountBound, s.K)
	return plan, nil
}

func reviewShare(s engine.Search, r *engine.Result) {
	if r.TargetMet = r.After.Covered >= targetWeight(s); !r.TargetMet {
		r.Remark(query.ShareNotMet, nil, query.Values{
			"asked": *s.TargetShare, "reached": r.After.Covered / s.TotalWeight, "distance": *s.MaxDistance,
			"capped": len(r.Locations) == s.K,
		})
	}
}
