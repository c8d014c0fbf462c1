package capacity

import (
	"context"
	"math"
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/engine/sums"
)

// Leaving out the capacities is a relaxation, which package sums solves far more quickly. If its answer
// overloads no server, it is the answer here too.

// cannotBind tells whether every server could hold all the demand.
func (p *problem) cannotBind() bool {
	total := sum(p.demand)
	isLess := func(capacity float64) bool { return capacity < total }
	return !slices.ContainsFunc(p.serverCapacity, isLess) && (p.mostNew == 0 || !slices.ContainsFunc(p.spanCapacity, isLess))
}

// seemsLoose tells whether no capacity binds in the incumbent, so that none may in the optimum.
func (s *solver) seemsLoose() bool {
	return s.best.prices != nil && sum(s.best.prices) == 0 && s.isAnswer(s.best)
}

// hasChoice tells whether any server may be built or closed.
func (p *problem) hasChoice() bool { return p.mostNew > 0 || p.mostStanding < len(p.in.Servers) }

// solveUnlimited solves the problem without its capacities. It reports whether that settles the matter, with
// an answer or an error. Otherwise it leaves the bound, and a plan for the same servers.
func (s *solver) solveUnlimited(cannotBind bool) (a Answer, settled bool, err error) {
	in := *s.in
	if !cannotBind { // its values may be out of reach
		in.OnBounds = func(float64, float64) {}
	}
	o := sums.Options{Radius: s.Radius, Greedy: s.Greedy, MaxGap: s.MaxGap, Closures: s.Closures, Fixed: s.Fixed, Grace: s.Grace}
	if s.Coverage {
		o.Goal = sums.Coverage
	}
	unlimited := sums.Solve(s.ctx, &in, o)
	if unlimited.Needed > 0 {
		failure := s.infeasible()
		if failure.Proven = unlimited.NeededProven; !failure.Proven {
			failure.StoppedBy = instance.TimeLimit
		}
		return Answer{}, cannotBind, failure
	}
	servers := slices.DeleteFunc(s.closed(nil), func(old server) bool { return slices.Contains(unlimited.Closed, old.existing) })
	servers = append(servers, s.serversAt(unlimited.Points)...)
	if p := s.nearestPlan(servers); p != nil && s.isAnswer(p) && (cannotBind || unlimited.StoppedBy == "") {
		s.best = p
		a = s.answer(unlimited.StoppedBy)
		a.Bound, a.Stats = unlimited.Bound, unlimited.Stats
		return a, true, nil
	} else if p != nil {
		s.offer(p)
	} else if s.best != nil {
		s.try(servers)
	}
	if s.best != nil && s.isAnswer(s.best) {
		value, _ := s.valueAndBound()
		s.raiseBound(s.best.loss - math.Abs(value-unlimited.Bound))
	}
	return Answer{}, false, nil
}

// serversAt makes new servers at allowed points. Of sites that share a point, it takes the largest.
func (p *problem) serversAt(points []graph.Point) []server {
	type spot struct {
		graph.Point
		vertex int32
	}
	spotOf := func(at graph.Point) spot {
		if vertex, ok := p.in.Graph.Vertex(at); ok {
			return spot{vertex: vertex}
		}
		return spot{at, none}
	}
	servers, index := make([]server, len(points)), map[spot]int{}
	for i, point := range points {
		place, _ := p.in.Allowed.Locate(point)
		servers[i], index[spotOf(point)] = p.newServer(place), i
	}
	for span := int32(0); p.Sites && int(span) < len(p.spanCapacity); span++ {
		site := p.newServer(p.in.Allowed.At(span, p.in.Allowed.Spans[span].From))
		if i, ok := index[spotOf(site.Point)]; ok && site.capacity > servers[i].capacity {
			servers[i] = site
		}
	}
	return servers
}

// nearestPlan sends every client to its nearest server in reach, or returns nil if that overloads one. It takes
// one search, which no limit cuts short.
func (s *solver) nearestPlan(servers []server) *plan {
	var applications []arc
	empty := s.emptyPlan(servers)
	s.during(context.WithoutCancel(s.ctx), func() { applications = s.apply(s.unassignedIn(empty), servers, indices(len(servers))) })
	load := make([]float64, len(servers))
	for _, a := range applications {
		empty.assigned[a.client], empty.distance[a.client] = a.server, a.cost
		if load[a.server] += s.demand[a.client]; load[a.server] > servers[a.server].capacity {
			return nil
		}
	}
	return s.newPlan(servers, empty.assigned, empty.distance)
}
