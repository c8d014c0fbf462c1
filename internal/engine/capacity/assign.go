package capacity

import (
	"cmp"
	"slices"
)

// noise is the share of a cost below which a difference is taken for rounding.
const noise = 1e-13

// assign finds a good assignment to some servers: it solves the flow, rounds it, and improves it by
// so many rounds of exchanges. It spares those where even the flow costs more than cutoff. It returns
// nil if the search must stop.
func (s *solver) assign(servers []server, rounds int, cutoff float64) *plan {
	f := s.relax(servers, s.flowPenalty())
	if f == nil {
		return nil
	}
	relaxed := f.cost()
	largest := f.largestShares()
	chosen := f.roundDown(largest)
	if relaxed <= cutoff {
		if gap := f.costOf(chosen) - relaxed; gap > noise*relaxed {
			newExchange(f, largest, gap, s.random).improve(chosen, rounds)
		}
	}
	assigned := make([]int32, len(chosen))
	for c, a := range chosen {
		if assigned[c] = f.arcs[a].server; assigned[c] == f.nowhere {
			assigned[c] = none
		}
	}
	p := s.measure(servers, assigned)
	if p == nil {
		return nil
	}
	p.prices, p.relaxed = f.prices(), relaxed
	if !s.isAnswer(p) && relaxed <= cutoff {
		return s.pour(p)
	}
	return p
}

// flowPenalty is what a flow pays for an unassigned client. Where columns stop at the horizons, such a
// client is poured in afterwards, so its penalty is a guess at that trip.
func (s *solver) flowPenalty() []float64 {
	const horizons = 4
	if s.full != s.near {
		return s.penalty
	}
	penalty := make([]float64, len(s.penalty))
	for c := range penalty {
		penalty[c] = min(horizons*s.ceiling[c], s.penalty[c])
	}
	return penalty
}

// largestShares gives the arc that carries most of each client. Together they may overload a server.
func (f *flow) largestShares() []int32 {
	chosen := make([]int32, len(f.demand))
	for c, demand := range f.demand {
		if chosen[c] = f.first[c]; demand == 0 {
			chosen[c] = f.cheapest(c)
		}
		for a := f.first[c]; a < f.first[c+1]; a++ {
			if f.amount[a] > f.amount[chosen[c]] {
				chosen[c] = a
			}
		}
	}
	return chosen
}

// roundDown gives each client an arc, and overloads no server. Whole clients stay. The split ones go,
// largest first, to the cheapest server that has room.
func (f *flow) roundDown(largest []int32) []int32 {
	chosen, load := slices.Clone(largest), make([]float64, len(f.depots))
	fits := func(a arc) bool { return load[a.server]+f.demand[a.client] <= f.depots[a.server].capacity }
	var split []int32
	for c, a := range chosen {
		if f.amount[a] >= f.demand[c]*(1-slack) && fits(f.arcs[a]) {
			load[f.arcs[a].server] += f.demand[c]
		} else {
			split = append(split, int32(c))
		}
	}
	slices.SortStableFunc(split, func(a, b int32) int { return cmp.Compare(f.demand[b], f.demand[a]) })
	for _, c := range split {
		chosen[c] = f.first[c+1] - 1 // nowhere
		for a := f.first[c]; a < f.first[c+1]; a++ {
			if f.arcs[a].cost < f.arcs[chosen[c]].cost && fits(f.arcs[a]) {
				chosen[c] = a
			}
		}
		load[f.arcs[chosen[c]].server] += f.demand[c]
	}
	return chosen
}

func (f *flow) costOf(chosen []int32) (total float64) {
	for _, a := range chosen {
		total += f.arcs[a].cost
	}
	return total
}
