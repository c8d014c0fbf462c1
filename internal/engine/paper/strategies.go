package paper

import "slices"

// Strategies is a set of the four strategies that turn Algorithm 3 into Algorithm 4.
// None of them changes the optimum.
type Strategies uint8

const (
	// Strategy1 ends an iteration when the best k-candidate so far also covers the new client.
	Strategy1 Strategies = 1 << iota
	// Strategy2 ends an iteration when virtual PSPs alone cover all the clients so far.
	Strategy2
	// Strategy3 disregards a PSP when another covers all its clients.
	Strategy3
	// Strategy4 does not make the PSPs that an edge's virtual PSP stands in for.
	Strategy4

	// AllStrategies is QuickMinMax as published.
	AllStrategies = Strategy1 | Strategy2 | Strategy3 | Strategy4
)

func (s *minMax) uses(strategies Strategies) bool { return s.strategies&strategies != 0 }

// strategy1 keeps kSP if it holds every client so far to Cost(c_{m+1}).
func (s *minMax) strategy1() bool {
	if s.maxcost > s.next {
		return false
	}
	cost := s.curmax
	for _, p := range s.kSP {
		if lines := p.edge.ccls; len(lines) > 0 && lines[len(lines)-1].rank == s.rank {
			cost = min(cost, lines[len(lines)-1].costAt(&p.edge.stretch, p.fraction))
		}
	}
	if cost > s.next || cost == s.curmax {
		return false
	}
	s.accept(s.kSP, max(s.maxcost, cost))
	return true
}

// strategy2 looks for a k-candidate in P_edge.
func (s *minMax) strategy2() bool { return s.findCandidate(s.appendVirtual(nil), s.next) }

func (s *minMax) appendVirtual(psps []*psp) []*psp {
	for _, l := range s.edges {
		if l.virtual.covers.first() >= 0 {
			psps = append(psps, &l.virtual)
		}
	}
	return psps
}

// strategy3 prunes PSPs that all cost no more than the level sought, by Properties 1 and 2.
func (s *minMax) strategy3(psps []*psp) []*psp { return s.undominated(psps, s.admitted) }

// undominated returns, largest first, the PSPs whose clients among those given no other covers too.
// Of equal PSPs the cheapest stays.
func (s *minMax) undominated(psps []*psp, among clientSet) []*psp {
	var kept []*psp
	for _, p := range psps {
		i := slices.IndexFunc(kept, func(q *psp) bool { return p.covers.subsetAmong(q.covers, among) })
		switch {
		case i < 0 && s.halted():
			return kept
		case i < 0:
			kept = append(slices.DeleteFunc(kept, func(q *psp) bool { return q.covers.subsetAmong(p.covers, among) }), p)
		case p.cost < kept[i].cost && kept[i].covers.subsetAmong(p.covers, among):
			kept[i] = p
		default:
			kept[0], kept[i] = kept[i], kept[0] // the next PSP is a neighbour, and likely falls to the same one
		}
	}
	slices.SortStableFunc(kept, func(a, b *psp) int { return b.covers.countAmong(among) - a.covers.countAmong(among) })
	return kept
}
