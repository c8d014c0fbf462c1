package exact

import (
	"cmp"
	"math"
	"slices"

	"olq/internal/engine/instance"
)

// countingShare of the time may go to the count, which leaves some for placing that many well.
const countingShare = 0.85

// cover finds the fewest servers that meet the target, and then the lowest worst cost for that many.
//
// Outliers are first spent on clients that no location brings within the target, the worst of them
// first. Any such clients that remain add nothing to the count, but do to the cost.
func (r *run) cover(in *instance.Instance, target Target, outliers int) Answer {
	hopeless := beyondHope(in, target)
	spent := min(outliers, len(hopeless))
	places, needs := r.fewest(goal{in: in.Without(hopeless), target: &target, skip: outliers - spent})
	if in.K >= 0 && len(places) > in.K || places == nil {
		answer := r.minMax(goal{in: in, skip: outliers}, max(in.K, 0), nil, 0)
		if answer.Needed == 0 {
			answer.CountLowerBound, answer.CountOpen = needs, in.K < 0 || needs <= in.K
		}
		return answer
	}
	g := goal{in: in.Without(hopeless[:spent]), target: &target, skip: outliers - spent}
	places, abandoned := r.reachHopeless(g, places, hopeless[spent:])
	g.in = g.in.Without(abandoned)
	answer := r.minMax(g, len(places), places, 0)
	answer.Outliers = append(answer.Outliers, hopeless[:spent]...)
	answer.Abandoned, answer.CountLowerBound, answer.CountOpen = abandoned, needs, needs < len(answer.Points)
	return answer
}

// beyondHope lists the clients that no location brings within the target, the dearest first.
func beyondHope(in *instance.Instance, target Target) []int32 {
	var found []strained
	in.EachDearerToday(target.cheapest(in), func(c int32) {
		if weight, floor := in.Clients[c].Weight, in.Floor(c); exceeds(floor, target.radius(weight)) {
			found = append(found, strained{c, weight * floor})
		}
	})
	slices.SortFunc(found, func(a, b strained) int {
		return cmp.Or(cmp.Compare(b.strain, a.strain), cmp.Compare(in.Clients[a.client].ID, in.Clients[b.client].ID))
	})
	clients := make([]int32, len(found))
	for i, v := range found {
		clients[i] = v.client
	}
	return clients
}

// fewest returns the fewest places found that meet the goal's limits, and a bound on their number.
// The places are nil if time ran out before there were any.
func (r *run) fewest(g goal) (places []instance.Place, needs int) {
	clock, cancel := r.share(countingShare)
	defer cancel()
	s := newSolver(clock, g, 0, &r.counters)
	defer s.release()
	s.counting = true
	s.offer([]instance.Place{})
	if s.upper > 0 {
		s.lower = 1
	}
	if !math.IsInf(s.upper, 1) {
		s.bisect(0)
	}
	return s.best, int(s.lower)
}

// reachHopeless tries to reach, with no more servers, the hopeless clients that places do not.
// If that fails, it names them.
func (r *run) reachHopeless(g goal, places []instance.Place, hopeless []int32) (better []instance.Place, abandoned []int32) {
	if len(hopeless) == 0 || len(g.in.Unserved()) == 0 {
		return places, nil
	}
	f := g.in.NewField()
	build(f, places)
	abandoned = slices.DeleteFunc(slices.Clone(hopeless), func(c int32) bool { return !math.IsInf(f.Distance(c), 1) })
	f.Release()
	if len(abandoned) > 0 {
		if better, failure := r.reach(g, len(places), places); failure.Needed == 0 {
			return better, nil
		}
	}
	return places, abandoned
}
