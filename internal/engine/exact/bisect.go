package exact

import (
	"math"

	"olq/internal/engine/setcover"
)

// All of these are tuned.
const (
	// firstWorkLimit is what one set cover problem may cost in the first pass. Each later pass allows
	// workLimitGrowth times as much.
	firstWorkLimit  = 30e6
	workLimitGrowth = 4
	// descent is how far down into the gap a test goes. It is less than half because a test above the
	// optimum makes fewer clients active than one below it.
	descent = 0.4
	// mostOfTheWay is how far towards its level a test must bring the upper bound.
	mostOfTheWay = 0.6
	// closeGap is the relative gap at which bisection gives way to tests just under the upper bound.
	closeGap = 0.004
	// probeBelow first runs after firstProbeWork, and tries so many levels each time.
	firstProbeWork = 500e6
	probeLevels    = 4
)

// bisect closes the gap between the bounds, or stops once the upper one is down to enough.
//
// A test far from the optimum is easy, whichever side it is on, and one near it can be very hard. So
// a test has a work limit, and may end undecided. Each pass settles all that its limit can, first
// from above and then from below, and leaves the rest to the next pass.
//
// Say the optimum is 100, and levels from 97 to 102 are too hard for the first limit. The first pass
// then ends with bounds near 97 and 102. A search that the time limit stops has a small gap, where
// plain bisection might have spent all its time on 99 and returned 50 and 148.
func (s *solver) bisect(enough float64) {
	if math.IsInf(s.upper, 1) {
		return // there is no gap to halve
	}
	s.warmStart = s.incumbent
	going := func() bool {
		return !s.closeEnough() && s.upper > enough && s.ctx.Err() == nil && s.counters.work < s.budget
	}
	for workLimit := int64(firstWorkLimit); going(); workLimit = grown(workLimit) {
		undecided := s.descend(workLimit, going)
		for going() && !s.narrow(s.lower, min(undecided, s.upper)) {
			if level := s.between(s.lower, min(undecided, s.upper), 0.5); s.test(level, workLimit) == setcover.Unknown {
				undecided = level
			}
		}
	}
}

// grown is the next pass's work limit, which stays clear of overflow.
func grown(workLimit int64) int64 {
	return min(workLimit*workLimitGrowth, math.MaxInt64/(2*workLimitGrowth))
}

// descend lowers the upper bound, and returns the lowest level that it could not decide.
//
// Costs are real numbers, so halving alone would take thirty tests to prove one. But the incumbent is
// centred, and so is often exactly optimal by the time that the gap is narrow. From then on, every
// other test is just under the upper bound, where a "no" is the proof.
func (s *solver) descend(workLimit int64, going func() bool) (undecided float64) {
	undecided = math.Inf(1)
	var unmet float64 // the highest level that was refuted or left undecided
	proving := false
	for going() {
		if unmet >= s.upper {
			unmet = 0
		}
		unmet = max(unmet, s.lower)
		proving = !proving && s.narrow(unmet, s.upper)
		level := s.between(unmet, s.upper, descent)
		if proving {
			level = s.between(unmet, s.upper, 0)
		}
		if s.test(level, workLimit) == setcover.Unknown {
			unmet, undecided = level, min(undecided, level)
			if proving || s.counting && level+1 >= s.upper {
				break
			}
		}
	}
	return undecided
}

// probeBelow tries lower levels on the active clients alone, each time that the work has grown by
// half. So a search that is cut short on its way down still has a useful lower bound.
func (s *solver) probeBelow(level float64) {
	if s.counting || s.counters.work < firstProbeWork+s.probedAt+s.probedAt/2 {
		return
	}
	for i := 0; i < probeLevels && !s.narrow(s.lower, level); i++ {
		middle := s.between(s.lower, level, 0.5)
		if c, _ := s.relax(middle, s.k, firstWorkLimit); c.verdict == setcover.No && s.ctx.Err() == nil {
			s.raise(middle)
		} else {
			level = middle
		}
	}
	s.probedAt = s.counters.work
}

// nearlyMet is the upper bound at which a test may stop short of its level. The last few violators
// take a round each, and the next, lower level finds them along with many others.
func (s *solver) nearlyMet(level float64) float64 {
	if s.counting || math.IsInf(s.upper, 1) || s.narrow(level, s.upper) {
		return level
	}
	return s.between(level, s.upper, mostOfTheWay)
}

// narrow tells whether two levels are too close to be worth bisecting.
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
	return min(high-share*(high-low), high*(1-proofMargin))
}
