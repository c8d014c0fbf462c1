package sums

import (
	"cmp"
	"slices"

	"olq/internal/engine/sums/catchment"
	"olq/internal/engine/sums/pmedian"
)

// sift drops the groups that the relaxation rules out, or that a single place makes needless. Of
// the rest, it parts those that stay as they are from those to halve.
func (s *search) sift(p *pmedian.Problem, relaxed *pmedian.Relaxation, usage []float64, thorough bool) (kept, halving []*group) {
	const leastHalved = 256
	cutoff := s.cutoff()
	var survivors []int
	for j, g := range s.live {
		if bound := relaxed.BoundWith(j); bound >= cutoff {
			s.dropped = min(s.dropped, bound)
			s.shelve(g)
		} else {
			survivors = append(survivors, j)
		}
	}
	survivors = s.undominated(p, survivors)
	slices.SortStableFunc(survivors, func(i, j int) int {
		return cmp.Or(cmp.Compare(usage[j], usage[i]), cmp.Compare(relaxed.Worth[j], relaxed.Worth[i]))
	})
	near := nearlyUsed * (cutoff - relaxed.Bound()) / float64(max(s.quota.New, 1))
	kept = make([]*group, 0, len(survivors))
	var effort int64
	for _, j := range survivors {
		g := s.live[j]
		// A few more are a bargain beside the round that they may save.
		wanted := thorough || usage[j] >= leastUsage || relaxed.ReducedCost(j) <= near || effort > 0 && float64(effort) < extraShare*float64(s.ascended)
		if wanted && !g.single() && len(halving) < max(leastHalved, len(survivors)/2) {
			halving, effort = append(halving, g), effort+2*int64(g.effort)
		} else {
			kept = append(kept, g)
		}
	}
	return kept, halving
}

// undominated takes out of some columns those that serve nobody, or nobody whom one place does not.
func (s *search) undominated(p *pmedian.Problem, columns []int) []int {
	dominated := make([]bool, len(columns))
	if p.Covering {
		groups := make([]*group, len(columns))
		for i, j := range columns {
			groups[i] = s.live[j]
		}
		dominated = s.problem(groups).Dominated(s.ctx, func(i int) bool { return groups[i].single() })
	}
	rest := columns[:0]
	for i, j := range columns {
		if dominated[i] || len(s.live[j].entries) == 0 {
			s.shelve(s.live[j])
		} else {
			rest = append(rest, j)
		}
	}
	return rest
}

// halveAll adds the halves of some groups to the live ones. If it is stopped, they are incomplete.
func (s *search) halveAll(groups []*group) {
	bytes := bytesOf(s.live) + bytesOf(groups)
	for batch := range slices.Chunk(groups, batchSize) {
		bytes -= bytesOf(batch)
		s.model.Each(len(batch), func(probe *catchment.Probe, i int) {
			if s.ctx.Err() != nil {
				return
			}
			for _, half := range batch[i].halve(probe) {
				s.model.measure(probe, half)
			}
			s.shelve(batch[i])
		})
		if s.stopped() {
			return
		}
		for _, g := range batch {
			s.count(g.halves...)
			s.live, bytes = append(s.live, g.halves...), bytes+bytesOf(g.halves)
		}
		if s.halved += len(batch); !s.holdColumns(bytes) {
			return
		}
	}
}
