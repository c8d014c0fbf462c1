package capacity

import (
	"math"
	"slices"
)

// ascent raises a node's bound by the volume algorithm of Barahona and Anbil. It is subgradient ascent that
// steps from the best prices so far, along a running mean of the subgradients. The same mean of the
// relaxation's solutions approaches a fractional solution, which guides splitting, rounding and branching.
type ascent struct {
	// prices are the best so far, and bound is theirs.
	prices []float64
	bound  float64
	// direction is, by client, the mean of 1 less the number of servers that took it.
	direction []float64
	// conflict is the mean size of the same, which is large for a client that servers contend for.
	conflict []float64
	// scale makes each client's step suit the size of its price.
	scale []float64
	// stepSize is the share of Polyak's step that is taken.
	stepSize float64
}

// Tuned on the pmedcap instances and on towns.
const (
	iterationsPerRound = 30

	firstStepSize, leastStepSize, mostStepSize = 0.2, 0.002, 2.0
	// The step grows after a success that also agrees with the direction, and shrinks after a failure.
	stepGrowth, stepShrinkage = 1.2, 0.95
	// It shrinks by this too until a round's first success, since a node may start at its best prices.
	firstShrinkage = 0.85
	// A new subgradient gets a share of the mean that lies between these.
	leastBlend, mostBlend = 0.05, 0.1
)

func (s *solver) newAscent(prices []float64) *ascent {
	a := &ascent{prices: slices.Clone(prices), conflict: make([]float64, len(prices)), scale: s.penalty, stepSize: firstStepSize}
	if s.assignsAll {
		a.scale = s.slope
	}
	return a
}

// round runs some iterations, and leaves the relaxation solved at the best prices. It returns how much the
// bound rose.
func (a *ascent) round(r *relaxation) (rise float64) {
	for c := range a.prices {
		if a.prices[c] = min(a.prices[c], r.ceiling[c]); r.isStranded(c) {
			a.prices[c] = r.ceiling[c]
		}
	}
	a.bound = r.evaluate(a.prices)
	start := a.bound
	if a.direction == nil {
		a.direction = make([]float64, len(a.prices))
		a.blend(r, 1)
	}
	a.blend(r, mostBlend) // the leaves may have changed
	for i := range r.leaves {
		r.leaves[i].use = float64(r.leaves[i].taken)
	}
	a.stepSize = max(a.stepSize, leastStepSize)
	trial, atBest, weight := make([]float64, len(a.prices)), true, mostBlend
	for i := 0; i < iterationsPerRound && !r.settles(a.bound) && !r.late() && a.step(r, trial); i++ {
		bound := r.evaluate(trial)
		share, agrees := a.bestBlend(r, trial)
		a.blend(r, share)
		weight += share * (1 - weight)
		for i := range r.leaves {
			l := &r.leaves[i]
			l.use += (float64(l.taken) - l.use) * share / weight
		}
		if atBest = bound > a.bound; !atBest {
			if a.stepSize *= stepShrinkage; a.bound == start {
				a.stepSize *= firstShrinkage
			}
			continue
		}
		if a.prices, trial, a.bound = trial, a.prices, bound; agrees {
			a.stepSize = min(a.stepSize*stepGrowth, mostStepSize)
		}
	}
	if !atBest && !r.late() {
		r.evaluate(a.prices)
	}
	return a.bound - start
}

// blocked tells whether a price cannot move as a slope would have it.
func blocked(price, ceiling, slope float64) bool {
	return slope > 0 && price >= ceiling || slope < 0 && price <= 0
}

// step writes the next prices to try. It reports false if no price can move.
func (a *ascent) step(r *relaxation, trial []float64) bool {
	norm := 0.0
	for c, d := range a.direction {
		if r.free[c] && !blocked(a.prices[c], r.ceiling[c], d) {
			norm += a.scale[c] * d * d
		}
	}
	length := a.stepSize * (r.target() - a.bound) / norm
	if math.IsInf(length, 0) || math.IsNaN(length) {
		return false
	}
	for c, d := range a.direction {
		if trial[c] = a.prices[c]; r.free[c] {
			trial[c] = min(positive(trial[c]+length*a.scale[c]*d), r.ceiling[c])
		}
	}
	return true
}

// bestBlend finds the share of the new subgradient that makes the direction shortest, and tells whether
// the two point the same way.
func (a *ascent) bestBlend(r *relaxation, prices []float64) (share float64, agrees bool) {
	var oldOld, oldNew, newNew float64
	for c, old := range a.direction {
		if g := 1 - r.served[c]; r.free[c] && !blocked(prices[c], r.ceiling[c], old) {
			oldOld, oldNew, newNew = oldOld+a.scale[c]*old*old, oldNew+a.scale[c]*old*g, newNew+a.scale[c]*g*g
		}
	}
	share = mostBlend
	if apart := oldOld - 2*oldNew + newNew; apart > 0 && oldOld > oldNew {
		share = min(max((oldOld-oldNew)/apart, leastBlend), mostBlend)
	}
	return share, oldNew >= 0
}

func (a *ascent) blend(r *relaxation, share float64) {
	for c := range a.direction {
		g := 0.0
		if r.free[c] {
			g = 1 - r.served[c]
		}
		a.direction[c] += share * (g - a.direction[c])
		if g > 0 && a.prices[c] >= r.penalty[c] { // it is unassigned, and pays for that
			g = 0
		}
		a.conflict[c] += share * (math.Abs(g) - a.conflict[c])
	}
}
