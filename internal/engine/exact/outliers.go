package exact

import (
	"math"
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
)

// All of these are tuned.
const (
	// firstLookBudget settles most questions with a few outliers, and gives the others a bound.
	firstLookBudget = 100e6
	// alternate takes at most so many turns, each but the first with so much work.
	alternations      = 8
	alternationBudget = 1e9
	alternationShare  = 0.8 // of the time, which leaves some to raise the bound
)

// withOutliers lowers the worst cost of all but s.skip clients, from a first answer. Once the outliers
// are chosen, the answer is finished for the rest as if they were the only clients.
func (r *run) withOutliers(s *solver) Answer {
	req, k := s.requirement, s.k
	s.raise(floorBound(req))
	if k > 0 && req.target == nil {
		s.budget = r.work + firstLookBudget
		s.bisect(0)
		s.budget = math.MaxInt64
		r.alternate(s)
	}
	s.optimize()
	answer := Answer{Outcome: instance.Outcome{LowerBound: s.lower, Optimal: s.proven()}}
	build(s.field, s.incumbent)
	rest := requirement{in: req.in.Without(s.outliers(s.field)), target: req.target}

	finishing := newSolver(r.deadlines, rest, k, &r.counters)
	finishing.incumbent = s.incumbent
	if answer.Optimal {
		finishing.offer(s.incumbent)
		finishing.lower = finishing.upper
		finishing.improveBelowPinned()
	}
	places := finish(r.grace, rest, finishing.field, finishing.incumbent, k, &r.counters)
	finishing.release()
	answer.Points, answer.Outliers = s.helpOutliers(places)
	return answer
}

// floorBound is the cost that remains if every client is at its floor.
func floorBound(req requirement) float64 {
	var floors []float64
	req.in.EachDearerToday(0, func(c int32) { floors = append(floors, req.leastCost(c)) })
	if len(floors) <= req.skip {
		return 0
	}
	slices.Sort(floors)
	return floors[len(floors)-1-req.skip]
}

// outliers lists the clients of highest effective cost, but none that is no worse than one who must stay.
func (req *requirement) outliers(f *instance.Field) []int32 {
	worst := req.worst(f, req.skip+1)
	var staying float64
	if len(worst) > req.skip {
		staying = worst[req.skip].cost
	}
	var clients []int32
	for _, v := range worst {
		if exceeds(v.cost, staying) {
			clients = append(clients, v.client)
		}
	}
	return clients
}

// alternate fixes the outliers and solves for the rest, which is far easier than choosing both at
// once. It starts from today's worst, and then takes the worst under the best answer so far.
func (r *run) alternate(s *solver) {
	early, cancel := r.share(alternationShare)
	defer cancel()
	s.field.Reset()
	for turn := 0; turn < alternations && !s.closeEnough() && early.ctx.Err() == nil; turn++ {
		var left []int32
		for _, v := range s.worst(s.field, s.skip) {
			left = append(left, v.client)
		}
		plain := newSolver(early, requirement{in: s.in.Without(left)}, s.k, &r.counters)
		if plain.maxGap = s.maxGap; turn > 0 {
			plain.budget = r.work + alternationBudget
		}
		plain.offer(s.incumbent)
		plain.optimize()
		plain.release()
		before := s.upper
		if !math.IsInf(plain.upper, 1) {
			s.offer(plain.incumbent)
		}
		if turn > 0 && !exceeds(before, s.upper) {
			return
		}
		build(s.field, s.incumbent)
	}
}

// helpOutliers lets outliers have the servers that nobody else needs, and names those who remain.
func (s *solver) helpOutliers(places []instance.Place) (at []graph.Point, outliers []int32) {
	places = newCentring(s.grace, s.requirement, s.field).useEveryServer(places, s.k)
	build(s.field, places)
	return points(places), s.outliers(s.field)
}
