package sums

import (
	"math"
	"slices"
)

// A truncated ceiling is the client's distance, or the usual one around it if that is more, plus
// generosity times the usual one. The first is tuned on a city without servers.
const firstGenerosity, generosityGrowth = 0.75, 2.0

// worthTruncating tells whether, under Travel, the servers that cannot close are so few that
// catchments up to the fallback distances would be far larger than any that matter.
func (s *search) worthTruncating() bool {
	const manyStranded = 0.1
	if !s.travel || len(s.weight)*len(s.all.places) <= sizes.smallMatrix {
		return false
	}
	return s.fewAreFixed() || float64(s.stranded) > manyStranded*float64(len(s.weight))
}

func (s *search) fewAreFixed() bool {
	const outnumbered = 2
	return s.quota.All > outnumbered*(len(s.in.Servers)-len(s.movable))
}

// prohibitive is a distance at which one client alone costs more than the best plan, so that it is
// as good as unreached. Whole numbers stay whole.
func (s *search) prohibitive(client int) float64 {
	cost := s.cost
	if cost == 0 {
		cost = s.total
	}
	return min(2*cost/s.weight[client], math.MaxFloat64)
}

// ceilings gives finite ceilings for Travel. If truncate, they lie somewhat above the distances under
// a plan, but not below the old ceilings, which may be nil.
func (s *search) ceilings(p plan, truncate bool, old []float64) (ceiling []float64, truncated bool) {
	ceiling = slices.Clone(s.fallback)
	for c, distance := range ceiling {
		if s.weight[c] > 0 && math.IsInf(distance, 1) {
			ceiling[c] = s.prohibitive(c)
		}
	}
	if !truncate {
		return ceiling, false
	}
	distance, server := assign(s.in, p)
	usual := s.usualDistances(distance, server, len(p.points)+len(s.in.Servers))
	for c, d := range distance {
		if s.weight[c] == 0 || server[c] < 0 || usual[server[c]] == 0 {
			continue
		}
		low := roundCeiling(max(d, usual[server[c]]) + s.generosity*usual[server[c]])
		if old != nil {
			low = max(low, old[c])
		}
		if low < ceiling[c] {
			ceiling[c], truncated = low, true
		}
	}
	return ceiling, truncated
}

// roundCeiling rounds up to a whole number where that makes little difference, for findUnit's sake.
func roundCeiling(distance float64) float64 {
	const large = 8
	if distance < large {
		return distance
	}
	return math.Ceil(distance)
}

// usualDistances gives, for each server, the mean of its clients' mean distance and everybody's.
func (s *search) usualDistances(distance []float64, server []int32, servers int) []float64 {
	usual, weight := make([]float64, servers), make([]float64, servers)
	var all float64
	for c, at := range server {
		if at >= 0 {
			cost := s.clientCost(c, distance[c])
			usual[at], weight[at], all = usual[at]+cost, weight[at]+s.weight[c], all+cost
		}
	}
	for at := range usual {
		usual[at] = (usual[at]/weight[at] + all/s.total) / 2
	}
	return usual
}

// remodel moves the live groups to a model with rows of this size and, if widen, with ceilings that
// are high enough for the plan that was understated last.
func (s *search) remodel(rowSize int, widen bool) bool {
	old, m := s.model, s.model.unmerged
	if widen {
		ceiling, truncated := s.ceilings(s.understated, true, old.ceiling)
		if m = s.buildModel(ceiling); m == nil {
			return false
		}
		m.truncated = truncated
	}
	s.models++
	s.model, s.excess = m.merged(s.tree, rowSize), 0
	s.eachGroup(func(g *group) {
		if g.model != s.first || old.held.Load() > s.spare() {
			g.letGo()
		}
	})
	s.prices = s.model.inherit(old, s.prices)
	if !s.measureLive() {
		return false
	}
	s.count(s.live...)
	s.findUnit()
	return true
}
