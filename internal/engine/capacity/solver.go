package capacity

import (
	"math"
	"math/rand/v2"

	"olq/internal/engine/instance"
)

// solver pursues one goal.
type solver struct {
	*problem
	goal

	// near holds the columns for bounds and for choosing places, and full those for assigning. They are
	// one survey, unless complete columns can be afforded for assigning: see setHorizons.
	near, full *survey
	// ceiling is the highest price that each client may have, given its horizon.
	ceiling []float64
	tree    tree

	// best is the incumbent, and no plan has a loss below bound.
	best  *plan
	bound float64
	// leastPruned is the least bound of all that the search has discarded.
	leastPruned float64
	// leastPenalty and totalPenalty are of the clients that take part.
	leastPenalty, totalPenalty float64

	// polished is the last incumbent that was recentred, and horizonLoss the loss of the one that set the horizons.
	polished       *plan
	horizonLoss    float64
	horizonsPriced bool
	tried          map[uint64]trial
	// Of the work since startWork, so much went to the incumbent's neighbours, and so much to rounding.
	startWork, shakingWork, roundingWork int64
	random                               *rand.Rand
	knapsack                             knapsack
}

func newSolver(p *problem, g goal) *solver {
	s := &solver{
		problem: p, goal: g, tree: p.newTree(), tried: map[uint64]trial{}, random: rand.New(rand.NewPCG(1, 1)),
		horizonLoss: math.Inf(1), leastPruned: math.Inf(1), leastPenalty: math.Inf(1), totalPenalty: sum(g.penalty),
	}
	for c := range p.in.Clients {
		if !g.takesPart(c) {
			continue
		}
		s.leastPenalty = min(s.leastPenalty, g.penalty[c])
		if g.assignsAll {
			s.bound += g.slope[c] * finiteOrZero(p.in.Floor(int32(c)))
		}
	}
	s.full = s.newSurvey(s.uniformHorizon(g.reach))
	s.near, s.ceiling = s.full, g.penalty
	return s
}

// offer makes a plan the incumbent, if it is allowed and better. It accepts nil.
func (s *solver) offer(p *plan) {
	if p != nil && s.allows(p.servers) && (s.best == nil || p.betterThan(s.best)) {
		s.best = p
		s.report()
	}
}

// isBaseline tells whether the greedy plan is to be left as it is. Even then, one that is no answer is not.
func (s *solver) isBaseline() bool { return s.Greedy && s.reports }

func (s *solver) isAnswer(p *plan) bool { return !s.assignsAll || p.unassigned == 0 }

// valueAndBound gives the incumbent and the bound in the objective's own terms.
func (s *solver) valueAndBound() (value, bound float64) {
	lowest := min(s.bound, s.best.loss)
	if s.assignsAll {
		return s.best.loss, lowest
	}
	return s.best.covered, s.best.covered + (s.best.loss - lowest)
}

func (s *solver) report() {
	if s.reports && s.isAnswer(s.best) {
		value, bound := s.valueAndBound()
		s.in.OnBounds(min(value, bound), max(value, bound))
	}
}

// raiseBound records a bound that holds for every plan.
func (s *solver) raiseBound(bound float64) {
	if bound = s.roundUp(bound); bound > s.bound {
		s.bound = bound
		s.report()
	}
}

// roundUp raises a bound to the next loss that a plan can have.
func (s *solver) roundUp(bound float64) float64 {
	if s.granule > 0 && !math.IsInf(bound, 0) {
		margin := instance.Tolerance * max(bound, s.granule) // a multiple must not be raised to the next by rounding
		if !s.assignsAll {
			margin = instance.Tolerance * s.totalPenalty
		}
		bound = max(bound, math.Ceil((bound-margin)/s.granule)*s.granule)
	}
	if !s.assignsAll && s.totalPenalty-bound < s.leastPenalty/2 { // not even one client is covered
		return max(bound, s.totalPenalty)
	}
	return bound
}

// target is the loss that a plan must get below.
func (s *solver) target() float64 { return min(s.best.loss, s.useless) }

// settles tells whether a bound leaves nothing to be gained, beyond the gap that is allowed.
func (s *solver) settles(bound float64) bool {
	value, _ := s.valueAndBound()
	return s.roundUp(bound) >= s.target()-value*max(s.maxGap*(1-slack), slack)
}

// prunes is settles, for a part of the search that the caller then discards.
func (s *solver) prunes(bound float64) bool {
	if !s.settles(bound) {
		return false
	}
	s.leastPruned = min(s.leastPruned, bound)
	return true
}

func (s *solver) stoppedBy() instance.Limit {
	switch {
	case s.settles(s.bound):
		return ""
	case s.late():
		return instance.TimeLimit
	case s.outOfMemory:
		return instance.MemoryLimit
	}
	return ""
}
