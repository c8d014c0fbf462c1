package exact

import (
	"math"

	"olq/internal/engine/setcover"
)

const (
	// firstEffort is what a set cover problem may cost before it counts as hard.
	firstEffort  = 30e6
	effortGrowth = 4
	// descent is how far into the gap a test goes. Above the optimum fewer clients are admitted.
	descent = 0.4
	// mostOfTheWay is how far towards its level a test must bring the upper bound.
	mostOfTheWay = 0.6
	// closeGap is the relative gap at which bisection gives way to tests just under the upper bound.
	closeGap = 0.004
)

// bisect closes the gap between the bounds, or stops once the upper one is down to enough.
//
// Levels near the optimum are the hard ones. So each pass works at one effort: it comes down from
// above and then up from below, as far as that effort decides, and leaves the rest to the next.
func (s *solver) bisect(enough float64) {
	if math.IsInf(s.upper, 1) {
		return // there is no gap to halve
	}
	s.latest = s.best
	going := func() bool {
		return !s.proven() && s.upper > enough && s.ctx.Err() == nil && s.counters.work < s.budget
	}
	for effort := int64(firstEffort); going(); effort = min(effort*effortGrowth, math.MaxInt64/(2*effortGrowth)) {
		undecided := s.descend(effort, going)
		for going() && !s.narrow(s.lower, min(undecided, s.upper)) {
			if level := s.between(s.lower, min(undecided, s.upper), 0.5); s.test(level, effort) == setcover.Unknown {
				undecided = level
			}
		}
	}
}

// descend lowers the upper bound, and returns the lowest level that it could not decide.
func (s *solver) descend(effort int64, going func() bool) (undecided float64) {
	undecided = math.Inf(1)
	var floor float64 // the highest level not met
	closing := false
	for going() {
		if floor >= s.upper {
			floor = 0
		}
		floor = max(floor, s.lower)
		closing = !closing && s.narrow(floor, s.upper)
		level := s.between(floor, s.upper, descent)
		if closing {
			level = s.between(floor, s.upper, 0)
		}
		if s.test(level, effort) == setcover.Unknown {
			floor, undecided = level, min(undecided, level)
			if closing || s.counting && level+1 >= s.upper {
				break
			}
		}
	}
	return undecided
}

// probeBelow raises the lower bound as far as the active clients easily allow, each time that the
// work has grown by half. So a search that is cut short on its way down still has a useful bound.
func (s *solver) probeBelow(level float64) {
	const first, probes = 500e6, 4
	if s.counting || s.counters.work < first+s.probed+s.probed/2 {
		return
	}
	for i := 0; i < probes && !s.narrow(s.lower, level); i++ {
		middle := s.between(s.lower, level, 0.5)
		if c, _ := s.relax(middle, s.k, firstEffort); c.verdict == setcover.No && s.ctx.Err() == nil {
			s.raise(middle)
		} else {
			level = middle
		}
	}
	s.probed = s.counters.work
}

// nearly is the upper bound at which a test may stop short of its level. The last few violators
// take a round each, and a lower level finds them along with many others.
func (s *solver) nearly(level float64) float64 {
	if s.counting || math.IsInf(s.upper, 1) || s.narrow(level, s.upper) {
		return level
	}
	return s.between(level, s.upper, mostOfTheWay)
}

func (s *solver) narrow(low, high float64) bool {
	if s.counting {
		return low >= high
	}
	return low >= high*(1-closeGap)
}

// between is the level that lies a share of the way down from high to low, and is below high.
func (s *solver) between(low, high, share float64) float64 {
	if s.counting {
		return min(math.Floor(high-share*(high-low)), high-1)
	}
	return min(high-share*(high-low), high*(1-justUnder))
}
