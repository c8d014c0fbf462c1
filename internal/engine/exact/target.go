package exact

import (
	"cmp"
	"math"
	"slices"

	"olq/internal/engine/instance"
)

const (
	// countingShare of the time may go to the count, which leaves some for placing that many well.
	countingShare = 0.85
	// overCapBudget bounds the work on a count already known to exceed the cap.
	overCapBudget = 1e9
)

// cover finds the fewest servers that meet the target, and then the lowest worst cost for that many.
//
// Outliers are first spent on clients that no location brings within the target, the worst of them
// first. Any such clients that remain add nothing to the count, but do to the cost.
func (r *run) cover(in *instance.Instance, target Target, outliers int) Answer {
	hopeless := beyondHope(in, target)
	spent := min(outliers, len(hopeless))
	places, needs, met := r.fewest(goal{in: in.Without(hopeless), target: &target, skip: outliers - spent})
	if !met || in.K >= 0 && len(places) > in.K {
		return r.missTarget(goal{in: in, skip: outliers}, places, needs)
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

// missTarget gives the lowest worst cost for the cap on the count. With no cap, time has run out,
// and the places built so far must do.
func (r *run) missTarget(g goal, places []instance.Place, needs int) Answer {
	k := len(places)
	if g.in.K >= 0 {
		p := newPolisher(r.grace, g, g.in.NewField())
		k, places = g.in.K, p.addSpare(nil, g.in.K)
		p.field.Release()
	}
	answer := r.minMax(g, k, places, 0)
	if answer.Needed == 0 {
		answer.CountLowerBound, answer.CountOpen = needs, g.in.K < 0 || needs <= k
	}
	return answer
}

// fewest returns the fewest places found that meet the goal's limits, and a bound on their number.
// If time runs out before any do, it returns those built so far.
func (r *run) fewest(g goal) (places []instance.Place, needs int, met bool) {
	clock, cancel := r.share(countingShare)
	defer cancel()
	s := newSolver(clock, g, 0, &r.counters)
	defer s.release()
	s.counting = true
	s.onBounds = func(lower, _ float64) {
		if g.in.K >= 0 && lower > float64(g.in.K) {
			s.budget = min(s.budget, r.work+overCapBudget)
		}
	}
	places, _ = s.fill(nil, unbounded, math.MaxInt)
	if s.consider(places); math.IsInf(s.upper, 1) {
		return places, 1, false
	}
	s.raise(min(s.upper, 1))
	s.bisect(0)
	return s.best, int(s.lower), true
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
