package exact

import (
	"math"
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
)

const (
	alternations      = 8
	alternationBudget = 1e9
)

// withOutliers lowers the worst cost of all but g.skip clients, from a start that meets g's limits.
func (r *run) withOutliers(g goal, k int, start []instance.Place) Answer {
	s := newSolver(r.clock, g, k, &r.counters)
	s.lower, s.onBounds = floorBound(g), g.in.OnBounds
	s.best = start
	s.offer(start)
	if k > 0 && g.target == nil {
		r.alternate(s)
	}
	s.optimize(s.best)
	answer := Answer{Outcome: instance.Outcome{LowerBound: s.lower, Optimal: s.proven()}}
	build(s.field, s.best)
	rest := goal{in: g.in.Without(s.outliers()), target: g.target}
	s.release()

	settled := newSolver(r.clock, rest, k, &r.counters)
	settled.best = s.best
	if answer.Optimal {
		settled.offer(s.best)
		settled.lower = settled.upper
		settled.goBelowPinned()
	}
	places := finish(r.grace, rest, settled.field, settled.best, k, &r.counters)
	settled.release()
	answer.Points, answer.Outliers = r.settleOutliers(g, places, k)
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

// outliers lists the clients in the field that are worth leaving out.
func (s *solver) outliers() []int32 { return s.worthSkipping(s.field) }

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
	s.field.Reset()
	for turn := 0; turn < alternations && !s.proven() && r.ctx.Err() == nil; turn++ {
		var left []int32
		for _, v := range s.worst(s.field, s.skip) {
			left = append(left, v.client)
		}
		plain := newSolver(r.clock, goal{in: s.in.Without(left)}, s.k, &r.counters)
		if turn > 0 {
			plain.budget = r.work + alternationBudget
		}
		plain.optimize(s.best)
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
func (r *run) settleOutliers(g goal, places []instance.Place, k int) (at []graph.Point, outliers []int32) {
	p := polisher{goal: g, ctx: r.grace, field: g.in.NewField()}
	defer p.field.Release()
	places = p.spend(places, k)
	build(p.field, places)
	return points(places), g.worthSkipping(p.field)
}
