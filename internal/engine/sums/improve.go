package sums

import (
	"cmp"
	"slices"

	"olq/internal/engine/sums/catchment"
	"olq/internal/engine/sums/pmedian"
)

// A round dives into at most this many groups for each new server, among those used this much.
var divesPerServer, usageToDive = pmedian.Tune("dives", 2), pmedian.Tune("diveUsage", 0.1)

// pool is a list of single groups without repeats.
type pool struct {
	groups []*group
	index  map[*group]int32
}

func (p *pool) add(groups ...*group) (columns []int32) {
	if p.index == nil {
		p.index = map[*group]int32{}
	}
	for _, g := range groups {
		j, listed := p.index[g]
		if !listed {
			j = int32(len(p.groups))
			p.index[g], p.groups = j, append(p.groups, g)
		}
		columns = append(columns, j)
	}
	return columns
}

// improve looks for a better plan by local search among the single places that the relaxation
// favours. It starts once from the best plan, and once from the relaxation's own choice.
func (s *search) improve(relaxed *pmedian.Relaxation, usage []float64) {
	places := s.dive(usage)
	var candidates pool
	incumbent := candidates.add(s.incumbent()...)
	shares := make([]float64, len(incumbent)+len(places))
	near := (s.cost - relaxed.Bound()) / float64(max(s.quota.New, 1))
	for j, g := range places {
		if g != nil && (usage[j] >= leastUsage || relaxed.ReducedCost(j) <= near) {
			shares[candidates.add(g)[0]] = usage[j]
		}
	}
	if !s.measure(candidates.groups) {
		return
	}
	solution := pmedian.NewSolution(s.model.wholeRows(candidates.groups, s.quota), incumbent)
	defer func() { s.work += solution.Work }()
	before := solution.Cost()
	solution.Descend(s.ctx)
	best, cost := solution.Open(), solution.Cost()
	solution.Round(shares[:len(candidates.groups)])
	solution.Descend(s.ctx)
	if rounded := solution.Cost(); rounded < cost {
		best, cost = solution.Open(), rounded
	}
	if cost < before*(1-roundingNoise) {
		s.offerColumns(candidates.groups, best, cost)
	}
}

// dive gives, for each live group, a single place to stand for it, or nil. In the groups that are
// used most it follows the half of the greater worth down to one place.
func (s *search) dive(usage []float64) []*group {
	places := make([]*group, len(s.live))
	var diving []int
	for j, g := range s.live {
		if g.single() {
			places[j] = g
		} else if usage[j] >= usageToDive {
			diving = append(diving, j)
		}
	}
	slices.SortStableFunc(diving, func(i, j int) int { return cmp.Compare(usage[j], usage[i]) })
	diving = diving[:min(len(diving), int(divesPerServer*float64(s.quota.New)))]
	efforts := make([]int, len(diving))
	s.model.Each(len(diving), func(probe *catchment.Probe, i int) {
		g := s.live[diving[i]]
		for !g.single() && s.ctx.Err() == nil {
			var better *group
			most := -1.0
			for _, half := range g.halve(probe) {
				s.model.measure(probe, half)
				if worth := pmedian.Worth(half.entries, s.prices); worth > most {
					better, most = half, worth
				}
				efforts[i] += half.effort
			}
			for _, half := range g.halves {
				if half != better || !half.single() {
					s.shelve(half)
				}
			}
			g = better
		}
		if g.single() {
			places[diving[i]] = g
		}
	})
	for _, effort := range efforts {
		s.work += int64(effort)
	}
	return places
}
