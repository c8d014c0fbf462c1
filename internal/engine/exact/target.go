package exact

import (
	"cmp"
	"math"
	"slices"

	"olq/internal/engine/instance"
)

// Both are tuned.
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
	uncoverable := uncoverableClients(in, target)
	spent := min(outliers, len(uncoverable))
	places, needs, met := r.fewest(requirement{in: in.Without(uncoverable), target: &target, skip: outliers - spent})
	if !met || in.K >= 0 && len(places) > in.K {
		return r.missTarget(requirement{in: in, skip: outliers}, places, needs)
	}
	req := requirement{in: in.Without(uncoverable[:spent]), target: &target, skip: outliers - spent}
	places, abandoned := r.reachUncoverable(req, places, uncoverable[spent:])
	req.in = req.in.Without(abandoned)
	answer := r.minMax(req, len(places), places, 0)
	if answer.usesMargin {
		needs = min(needs, len(answer.Points))
	}
	answer.Outliers = append(answer.Outliers, uncoverable[:spent]...)
	answer.Abandoned, answer.CountLowerBound, answer.CountOpen = abandoned, needs, needs < len(answer.Points)
	return answer
}

// allowForMargin lowers the bound of an answer that meets the target only thanks to measureMargin.
//
// The bounds are proven for the target as given, and a field accepts a little more. With a target of
// 9.9999999999, a server midway between two clients 20 apart passes, though the relaxation rightly
// says that it takes two. Such an answer can beat a bound, and is then at least as good as any that
// the bound speaks of.
func (a *Answer) allowForMargin(req requirement, field *instance.Field) {
	field.Set(a.Points)
	field.EachDearer(req.target.cheapest(req.in), func(c int32) {
		distance, limit := field.Distance(c), req.limit(c)
		a.usesMargin = a.usesMargin || distance > widen(limit) && !exceeds(distance, limit)
	})
	if a.usesMargin {
		a.LowerBound = min(a.LowerBound, req.worstCost(field, unbounded))
	}
}

// uncoverableClients lists the clients that no location brings within the target, the dearest first.
func uncoverableClients(in *instance.Instance, target Target) []int32 {
	var found []clientCost
	in.EachDearerToday(target.cheapest(in), func(c int32) {
		if weight, floor := in.Clients[c].Weight, in.Floor(c); exceeds(floor, target.radius(weight)) {
			found = append(found, clientCost{c, weight * floor})
		}
	})
	slices.SortFunc(found, func(a, b clientCost) int {
		return cmp.Or(cmp.Compare(b.cost, a.cost), cmp.Compare(in.Clients[a.client].ID, in.Clients[b.client].ID))
	})
	clients := make([]int32, len(found))
	for i, v := range found {
		clients[i] = v.client
	}
	return clients
}

// missTarget gives the lowest worst cost for the cap on the count. With no cap, time has run out,
// and the places built so far must do.
func (r *run) missTarget(req requirement, places []instance.Place, needs int) Answer {
	k := len(places)
	if req.in.K >= 0 {
		ce := newCentring(r.grace, req, req.in.NewField())
		k, places = req.in.K, ce.addSpare(nil, req.in.K)
		ce.field.Release()
	}
	answer := r.minMax(req, k, places, 0)
	if answer.Needed == 0 {
		answer.CountLowerBound, answer.CountOpen = needs, req.in.K < 0 || needs <= k
	}
	return answer
}

// fewest returns the fewest places found that meet the requirement's limits, and a bound on their number.
// If time runs out before any do, it returns those built so far.
func (r *run) fewest(req requirement) (places []instance.Place, needs int, met bool) {
	early, cancel := r.share(countingShare)
	defer cancel()
	s := newSolver(early, req, 0, &r.counters)
	defer s.release()
	s.counting, s.maxGap = true, r.maxGap
	defer r.noteTimeout(early)
	s.onBounds = func(lower, _ float64) {
		if req.in.K >= 0 && lower > float64(req.in.K) {
			s.budget = min(s.budget, r.work+overCapBudget)
		}
	}
	places, _ = s.complete(nil, unbounded, math.MaxInt)
	if s.consider(places); math.IsInf(s.upper, 1) {
		return places, 1, false
	}
	s.raise(min(s.upper, 1))
	s.bisect(0)
	return s.incumbent, int(s.lower), true
}

// reachUncoverable tries to reach, with no more servers, the uncoverable clients that places do not.
// If that fails, it names them.
func (r *run) reachUncoverable(req requirement, places []instance.Place, uncoverable []int32) (better []instance.Place, abandoned []int32) {
	if len(uncoverable) == 0 || len(req.in.Unserved()) == 0 {
		return places, nil
	}
	f := req.in.NewField()
	build(f, places)
	abandoned = slices.DeleteFunc(slices.Clone(uncoverable), func(c int32) bool { return !math.IsInf(f.Distance(c), 1) })
	f.Release()
	if len(abandoned) > 0 {
		if better, failure := r.reach(req, len(places), places); failure.Needed == 0 {
			return better, nil
		}
	}
	return places, abandoned
}
