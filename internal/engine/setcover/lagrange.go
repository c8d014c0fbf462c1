package setcover

import (
	"math"
	"slices"
)

// ascentRounds is enough for prices that spare the simplex method most of its pivots.
const ascentRounds = 120

// ascent raises a Lagrangian bound by deflected subgradient steps. It is less
// sharp than the simplex method, but starts from any prices and suits any size.
type ascent struct {
	*proof
	sets    []int32   // those not yet ruled out
	reduced []float64 // per set
	trial   []float64 // per row: prices
	slope   []float64 // per row: the subgradient at trial
	order   []float64 // scratch
}

// ascend improves the prices and the bound, and returns the sets that can still be in a cover.
func (p *proof) ascend() []int32 {
	rows := len(p.setsOf)
	a := &ascent{
		proof: p, sets: indices(len(p.rowsOf), func(int) bool { return true }),
		reduced: make([]float64, len(p.rowsOf)), trial: make([]float64, rows), slope: make([]float64, rows),
	}
	best := a.start()
	heading, pace, idle := slices.Clone(a.slope), 0.1, 0
	for rounds := ascentRounds; rounds > 0 && pace > 1e-4 && p.lower <= p.size && !p.work.exhausted(); rounds-- {
		if !a.advance(heading, pace*max(float64(p.size)+1-best, 0.02*best)) {
			break
		}
		bound := a.evaluate()
		if idle++; bound > best {
			best, idle = bound, 0
			copy(p.prices, a.trial)
			if dot(heading, a.slope) > 0 {
				pace = min(2, pace*1.2)
			}
		} else if idle%8 == 0 {
			pace *= 0.66
		}
		a.deflect(heading)
	}
	return a.sets
}

// start takes the better of the given prices and those that share out each row's largest set.
func (a *ascent) start() float64 {
	for r, price := range a.prices {
		if a.trial[r] = min(price, 1); !(price > 0) {
			a.trial[r] = 0
		}
	}
	copy(a.prices, a.trial)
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
	a.work.add(a.entries)
	if plain := a.evaluate(); plain >= given {
		copy(a.prices, a.trial)
		return plain
	}
	copy(a.trial, a.prices)
	return a.evaluate()
}

// advance sets the trial prices a step from the best, that would gain so much if the bound were linear.
func (a *ascent) advance(heading []float64, gain float64) bool {
	norm := 0.0
	for r, h := range heading {
		if h > 0 || a.prices[r] > 0 {
			norm += h * h
		}
	}
	if norm < 1e-12 {
		return false
	}
	for r, h := range heading {
		a.trial[r] = min(1, max(0, a.prices[r]+h*gain/norm))
	}
	return true
}

// deflect mixes the newest subgradient into the heading, so as to make that short.
func (a *ascent) deflect(heading []float64) {
	var along, apart float64
	for r, h := range heading {
		if d := h - a.slope[r]; h > 0 || a.prices[r] > 0 {
			along, apart = along+h*d, apart+d*d
		}
	}
	share := min(0.2, max(0.01, along/(apart+1e-12)))
	for r := range heading {
		heading[r] += share * (a.slope[r] - heading[r])
	}
}

// evaluate returns the bound at the trial prices, and rules out the sets that would lift it too far.
func (a *ascent) evaluate() float64 {
	bound, magnitude := a.priceOfRows()
	steps := 0
	for _, j := range a.sets {
		sum := 0.0
		for _, r := range a.rowsOf[j] {
			sum += a.trial[r]
		}
		steps += 6 + len(a.rowsOf[j])*2/3
		if a.reduced[j] = 1 - sum; sum > 1 {
			bound, magnitude = bound+1-sum, magnitude+sum
			spread(a.slope, a.rowsOf[j], -1)
		}
	}
	a.work.add(steps + 12*len(a.trial))
	a.raiseBound(bound, magnitude)
	a.sets = slices.DeleteFunc(a.sets, func(j int32) bool { return tooLarge(bound+a.reduced[j], magnitude, a.size) })
	return bound
}

// priceOfRows sums the trial prices, but for the dearest rows, which a cover might skip.
func (a *ascent) priceOfRows() (sum, magnitude float64) {
	ceiling := math.Inf(1)
	if a.skip > 0 {
		a.order = append(a.order[:0], a.trial...)
		slices.Sort(a.order)
		ceiling = a.order[len(a.order)-a.skip]
		sum = -ceiling * float64(a.skip)
		a.work.add(40 * len(a.order))
	}
	magnitude = -sum
	above, level := 0, 0
	for _, price := range a.trial {
		sum, magnitude = sum+min(price, ceiling), magnitude+price
		if price > ceiling {
			above++
		} else if price == ceiling {
			level++
		}
	}
	for r, price := range a.trial {
		switch a.slope[r] = 1; {
		case price > ceiling:
			a.slope[r] = 0
		case price == ceiling:
			a.slope[r] -= float64(a.skip-above) / float64(level)
		}
	}
	return sum, magnitude
}
