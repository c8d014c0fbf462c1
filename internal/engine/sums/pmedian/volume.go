package pmedian

import (
	"context"
	"os"
	"strconv"
)

func Tune(name string, value float64) float64 {
	if v, err := strconv.ParseFloat(os.Getenv("T_"+name), 64); err == nil {
		return v
	}
	return value
}

// The settings of the volume algorithm, tuned on road networks and on OR-Library's p-median graphs.
var (
	// A step goes this share of the way at which the bound, were it linear, would meet the target.
	firstStepShare, leastStepShare, mostStepShare = Tune("first", 0.1), Tune("least", 0.01), 2.0
	// The share grows after a step that could have gone further, and shrinks after a run of failures.
	stepGrowth, stepShrinkage, failuresToShrink = Tune("grow", 1.3), Tune("shrink", 0.66), int(Tune("fail", 6))
	// A new subgradient makes up this much of the direction.
	leastBlend, mostBlend = Tune("lblend", 0.02), Tune("mblend", 0.2)
	// In one run a price may rise by about this share, which doubles if so many rows are held back by it.
	leastTrust, mostTrust, manyHeldBack = Tune("trust", 0.06), 1.0, Tune("held", 0.1)
)

// Ascent raises the Lagrangian bound by the volume algorithm of Barahona and Anbil: a subgradient
// method that steps from the best prices so far, along a running mean of the subgradients.
// Its zero value is ready, and it keeps its step size and its memory from one run to the next.
type Ascent struct {
	// Work counts the entries and rows read.
	Work int64

	// Reached is the value at which the last run ended. It is no bound if the problem was partial.
	Reached float64

	stepShare, trust float64
	core             core
	size             int

	trial, subgradient, direction, worth []float64
	chosen                               []int32
}

// Run improves prices in place for at most so many steps. It aims at target, a cost that some
// solution has, and stops early at cutoff. It returns how much of the time each column was chosen,
// which estimates the solution of the linear relaxation.
func (a *Ascent) Run(ctx context.Context, p *Problem, prices []float64, target, cutoff float64, steps int) (usage []float64) {
	c := &a.core
	a.trust = max(a.trust, leastTrust)
	c.build(p, prices, a.trust, p.partial)
	a.size, a.Work = c.Size(), a.Work+int64(3*(p.Size()+len(prices)))
	rows := len(c.prices)
	a.trial, a.subgradient, a.worth = resize(a.trial, rows), resize(a.subgradient, rows), resize(a.worth, len(p.Columns))
	if a.stepShare == 0 {
		a.stepShare = firstStepShare
	}
	a.stepShare = max(a.stepShare, leastStepShare)

	best := a.evaluate(c.prices)
	a.direction = append(a.direction[:0], a.subgradient...)
	usage = make([]float64, len(p.Columns))
	norm := a.blend(1, usage)
	failures := 0
	for step := 0; step < steps && norm > 0 && ctx.Err() == nil; step++ {
		if c.roundUp(best-4*RoundingMargin*best) >= cutoff {
			break
		}
		a.move(a.stepShare * (target - best) / norm)
		value := a.evaluate(a.trial)
		agreement, share := a.compare(norm)
		if value > best {
			best, c.prices, a.trial, failures = value, a.trial, c.prices, 0
			if agreement > 0 {
				a.stepShare = min(a.stepShare*stepGrowth, mostStepShare)
			}
		} else if failures++; failures == failuresToShrink {
			a.stepShare, failures = a.stepShare*stepShrinkage, 0
		}
		norm = a.blend(max(share, 1/float64(step+2)), usage)
	}
	a.Reached = best
	a.adjustTrust(p)
	c.spread(prices)
	return usage
}

// adjustTrust widens the next core if this one kept many prices from rising, and otherwise narrows it.
func (a *Ascent) adjustTrust(p *Problem) {
	c, held := &a.core, 0
	for r, row := range c.rowOf {
		if c.ceiling[r] < p.Ceiling[r] && (row < 0 || !a.free(int(row))) {
			held++
		}
	}
	if float64(held) > manyHeldBack*float64(len(c.rowOf)) {
		a.trust = min(2*a.trust, mostTrust)
	} else {
		a.trust /= 2
	}
}

// evaluate returns the relaxation's value at some prices, and leaves its choice and subgradient.
func (a *Ascent) evaluate(prices []float64) float64 {
	c := &a.core
	a.Work += int64(a.size + 4*len(prices) + 4*len(c.Columns))
	c.appraise(prices, a.worth, a.size)
	a.chosen = c.choose(a.worth, a.chosen)
	var value float64
	for r, price := range prices {
		value += price
		a.subgradient[r] = 1
	}
	for _, j := range a.chosen {
		value -= a.worth[j]
		for _, e := range c.Columns[j].Entries {
			if e.Cost < prices[e.Row] {
				a.subgradient[e.Row] -= float64(e.Share)
			}
		}
	}
	return value + c.Offset
}

// move puts in trial the best prices, moved along the direction and kept within their limits.
func (a *Ascent) move(length float64) {
	c := &a.core
	for r, price := range c.prices {
		price += length * c.Weight[r] * a.direction[r]
		if price > c.Ceiling[r] {
			price = c.Ceiling[r]
		} else if price < 0 {
			price = 0
		}
		a.trial[r] = price
	}
}

// free tells whether a row's price can follow the direction. One at its ceiling cannot rise.
func (a *Ascent) free(r int) bool { return a.core.prices[r] < a.core.Ceiling[r] || a.direction[r] < 0 }

// compare gives the inner product of the subgradient and the direction, whose squared length is
// norm, and the share of the subgradient that makes their blend shortest.
func (a *Ascent) compare(norm float64) (agreement, share float64) {
	var length float64
	for r, g := range a.subgradient {
		if a.free(r) {
			weighted := a.core.Weight[r] * g
			agreement, length = agreement+weighted*a.direction[r], length+weighted*g
		}
	}
	if apart := length - 2*agreement + norm; apart > 0 {
		share = (norm - agreement) / apart
	}
	return agreement, min(max(share, leastBlend), mostBlend)
}

// blend mixes a share of the last evaluation into the direction and the usage, and returns the
// direction's squared length.
func (a *Ascent) blend(share float64, usage []float64) (norm float64) {
	for r, g := range a.subgradient {
		v := a.direction[r] + share*(g-a.direction[r])
		if a.direction[r] = v; a.free(r) {
			norm += a.core.Weight[r] * v * v
		}
	}
	for j := range usage {
		usage[j] *= 1 - share
	}
	for _, j := range a.chosen {
		usage[j] += share
	}
	return norm
}

func (a *Ascent) Debug() string {
	return "trust " + strconv.FormatFloat(a.trust, 'g', 3, 64) + " core " + strconv.Itoa(len(a.core.prices)) + "x" + strconv.Itoa(a.size) + " step " + strconv.FormatFloat(a.stepShare, 'g', 3, 64)
}
