package pmedian

import "context"

// Tuned on road networks and on OR-Library's p-median graphs.
const (
	// In one run a price may rise by about this share, which doubles if so many rows are held back by it.
	leastTrust, mostTrust, manyHeldBack = 0.06, 1.0, 0.1
	// Making a core takes as long as reading the problem so many times. A step takes so long for each
	// row and column, beside reading the entries.
	buildEffort, lineEffort = 6, 8
	// Where steps are cheap beside making the core, a run takes up to so many times more of them.
	mostStepsFactor = 5
)

// Ascent raises the Lagrangian bound by moving the prices. Its zero value is ready, and it keeps its
// step sizes and its memory from one run to the next.
type Ascent struct {
	// Work counts the entries and rows read.
	Work int64
	// Reached is the value at which the last run ended. It is not a bound: only Relax gives one.
	Reached float64

	trust    float64
	core     core
	volume   volume
	smoother smoother
}

// climber is a method of ascent.
type climber interface {
	prepare(c *core) (entriesPerStep int)
	// climb improves the core's prices, and returns the columns' usage and the value reached.
	climb(ctx context.Context, target, cutoff float64, steps int) (usage []float64, best float64, taken int)
}

// restart forgets the step sizes.
func (a *Ascent) restart() {
	a.trust, a.volume.stepShare, a.smoother.length, a.smoother.smoothing = 0, 0, 0, 0
}

// Run improves prices in place, for about so many steps. It aims at target, a cost that some
// solution has, and stops early at cutoff. It returns each column's usage: how much of the time it
// was chosen, which estimates the solution of the linear relaxation.
func (a *Ascent) Run(ctx context.Context, p *Problem, prices []float64, target, cutoff float64, steps int) (usage []float64) {
	c := &a.core
	a.trust = max(a.trust, leastTrust)
	c.build(p, prices, a.trust, p.partial)
	var method climber = &a.volume
	if p.Covering {
		method = &a.smoother
	}
	building, step := buildEffort*(p.Size()+len(prices)), 1+method.prepare(c)+lineEffort*(len(c.prices)+len(c.Columns))
	usage, a.Reached, steps = method.climb(ctx, target, cutoff, min(max(steps, building/step), mostStepsFactor*steps))
	a.Work += int64(building + steps*step)
	a.adjustTrust(p)
	c.spread(prices)
	return usage
}

// adjustTrust widens the next core if this one kept many prices from rising, and otherwise narrows it.
func (a *Ascent) adjustTrust(p *Problem) {
	c, held := &a.core, 0
	for r, row := range c.rowOf {
		if c.ceiling[r] < p.Ceiling[r] && (row < 0 || c.prices[row] >= c.Ceiling[row]) {
			held++
		}
	}
	if float64(held) > manyHeldBack*float64(len(c.rowOf)) {
		a.trust = min(2*a.trust, mostTrust)
	} else {
		a.trust /= 2
	}
}

// passes tells whether a value will still reach cutoff once Relax has taken off its margin.
func (c *core) passes(value, cutoff float64) bool {
	const margins = 4
	return c.roundUp(value-margins*RoundingMargin*value) >= cutoff
}

// within keeps a price between 0 and its ceiling.
func within(price, ceiling float64) float64 {
	switch {
	case price > ceiling:
		return ceiling
	case price < 0:
		return 0
	}
	return price
}
