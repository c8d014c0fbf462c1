package exact

import (
	"math"
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
)

const (
	// firstLookBudget settles most questions with a few outliers, and gives the others a bound.
	firstLookBudget   = 100e6
	alternations      = 8
	alternationBudget = 1e9
	alternationShare  = 0.8 // of the time, which leaves some to raise the bound
)

// withOutliers lowers the worst cost of all but s.skip clients, from a first answer.
func (r *run) withOutliers(s *solver) Answer {
	g, k := s.goal, s.k
	s.raise(floorBound(g))
	if k > 0 && g.target == nil {
		s.budget = r.work + firstLookBudget
		s.bisect(0)
		s.budget = math.MaxInt64
		r.alternate(s)
	}
	s.optimize()
	answer := Answer{Outcome: instance.Outcome{LowerBound: s.lower, Optimal: s.proven()}}
	build(s.field, s.best)
	rest := goal{in: g.in.Without(s.worthSkipping(s.field)), target: g.target}

	settled := newSolver(r.clock, rest, k, &r.counters)
	settled.best = s.best
	if answer.Optimal {
		settled.offer(s.best)
		settled.lower = settled.upper
		settled.goBelowPinned()
	}
	places := finish(r.grace, rest, settled.field, settled.best, k, &r.counters)
	settled.release()
	answer.Points, answer.Outliers = s.settleOutliers(places)
	return answer
}

// floorBound is the cost that remains if every client is at its floor.
func floorBound(g goal) float64 {
	var floors []float64
	g.in.EachDearerToday(0, func(c int32) { floors = append(floors, g.in.Clients[c].Weight*g.in.Floor(c)) })
	if len(floors) <= g.skip {
		return 0
	}
	slices.Sort(floors)
	return floors[len(floors)-1-g.skip]
}

// worthSkipping lists the most strained clients, but none that is no worse than one who must stay.
func (g *goal) worthSkipping(f *instance.Field) []int32 {
	worst := g.worst(f, g.skip+1)
	var staying float64
	if len(worst) > g.skip {
		staying = worst[g.skip].strain
	}
	var clients []int32
	for _, v := range worst {
		if exceeds(v.strain, staying) {
			clients = append(clients, v.client)
		}
	}
	return clients
}

// alternate fixes the outliers and solves for the rest, which is far easier than choosing both at
// once. It starts from today's worst, and then takes the worst under the best answer so far.
func (r *run) alternate(s *solver) {
	clock, cancel := r.share(alternationShare)
	defer cancel()
	s.field.Reset()
	for turn := 0; turn < alternations && !s.proven() && clock.ctx.Err() == nil; turn++ {
		var left []int32
		for _, v := range s.worst(s.field, s.skip) {
			left = append(left, v.client)
		}
		plain := newSolver(clock, goal{in: s.in.Without(left)}, s.k, &r.counters)
		if turn > 0 {
			plain.budget = r.work + alternationBudget
		}
		plain.offer(s.best)
		plain.optimize()
		plain.release()
		before := s.upper
		if !math.IsInf(plain.upper, 1) {
			s.offer(plain.best)
		}
		if turn > 0 && !exceeds(before, s.upper) {
			return
		}
		build(s.field, s.best)
	}
}

// settleOutliers lets outliers have the servers that nobody else needs, and names those who remain.
func (s *solver) settleOutliers(places []instance.Place) (at []graph.Point, outliers []int32) {
	places = newPolisher(s.grace, s.goal, s.field).spend(places, s.k)
	build(s.field, places)
	return points(places), s.worthSkipping(s.field)
}
