package setcover

import (
	"math"
	"slices"
)

// The ascent is the volume algorithm of Barahona and Anbil: each step starts from the best duals so
// far, along a running average of the subgradients. All of these are tuned.
const (
	// ascentSteps is enough for duals that spare the simplex method most of its pivots.
	ascentSteps = 120

	// A step aims to gain stepScale times the gap between the bound and one that would prune the root.
	// The gap counts as at least leastGap of the bound, or steps would vanish just short of it.
	firstStepScale, leastStepScale, mostStepScale = 0.1, 1e-4, 2
	leastGap                                      = 0.02

	// The scale grows after a gain from which the direction still leads uphill, and shrinks after
	// each run of stallLength steps without a gain.
	stepGrowth, stepShrink = 1.2, 0.66
	stallLength            = 8

	// The newest subgradient's weight in the direction stays between these.
	leastMix, mostMix = 0.01, 0.2
)

// ascent raises the Lagrangian bound by subgradient steps. It is less sharp than the simplex
// method, but starts from any duals and suits any size.
type ascent struct {
	*tree
	sets        []int32   // those not yet ruled out
	reduced     []float64 // per set
	trial       []float64 // per row: duals
	subgradient []float64 // per row, at trial: 1 less the sets of negative reduced cost that cover it
	order       []float64 // scratch
}

// ascend improves the duals and the bound, and returns the sets that can still be in a cover.
func (t *tree) ascend() []int32 {
	rows := len(t.setsOf)
	a := &ascent{
		tree: t, sets: indices(len(t.rowsOf), func(int) bool { return true }),
		reduced: make([]float64, len(t.rowsOf)), trial: make([]float64, rows), subgradient: make([]float64, rows),
	}
	best := a.start()
	direction, stepScale, stalled := slices.Clone(a.subgradient), firstStepScale, 0
	for steps := ascentSteps; steps > 0 && stepScale > leastStepScale && t.lower <= t.maxSets && !t.work.exhausted(); steps-- {
		if !a.step(direction, stepScale*max(float64(t.maxSets)+1-best, leastGap*best)) {
			break
		}
		bound := a.evaluate()
		if stalled++; bound > best {
			best, stalled = bound, 0
			copy(t.duals, a.trial)
			if dot(direction, a.subgradient) > 0 {
				stepScale = min(mostStepScale, stepScale*stepGrowth)
			}
		} else if stalled%stallLength == 0 {
			stepScale *= stepShrink
		}
		a.deflect(direction)
	}
	return a.sets
}

// start takes the better of two sets of duals: the warm start, and 1/n for each row whose largest set
// has n rows, which leaves no reduced cost negative.
func (a *ascent) start() float64 {
	for r, dual := range a.duals {
		if a.trial[r] = min(dual, 1); !(dual > 0) {
			a.trial[r] = 0
		}
	}
	copy(a.duals, a.trial)
	given := a.evaluate()
	clear(a.trial)
	for _, rows := range a.rowsOf {
		share := 1 / float64(len(rows))
		for _, r := range rows {
			if a.trial[r] == 0 || share < a.trial[r] {
				a.trial[r] = share
			}
		}
	}
	a.work.charge(a.entries)
	if plain := a.evaluate(); plain >= given {
		copy(a.duals, a.trial)
		return plain
	}
	copy(a.trial, a.duals)
	return a.evaluate()
}

// step sets the trial duals to the best ones plus the multiple of the direction that would gain so
// much if the bound were linear. A dual at 0 cannot fall, so it does not count towards the length.
func (a *ascent) step(direction []float64, gain float64) bool {
	norm := 0.0
	for r, h := range direction {
		if h > 0 || a.duals[r] > 0 {
			norm += h * h
		}
	}
	if norm < negligible {
		return false
	}
	for r, h := range direction {
		a.trial[r] = min(1, max(0, a.duals[r]+h*gain/norm))
	}
	return true
}

// deflect mixes the newest subgradient into the direction, with the weight that makes the mixture
// shortest. That cancels the parts in which successive subgradients zigzag.
func (a *ascent) deflect(direction []float64) {
	var along, apart float64
	for r, h := range direction {
		if d := h - a.subgradient[r]; h > 0 || a.duals[r] > 0 {
			along, apart = along+h*d, apart+d*d
		}
	}
	mix := min(mostMix, max(leastMix, along/(apart+negligible)))
	for r := range direction {
		direction[r] += mix * (a.subgradient[r] - direction[r])
	}
}

// evaluate returns the bound at the trial duals and sets the subgradient. It also drops the sets whose
// reduced cost would lift the bound past maxSets.
func (a *ascent) evaluate() float64 {
	var bound, magnitude float64
	for class := range classes {
		sum, size := a.sumOfDuals(class)
		bound, magnitude = bound+sum, magnitude+size
	}
	steps := 0
	for _, j := range a.sets {
		sum := 0.0
		for _, r := range a.rowsOf[j] {
			sum += a.trial[r]
		}
		steps += 6 + len(a.rowsOf[j])*2/3
		if a.reduced[j] = 1 - sum; sum > 1 {
			bound, magnitude = bound+1-sum, magnitude+sum
			spread(a.subgradient, a.rowsOf[j], -1)
		}
	}
	a.work.charge(steps + 12*len(a.trial))
	a.raiseBound(bound, magnitude)
	a.sets = slices.DeleteFunc(a.sets, func(j int32) bool { return tooLarge(bound+a.reduced[j], magnitude, a.maxSets) })
	return bound
}

// sumOfDuals is the part of the bound that comes from a class of rows. It also starts their subgradient.
//
// A cover may skip any rows, so the bound must assume that it skips those with the largest duals. With
// duals 0.9, 0.5, 0.5 and 0.2 and two skips, the sum is 0.5 + 0.2. The row at 0.9 then has a
// subgradient of 0, and the two tied at 0.5 share the other skip, with a half each.
func (a *ascent) sumOfDuals(class int) (sum, magnitude float64) {
	first, end := a.rangeOf(class, len(a.trial))
	trial, subgradient, skip := a.trial[first:end], a.subgradient[first:end], a.skippable()[class]
	skipDual := math.Inf(1)
	if skip > 0 {
		a.order = append(a.order[:0], trial...)
		slices.Sort(a.order)
		skipDual = a.order[len(a.order)-skip]
		sum = -skipDual * float64(skip)
		a.work.charge(40 * len(a.order))
	}
	magnitude = -sum
	above, tied := 0, 0
	for _, dual := range trial {
		sum, magnitude = sum+min(dual, skipDual), magnitude+dual
		if dual > skipDual {
			above++
		} else if dual == skipDual {
			tied++
		}
	}
	for r, dual := range trial {
		switch subgradient[r] = 1; {
		case dual > skipDual:
			subgradient[r] = 0
		case dual == skipDual:
			subgradient[r] -= float64(skip-above) / float64(tied)
		}
	}
	return sum, magnitude
}
