package engine

import (
	"math"

	"olq/internal/engine/instance"
)

// verify holds the plan's bounds against the measured result, and decides whether they prove it.
func (r *Result) verify(s Search, plan Plan) (err error) {
	words := s.Objective.Words()
	r.ValueBefore, r.ValueAfter = s.Objective.Value(r)
	if math.IsInf(max(r.CostAfter, r.ValueAfter), 1) || r.CostAfter > 0 && r.CostAfter < instance.SmallestCost {
		return &UnsupportedError{"algorithm " + s.Algorithm,
			"needs the worst weight times distance to lie between 1e-290 and 1e308; rescale the weights or the costs"}
	}
	if err := r.checkLoads(s); err != nil {
		return err
	}
	r.LowerBound, r.CountLowerBound = math.NaN(), plan.CountBound
	if plan.CostBound != nil {
		if r.LowerBound, err = checkBound("worst cost", r.CostAfter, *plan.CostBound, false); err != nil {
			return err
		}
		// A pinned client is a proof in itself, unless another answer might have left it out.
		if len(r.Pinned) > 0 && len(r.Outliers) == 0 {
			r.LowerBound = r.CostAfter
		}
	}
	r.ValueBound = r.LowerBound
	if plan.Bound != nil {
		if r.ValueBound, err = checkBound(words.Value, r.ValueAfter, *plan.Bound, words.Maximises); err != nil {
			return err
		}
	}
	r.Optimal = r.ValueBound == r.ValueAfter && !plan.Open && (plan.CostBound == nil || r.LowerBound == r.CostAfter)
	if plan.CoveredBound != nil {
		most, err := checkBound("weight covered", r.After.Covered, *plan.CoveredBound, true)
		if err != nil {
			return err
		}
		r.Optimal = r.Optimal && most == r.After.Covered
	}
	r.Stopped, r.StoppedBy = !r.Optimal && plan.StoppedBy != "", plan.StoppedBy
	return nil
}

// checkBound returns the measured value if the bound meets it to within rounding, and the bound if
// that falls short. A bound beyond the value says that the answer in hand cannot exist, so one of
// the two is wrong, and neither may be stored.
func checkBound(name string, measured, bound float64, maximised bool) (float64, error) {
	shortfall := measured - bound
	if maximised {
		shortfall = -shortfall
	}
	switch rounding := instance.Tolerance * math.Abs(measured); {
	case shortfall > rounding:
		return bound, nil
	case shortfall >= -rounding:
		return measured, nil
	}
	return 0, Contradiction("it found a %s of %g, but claims that none can beat %g", name, measured, bound)
}
