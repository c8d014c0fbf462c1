package sums

import (
	"cmp"
	"slices"

	"olq/internal/engine/sums/pmedian"
)

// Tuned on road networks of ten thousand to a million vertices.
const (
	// A round measures a sample place in so many of the most used groups for each new server, and a few more.
	samplesPerServer, extraSamples = 3, 12
	// Local search goes on kicking until it has had this share of the round's work.
	localSearchShare = 0.1
)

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

// improve looks for a better plan among the single places that the relaxation favours.
func (s *search) improve(relaxed *pmedian.Relaxation, usage []float64) {
	var candidates pool
	incumbent := candidates.add(s.incumbent()...)
	candidates.add(s.standing...)
	shares := make([]float64, len(candidates.groups)+len(s.live))
	near := (s.cost - relaxed.Bound()) / float64(max(s.quota.New, 1))
	for j, g := range s.live {
		if g.single() && (usage[j] >= leastUsage || relaxed.ReducedCost(j) <= near) {
			shares[candidates.add(g)[0]] = usage[j]
		}
	}
	var samples []*group
	for _, j := range s.worthSampling(usage) {
		samples = append(samples, s.live[j].samplePlace())
		shares[candidates.add(s.live[j].samplePlace())[0]] = usage[j]
	}
	if !s.measure(candidates.groups) {
		return
	}
	s.count(samples...)
	s.searchLocally(candidates.groups, incumbent, shares[:len(candidates.groups)])
	for _, g := range samples {
		s.shelve(g)
	}
}

// searchLocally swaps among single groups: from the best plan, then from the relaxation's own choice,
// and then with kicks from the better of the two.
func (s *search) searchLocally(groups []*group, incumbent []int32, usage []float64) {
	p, _ := s.model.wholeRows(groups, s.quota).Compact(s.prices)
	solution := pmedian.NewSolution(p, incumbent)
	before := solution.Cost()
	solution.Descend(s.ctx)
	if best, cost := solution.Open(), solution.Cost(); s.ctx.Err() == nil {
		solution.Round(usage)
		if solution.Descend(s.ctx); solution.Cost() >= cost {
			solution.Reset(best)
		}
	}
	order := pmedian.Indices(len(groups))
	slices.SortStableFunc(order, func(i, j int32) int { return cmp.Compare(usage[j], usage[i]) })
	solution.Kick(s.ctx, order, int64(localSearchShare*float64(s.work-s.improvedAt))-solution.Work)
	s.work += solution.Work
	s.improvedAt = s.work
	if cost := solution.Cost(); cost < before*(1-roundingNoise) {
		s.offerColumns(groups, solution.Open(), cost)
	}
}

// worthSampling lists the most used of the live groups that are not single. Any place amid such a
// group will do: near an optimum, a plan loses much less by a short move than a bound gains by it.
func (s *search) worthSampling(usage []float64) []int {
	var used []int
	for j, g := range s.live {
		if !g.single() && usage[j] >= leastUsage {
			used = append(used, j)
		}
	}
	slices.SortStableFunc(used, func(i, j int) int { return cmp.Compare(usage[j], usage[i]) })
	return used[:min(len(used), samplesPerServer*s.quota.New+extraSamples)]
}
