package sums

import (
	"math"
	"slices"

	"olq/internal/engine/instance"
	"olq/internal/engine/sums/pmedian"
)

// search looks for the best plan with one number of new servers.
//
// Its invariant: a plan either builds only in live groups and keeps only live servers, or is no
// better than one that does, or costs at least dropped.
type search struct {
	*run
	quota pmedian.Quota
	// enough, unless negative, asks only whether some plan costs no more than that.
	enough   float64
	onBounds func(cost, lower float64)

	best plan
	open []*group // best, as single groups
	cost float64  // of best
	// understated is a plan that the model takes for cheaper than it is, and excess the difference.
	understated plan
	excess      float64

	lower, dropped float64
	unit           float64 // divides the differences between costs, or is 0

	model  *model
	live   []*group
	prices []float64
	ascent pmedian.Ascent
	// generosity is how far above the usual distance the model's ceilings are.
	generosity float64
	// focus is how many columns an ascent looks at, for each new server.
	focus int

	// The work of measuring since the last ascent, of that ascent, and of all up to the last local search.
	searched, ascended, improvedAt int64
	measured                       int64 // bytes of columns so far
	greedyFinished                 bool
}

func (r *run) newSearch(k int) *search {
	all := max(len(r.movable)+k-r.o.Closures, 0)
	s := &search{
		run: r, quota: pmedian.Quota{New: min(k, all), All: all}, enough: -1, onBounds: func(float64, float64) {},
		lower: r.least, dropped: math.Inf(1), unit: r.granule, generosity: firstGenerosity, focus: firstFocus,
	}
	// Only a strictly better plan replaces this one, so nothing changes for nothing.
	s.best = plan{closed: slices.Clone(r.movable[:max(len(r.movable)-all, 0)])}
	if s.cost = r.today; len(s.best.closed) > 0 {
		s.cost = r.costOf(distances(r.in, s.best))
	}
	if all == 0 || k == 0 && len(s.best.closed) == 0 {
		s.lower = s.cost
	}
	return s
}

// proofEffort is the work, some tenths of a second, that goes towards a proof whatever MaxGap allows.
const proofEffort = 200e6

// cutoff is the bound at which a set of plans is no longer worth searching.
func (s *search) cutoff() float64 { return s.cutoffAt(s.cost) }

func (s *search) cutoffAt(cost float64) float64 {
	// The share of a gap that is used leaves room for the value to be measured again, and for rounding.
	const shareOfTolerance, shareOfGap, fewUnits = 0.5, 0.999, 4
	switch {
	case s.enough >= 0:
		return math.Nextafter(s.enough, math.Inf(1))
	case math.IsInf(cost, 1):
		return cost
	}
	slack := s.value(cost) * instance.Tolerance * shareOfTolerance
	if allowed := s.value(cost) * s.o.MaxGap * shareOfGap; s.work > proofEffort && allowed >= fewUnits*s.unit {
		slack = max(slack, allowed)
	}
	return cost - slack
}

// settled tells whether the search has nothing left to find out.
func (s *search) settled() bool { return s.cost <= s.enough || s.lower >= s.cutoff() }

// raise takes a lower bound on the plans among the live groups.
func (s *search) raise(bound float64) {
	if bound = min(bound, s.dropped, s.cost); bound > s.lower {
		s.lower = bound
		s.onBounds(s.cost, s.lower)
	}
}

// offer measures a plan, takes it if it is the best so far, and returns the clients' distances.
func (s *search) offer(p plan, open []*group) []float64 {
	distance := distances(s.in, p)
	s.take(p, open, s.costOf(distance))
	return distance
}

func (s *search) take(p plan, open []*group, cost float64) {
	if cost < s.cost*(1-roundingNoise) {
		s.best, s.open, s.cost = p, open, cost
		s.onBounds(s.cost, s.lower)
	}
}

// roundingNoise is more than two totals of the same costs can differ by.
const roundingNoise = 0x1p-48

// offerColumns is offer for some of the groups of a problem, which gives them the cost modelled.
func (s *search) offerColumns(groups []*group, columns []int32, modelled float64) {
	open := pmedian.Pick(groups, columns)
	p := s.planOf(open)
	if s.model.rowOf == nil && !s.model.truncated {
		s.take(p, open, modelled)
		return
	}
	s.understated, s.excess = p, 0
	for c, d := range s.offer(p, open) {
		if s.travel && s.weight[c] > 0 && d > s.model.ceiling[c] {
			s.excess += s.weight[c] * (d - s.model.ceiling[c])
		}
	}
}

func (s *search) planOf(open []*group) plan {
	var p plan
	stays := make(map[int32]bool)
	for _, g := range open {
		if g.existing() {
			stays[g.server] = true
		} else {
			p.points = append(p.points, g.point())
		}
	}
	p.closed = slices.DeleteFunc(slices.Clone(s.movable), func(server int32) bool { return stays[server] })
	return p
}

// incumbent gives the best plan as single groups.
func (s *search) incumbent() []*group {
	if s.open == nil {
		for _, p := range s.best.points {
			s.open = append(s.open, groupAt(p, noServer))
		}
		for _, g := range s.standing {
			if _, closed := slices.BinarySearch(s.best.closed, g.server); !closed {
				s.open = append(s.open, g)
			}
		}
	}
	return s.open
}
