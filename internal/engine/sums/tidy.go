package sums

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/engine/sums/catchment"
	"olq/internal/engine/sums/pmedian"
)

// tidy makes the best plan fit to show, and no worse: it wastes no server, leaves none unbuilt that
// would help, and among equal plans prefers one with short trips.
func (s *search) tidy() (plan, float64) {
	s.simplify()
	if s.cost > s.least && s.room(s.best) > 0 {
		s.offer(s.fill(s.best), nil)
	}
	// A server that moves may take over all the clients of another, which then has to go.
	for built := 0; !s.travel && s.model != nil && built != len(s.best.points); {
		built = len(s.best.points)
		s.takeIfNoWorse(s.centre(s.best))
		s.simplify()
	}
	return s.best, s.cost
}

func (s *search) takeIfNoWorse(p plan) {
	if slices.Equal(p.points, s.best.points) && slices.Equal(p.closed, s.best.closed) {
		return
	}
	if cost := s.costOf(distances(s.in, p)); cost <= s.cost+2*pmedian.RoundingMargin*s.value(s.cost) {
		s.best, s.open, s.cost = p, nil, cost
	}
}

// simplify takes back every new server and every closure that gains nothing.
func (s *search) simplify() {
	if s.model == nil || s.outOfMemory {
		return
	}
	s.model = s.model.unmerged
	var columns pool
	open := columns.add(s.incumbent()...)
	columns.add(s.standing...)
	s.model.Each(len(columns.groups), func(probe *catchment.Probe, j int) {
		if s.o.Grace.Err() == nil {
			s.model.measure(probe, columns.groups[j])
		}
	})
	if s.o.Grace.Err() != nil {
		return
	}
	solution := pmedian.NewSolution(s.model.wholeRows(columns.groups, s.quota), open)
	solution.Simplify()
	if simpler := solution.Open(); !slices.Equal(simpler, open) {
		s.takeIfNoWorse(s.planOf(pmedian.Pick(columns.groups, simpler)))
	}
}

// room is how many more servers a plan may build without closing any.
func (s *search) room(p plan) int {
	return min(s.quota.New, s.quota.All-len(s.movable)+len(p.closed)) - len(p.points)
}

// fill builds servers while there is room and a client could be helped. It needs no model: each goes
// as near as it can to a client that is drawn in proportion to what it could save, as in k-means++.
// The batches grow, and once the grace is over one takes all the rest.
func (s *search) fill(p plan) plan {
	random := rand.New(rand.NewPCG(0, 0))
	p.points = slices.Clone(p.points)
	for first, late := len(p.points), false; s.room(p) > 0 && !late; {
		batch := min(max((len(p.points)-first)/2, 1), s.room(p))
		if late = s.o.Grace.Err() != nil; late {
			batch = s.room(p)
		}
		savings, built := s.savings(distances(s.in, p)), map[graph.Point]bool{}
		stride := pmedian.Sum(savings) / float64(batch)
		next := stride * random.Float64()
		for c, saving := range savings {
			if next -= saving; next >= 0 || len(built) == batch {
				continue
			}
			next = math.Mod(next, stride) + stride
			if place, _ := s.in.Nearest(int32(c)); !built[place.Point] {
				built[place.Point], p.points = true, append(p.points, place.Point)
			}
		}
		if len(built) == 0 {
			break
		}
	}
	return p
}

// savings gives what a new server could save each client. Those who must be reached come before all
// others, and count 1 each.
func (s *search) savings(distance []float64) []float64 {
	savings, unreached := make([]float64, len(distance)), false
	for c, d := range distance {
		if cost := s.clientCost(c, d); cost > s.clientCost(c, s.floor[c]) {
			_, nearest := s.in.Nearest(int32(c))
			if saving := cost - s.clientCost(c, nearest); saving > 0 {
				savings[c], unreached = saving, unreached || math.IsInf(saving, 1)
			}
		}
	}
	for c := 0; unreached && c < len(savings); c++ {
		if math.IsInf(savings[c], 1) {
			savings[c] = 1
		} else {
			savings[c] = 0
		}
	}
	return savings
}

// closeLeastUsed brings a plan that closes nothing within the quota, when there is no time to do it well.
func (s *search) closeLeastUsed(p plan) plan {
	surplus := len(p.points) + len(s.movable) - s.quota.All
	if surplus <= 0 {
		return p
	}
	load := make([]float64, len(p.points)+len(s.in.Servers))
	_, server := assign(s.in, p)
	for c, at := range server {
		if at >= 0 {
			load[at] += s.weight[c]
		}
	}
	load = load[len(p.points):]
	p.closed = slices.SortedStableFunc(slices.Values(s.movable), func(a, b int32) int { return cmp.Compare(load[a], load[b]) })[:surplus]
	slices.Sort(p.closed)
	return p
}
