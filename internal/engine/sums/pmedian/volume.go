package pmedian

import "context"

// The settings of the volume algorithm, tuned on road networks and on OR-Library's p-median graphs.
const (
	// A step goes this share of the way at which the bound, were it linear, would meet the target.
	firstStepShare, leastStepShare, mostStepShare = 0.1, 0.01, 2.0
	// The share grows after a step that could have gone further, and shrinks after a run of failures.
	stepGrowth, stepShrinkage, failuresToShrink = 1.3, 0.66, 6
	// A new subgradient makes up this much of the direction.
	leastBlend, mostBlend = 0.02, 0.2
)

// volume is the volume algorithm of Barahona and Anbil: a subgradient method that steps from the best
// prices so far, along a running mean of the subgradients.
type volume struct {
	core      *core
	size      int
	stepShare float64

	trial, subgradient, direction []float64 // by row
	worth                         []float64
	chosen                        []int32
}

func (v *volume) prepare(c *core) (entriesPerStep int) {
	v.core, v.size = c, c.Size()
	v.trial, v.subgradient, v.worth = resize(v.trial, len(c.prices)), resize(v.subgradient, len(c.prices)), resize(v.worth, len(c.Columns))
	if v.stepShare == 0 {
		v.stepShare = firstStepShare
	}
	v.stepShare = max(v.stepShare, leastStepShare)
	return v.size
}

func (v *volume) climb(ctx context.Context, target, cutoff float64, steps int) (usage []float64, best float64, taken int) {
	c := v.core
	best, usage = v.evaluate(c.prices), make([]float64, len(c.Columns))
	v.direction = append(v.direction[:0], v.subgradient...)
	norm := v.blend(1, usage)
	for failures := 0; taken < steps && norm > 0 && !c.passes(best, cutoff) && ctx.Err() == nil; taken++ {
		v.move(v.stepShare * (target - best) / norm)
		value := v.evaluate(v.trial)
		agreement, share := v.compare(norm)
		if value > best {
			best, c.prices, v.trial, failures = value, v.trial, c.prices, 0
			if agreement > 0 {
				v.stepShare = min(v.stepShare*stepGrowth, mostStepShare)
			}
		} else if failures++; failures == failuresToShrink {
			v.stepShare, failures = v.stepShare*stepShrinkage, 0
		}
		norm = v.blend(max(share, 1/float64(taken+2)), usage) // a plain mean, while there are few
	}
	return usage, best, taken
}

// evaluate returns the relaxation's value at some prices, and leaves its choice and subgradient.
func (v *volume) evaluate(prices []float64) float64 {
	c := v.core
	c.appraise(prices, v.worth, v.size)
	v.chosen = c.choose(v.worth, v.chosen)
	var value float64
	for r, price := range prices {
		value += price
		v.subgradient[r] = 1
	}
	for _, j := range v.chosen {
		value -= v.worth[j]
		for _, e := range c.Columns[j].Entries {
			if e.Cost < prices[e.Row] {
				v.subgradient[e.Row] -= float64(e.Share)
			}
		}
	}
	return value + c.Offset
}

// move puts in trial the best prices, moved along the direction and kept within their limits.
func (v *volume) move(length float64) {
	c := v.core
	for r, price := range c.prices {
		v.trial[r] = within(price+length*c.Weight[r]*v.direction[r], c.Ceiling[r])
	}
}

// free tells whether a row's price can follow the direction. One at its ceiling cannot rise.
func (v *volume) free(r int) bool { return v.core.prices[r] < v.core.Ceiling[r] || v.direction[r] < 0 }

// compare gives the inner product of the subgradient and the direction, whose squared length is
// norm, and the share of the subgradient that makes their blend shortest.
func (v *volume) compare(norm float64) (agreement, share float64) {
	var length float64
	for r, g := range v.subgradient {
		if v.free(r) {
			weighted := v.core.Weight[r] * g
			agreement, length = agreement+weighted*v.direction[r], length+weighted*g
		}
	}
	if apart := length - 2*agreement + norm; apart > 0 {
		share = (norm - agreement) / apart
	}
	return agreement, min(max(share, leastBlend), mostBlend)
}

// blend mixes a share of the last evaluation into the direction and the usage, and returns the
// direction's squared length.
func (v *volume) blend(share float64, usage []float64) (norm float64) {
	for r, g := range v.subgradient {
		d := v.direction[r] + share*(g-v.direction[r])
		if v.direction[r] = d; v.free(r) {
			norm += v.core.Weight[r] * d * d
		}
	}
	for j := range usage {
		usage[j] *= 1 - share
	}
	for _, j := range v.chosen {
		usage[j] += share
	}
	return norm
}
