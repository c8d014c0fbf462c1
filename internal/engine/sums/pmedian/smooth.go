package pmedian

import (
	"context"
	"math"

	"olq/internal/engine/instance"
)

// Tuned on coverage along the roads of a small country.
const (
	// The temperature is a share of the gap for each new server. It starts at the first of these, and
	// is halved, down to the second, after a run that closes far less of the gap than that.
	mostSmoothing, leastSmoothing = 0.2, 0.02
	// After a step that gains, the next is so much longer. After one that loses, it is half as long.
	lengthGrowth = 1.1
)

// smoother is the ascent for covering problems, whose many columns of nearly equal worth jam a
// subgradient method. It replaces the choice of the best columns by a soft one, at a temperature,
// which makes the bound smooth in the prices. Nesterov's accelerated gradient then climbs it.
type smoother struct {
	differences
	core      *core
	size      int
	smoothing float64
	length    float64 // of a step, in temperatures

	ahead, last, best, gradient []float64 // by row
	worth, usage                []float64 // by column
	near                        []float64 // scratch: the worths that are near a threshold or above it
	chosen                      []int32
}

func (s *smoother) prepare(c *core) (entriesPerStep int) {
	s.build(&c.Problem)
	s.core, s.size = c, s.Size()
	if s.smoothing == 0 {
		s.smoothing = mostSmoothing
	}
	// At first a step changes the worth of a typical column by about a temperature. It never starts
	// far from that, since it would grow or shrink without end where nothing moves.
	const farthest = 1e3
	usual := float64(max(c.Quota.All, 1)) / max(Sum(c.Weight), instance.SmallestCost)
	if !(usual/farthest < s.length && s.length < usual*farthest) {
		s.length = usual
	}
	return 2 * s.size
}

func (s *smoother) climb(ctx context.Context, target, cutoff float64, steps int) (usage []float64, best float64, taken int) {
	c := s.core
	rows, columns := len(c.prices), len(c.Columns)
	s.ahead, s.last, s.best = append(s.ahead[:0], c.prices...), append(s.last[:0], c.prices...), append(s.best[:0], c.prices...)
	s.gradient, s.worth, s.usage = resize(s.gradient, rows), resize(s.worth, columns), resize(s.usage, columns)
	usage, best = make([]float64, columns), math.Inf(-1)
	var start, temperature, momentum, previous float64
	for ; taken < steps && (taken == 0 || ctx.Err() == nil); taken++ {
		paid := s.evaluate(c)
		value := paid
		for _, j := range s.chosen {
			value -= s.worth[j]
		}
		if taken == 0 {
			start = value
		}
		if value > best {
			best = value
			copy(s.best, s.ahead)
		}
		if cooler := s.smoothing * (target - best) / float64(max(c.Quota.New, 1)); taken == 0 || cooler < temperature/2 {
			temperature, previous = max(cooler, RoundingMargin*target, instance.SmallestCost), math.Inf(-1)
		}
		smoothed := paid - s.soften(c, temperature)
		share := 3 / float64(taken+3) // later steps count for more
		for j, y := range s.usage {
			usage[j] += share * (y - usage[j])
		}
		if c.passes(best, cutoff) {
			break
		}
		if smoothed < previous {
			s.length, momentum = s.length/2, 0
			copy(s.ahead, s.last)
			previous = math.Inf(-1)
			continue
		}
		s.length, previous = s.length*lengthGrowth, smoothed
		s.step(c, s.length*temperature, momentum/(momentum+3))
		momentum++
	}
	if best-start < s.smoothing*(target-start)/4 {
		s.smoothing = max(s.smoothing/2, leastSmoothing)
	}
	copy(c.prices, s.best)
	return usage, best, taken
}

// evaluate finds the worths and the plain choice at the prices ahead, and returns what the rows pay.
func (s *smoother) evaluate(c *core) (paid float64) {
	s.appraise(s.ahead, s.worth, s.size)
	s.chosen = c.choose(s.worth, s.chosen)
	for _, price := range s.ahead {
		paid += price
	}
	return paid + c.Offset
}

// soften sets each column's usage to a logistic function of its worth, about thresholds at which the
// quota is just met. It returns the soft counterpart of the chosen columns' total worth.
func (s *smoother) soften(c *core, temperature float64) (refund float64) {
	// Quota.All binds both kinds. If the new columns then pass Quota.New, they get a threshold of their own.
	all := s.findThreshold(c, temperature, c.Quota.All, func(Column) bool { return true })
	threshold := [2]float64{all, all}
	refund = all * float64(c.Quota.All)
	if c.Quota.New < c.Quota.All {
		if built := s.findThreshold(c, temperature, c.Quota.New, func(column Column) bool { return !column.Existing }); built > all {
			kept := s.findThreshold(c, temperature, c.Quota.All-c.Quota.New, func(column Column) bool { return column.Existing })
			threshold = [2]float64{newKind: built, existingKind: kept}
			refund = built*float64(c.Quota.New) + kept*float64(c.Quota.All-c.Quota.New)
		}
	}
	for j, column := range c.Columns {
		x := (s.worth[j] - threshold[column.kind()]) / temperature
		if s.usage[j] = logistic(x); x > saturated {
			refund += x * temperature
		} else if x > -saturated {
			refund -= math.Log1p(-s.usage[j]) * temperature
		}
	}
	return refund
}

// saturated is so many temperatures that a column is as good as in, or out.
const saturated = 16

func logistic(x float64) float64 {
	switch {
	case x <= -saturated:
		return 0
	case x >= saturated:
		return 1
	}
	return 1 / (1 + math.Exp(-x))
}

// findThreshold finds, by Newton's method within a bracket, the threshold at which the usage of some
// columns adds up to count. It is not negative.
func (s *smoother) findThreshold(c *core, temperature float64, count int, among func(Column) bool) float64 {
	const precision, mostTries = 1e-4, 30
	s.chosen = s.chosen[:0]
	for j, column := range c.Columns {
		if among(column) {
			s.chosen = append(s.chosen, int32(j))
		}
	}
	if len(s.chosen) <= count {
		return 0
	}
	// The best column beyond the count gives the threshold to within a few temperatures.
	at := math.Inf(1)
	for _, j := range keepGreatest(s.chosen, s.worth, count+1) {
		at = min(at, s.worth[j])
	}
	near := s.near[:0]
	for _, j := range s.chosen {
		if s.worth[j] > at-2*saturated*temperature {
			near = append(near, s.worth[j])
		}
	}
	s.near = near
	low, high := at-saturated*temperature, at+saturated*temperature
	for range mostTries {
		excess, slope := -float64(count), 0.0
		for _, worth := range near {
			y := logistic((worth - at) / temperature)
			excess, slope = excess+y, slope+y*(1-y)
		}
		if math.Abs(excess) < precision {
			break
		}
		if excess > 0 {
			low = at
		} else {
			high = at
		}
		if at += temperature * excess / slope; !(low < at && at < high) {
			at = (low + high) / 2
		}
	}
	return max(at, 0)
}

// step follows the gradient from the prices ahead, and looks ahead again by a share of the last move.
func (s *smoother) step(c *core, length, inertia float64) {
	for r := range s.gradient {
		s.gradient[r] = 1
	}
	// A difference counts for its own column and for all that are taken relative to it.
	const negligible = 1e-4
	var following float64
	for j := len(s.usage) - 1; j >= 0; j-- {
		if following += s.usage[j]; following > negligible {
			for _, e := range s.Columns[j].Entries {
				s.gradient[e.Row] -= following * float64(e.Share)
			}
		}
		if !s.relative[j] {
			following = 0
		}
	}
	for r, g := range s.gradient {
		price := within(s.ahead[r]+length*c.Weight[r]*g, c.Ceiling[r])
		s.ahead[r], s.last[r] = within(price+inertia*(price-s.last[r]), c.Ceiling[r]), price
	}
}
