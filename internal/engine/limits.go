package engine

import (
	"math"
	"slices"

	"olq/internal/engine/instance"
	"olq/internal/query"
)

// mostStanding is how many servers, old and new, the problem's closures allow.
func (p *Problem) mostStanding() int { return p.Baseline.Servers() + p.K - p.Closures }

// checkClosures refuses closures that no answer could make.
func (p *Problem) checkClosures() error {
	if p.Closures == 0 {
		return nil
	}
	fixed := 0
	for _, isFixed := range p.Fixed {
		if isFixed {
			fixed++
		}
	}
	values := query.Values{"existing": p.Baseline.Servers(), "k": p.K, "closures": p.Closures, "fixed": fixed}
	switch {
	case p.mostStanding() < 1:
		return query.Refuse(query.NoServerLeft, nil, values)
	case p.mostStanding() < fixed:
		return query.Refuse(query.MustCloseFixed, nil, values)
	}
	return nil
}

// checkCounts holds a plan to k, the closures and the fixed servers.
func checkCounts(s Search, plan Plan) error {
	built, closed := len(plan.Points), len(plan.Closed)
	for i, server := range plan.Closed {
		if s.Closures == 0 || s.Fixed != nil && s.Fixed[server] || i > 0 && server <= plan.Closed[i-1] {
			return Contradiction("it closed server index %d, which it may not", server)
		}
	}
	switch standing := s.Baseline.Servers() + built - closed; {
	case s.K == AnyNumber:
	case built > s.K:
		return Contradiction("it built %d servers, where k is %d", built, s.K)
	case standing > s.mostStanding():
		return Contradiction("it left %d servers standing, where %d may", standing, s.mostStanding())
	}
	return nil
}

// CapacityAt is the capacity of a new server on one of the spans given to NewAllowed: +Inf for no limit.
func (p *Problem) CapacityAt(span int) float64 {
	switch {
	case p.SiteCapacity != nil && p.SiteCapacity[span] != OwnCapacityUnset:
		return p.SiteCapacity[span]
	case p.NewCapacity != nil:
		return *p.NewCapacity
	}
	return math.Inf(1)
}

// checkLoads holds the measured loads to the capacities. A closed server has none.
func (r *Result) checkLoads(s Search) error {
	for _, server := range r.Closed {
		if r.After.Loads[server].Clients > 0 {
			return Contradiction("it gave clients to server index %d, which it closed", server)
		}
	}
	if !s.Capacities {
		return nil
	}
	capacities, taken := slices.Clone(s.Capacity), map[int]bool{}
	for _, l := range r.Locations {
		if s.SiteCapacity != nil && taken[l.Span] {
			return Contradiction("it built two servers on site index %d", l.Span)
		}
		capacities, taken[l.Span] = append(capacities, s.CapacityAt(l.Span)), true
	}
	// The solver may use the tolerance itself, and its sums are rounded in another order than these.
	const slack = 1 + 2*instance.Tolerance
	for server, capacity := range capacities {
		if demand := r.After.Loads[server].Demand; demand > capacity*slack {
			return Contradiction("it gave a demand of %g to a server with a capacity of %g", demand, capacity)
		}
	}
	return nil
}
