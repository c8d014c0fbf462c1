package sums

import (
	"cmp"
	"slices"

	"olq/internal/engine/sums/pmedian"
)

// A round measures a sample place in at most this many groups for each new server: the most used.
var samplesPerServer, usageToSample = pmedian.Tune("samples", 3), pmedian.Tune("sampleUsage", 0.02)

var kickShare = pmedian.Tune("kick", 0.1)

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
	places := s.samples(usage)
	var candidates pool
	incumbent := candidates.add(s.incumbent()...)
	candidates.add(s.standing...)
	shares := make([]float64, len(candidates.groups)+len(places))
	near := (s.cost - relaxed.Bound()) / float64(max(s.quota.New, 1))
	for j, g := range places {
		if g != nil && (usage[j] >= leastUsage || g != s.live[j] || relaxed.ReducedCost(j) <= near) {
			shares[candidates.add(g)[0]] = usage[j]
		}
	}
	if !s.measure(candidates.groups) {
		return
	}
	defer func() {
		for j, g := range places {
			if g != nil && g != s.live[j] {
				s.count(g)
				s.shelve(g)
			}
		}
	}()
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
	order := pmedian.Indices(len(candidates.groups))
	slices.SortStableFunc(order, func(i, j int32) int { return cmp.Compare(shares[j], shares[i]) })
	solution.Reset(best)
	solution.Kick(s.ctx, order, int64(kickShare*float64(s.work-s.improvedAt))-solution.Work)
	best, cost, s.improvedAt = solution.Open(), solution.Cost(), s.work+solution.Work
	if cost < before*(1-roundingNoise) {
		s.offerColumns(candidates.groups, best, cost)
	}
}

// samples gives, for each live group, a single place to stand for it, or nil. One amid the group will
// do: near an optimum, what a plan loses by a short move is much less than what a bound gains by it.
func (s *search) samples(usage []float64) []*group {
	places := make([]*group, len(s.live))
	var used []int
	for j, g := range s.live {
		if g.single() {
			places[j] = g
		} else if usage[j] >= usageToSample {
			used = append(used, j)
		}
	}
	slices.SortStableFunc(used, func(i, j int) int { return cmp.Compare(usage[j], usage[i]) })
	for _, j := range used[:min(len(used), int(samplesPerServer*float64(s.quota.New+4)))] {
		places[j] = s.live[j].samplePlace()
	}
	return places
}
