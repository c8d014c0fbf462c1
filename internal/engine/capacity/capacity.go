// Package capacity places servers that fill up. Each client goes whole to one server, and no server
// takes more demand than its capacity. The objective is the least sum of weight × distance, or the most
// weight assigned within a radius.
//
// Answers come from local search over the servers, with an assignment by min-cost flow, rounding and
// exchanges. Bounds come from a Lagrangian relaxation with one knapsack for each group of places,
// inside branch and bound. docs/capacities.md explains the method.
package capacity

import (
	"context"
	"fmt"

	"olq/internal/engine/instance"
)

// Options says what is asked, beyond the instance.
type Options struct {
	// Coverage asks for the most weight assigned within Radius, to a relative 1e-9. Otherwise every
	// client must be assigned, at the least sum of weight × distance.
	Coverage bool
	Radius   float64
	// Demand is by the instance's client index: finite, and 0 or more.
	Demand []float64
	// ServerCapacity is by in.Servers, and SpanCapacity by in.Allowed.Spans. +Inf is no limit.
	ServerCapacity, SpanCapacity []float64
	// Sites says that each span is a site, which takes one server. Otherwise all spans have one
	// capacity, and several new servers may share a point.
	Sites bool
	// Closures lets at most existing + K - Closures servers stand. Fixed, by in.Servers, marks those that
	// must. It may be nil.
	Closures int
	Fixed    []bool
	// Greedy asks for a baseline: servers are added one by one and never moved, and the bound gets a
	// fixed, small amount of work.
	Greedy bool
	// MaxGap lets the search stop once |value - bound| / value is this small. 0 asks for a proof.
	MaxGap float64
	// Grace ends a little after the search's context. It is for getting a first answer, and for tidying
	// the last.
	Grace context.Context
}

// Answer is the best that was found.
type Answer struct {
	// Places are the new servers. Each has its span, since two sites may share a point.
	Places []instance.Place
	// Closed lists indices of in.Servers, ascending.
	Closed []int32
	// Assigned is by the instance's client index: s for existing server s, len(in.Servers)+i for
	// Places[i], and -1 for none.
	Assigned []int32
	// Bound is on the objective's whole value: from below for a sum, and from above for coverage.
	Bound     float64
	StoppedBy instance.Limit
	Stats     map[string]any
}

// InfeasibleError says that no way was found to assign every client.
type InfeasibleError struct {
	// Demand is that of all clients. Capacity is the most that the servers which may stand can have in
	// all, and may be +Inf.
	Demand, Capacity float64
	// Proven is false if a limit, named by StoppedBy, ended the search first.
	Proven    bool
	StoppedBy instance.Limit
	// Oversized lists the clients, by the instance's index, whose demand is above LargestCapacity, which
	// is that of the largest server or site.
	Oversized       []int32
	LargestCapacity float64
}

func (e *InfeasibleError) Error() string {
	verdict := "no way to assign every client was found in time"
	if e.Proven {
		verdict = "there is no way to assign every client"
	}
	return fmt.Sprintf("%s: demand is %g, and capacity is %g", verdict, e.Demand, e.Capacity)
}

// Solve places up to in.K servers, and assigns the clients that count. When ctx ends it returns the best
// answer so far.
func Solve(ctx context.Context, in *instance.Instance, o Options) (Answer, error) {
	if o.Grace == nil {
		o.Grace = ctx
	}
	p, err := newProblem(ctx, in, o)
	if err != nil {
		return Answer{}, err
	}
	defer p.release()
	s := newSolver(p, p.objective())
	if s.assignsAll {
		if err := p.checkTotals(); err != nil {
			return Answer{}, err
		}
	}
	if !s.hasChoice() {
		if s.best = s.nearestPlan(s.closed(nil)); s.best != nil && s.isAnswer(s.best) {
			s.bound = s.best.loss
			return s.answer(""), nil
		}
	} else if s.cannotBind() {
		if a, settled, err := s.solveUnlimited(true); settled {
			return a, err
		}
	}
	return s.solve()
}

func (s *solver) solve() (Answer, error) {
	s.during(s.Grace, s.firstAnswer)
	s.construct()
	if !s.isAnswer(s.best) {
		if err := s.findFeasible(); err != nil {
			return Answer{}, err
		}
	}
	if s.hasChoice() && !s.Greedy && s.seemsLoose() && !s.late() {
		if a, settled, _ := s.solveUnlimited(false); settled {
			return a, nil
		}
	}
	s.branchAndBound()
	stoppedBy := s.stoppedBy()
	s.during(s.Grace, s.tidy)
	return s.answer(stoppedBy), nil
}

// findFeasible takes over where the heuristics leave some client unassigned. It searches for the fewest
// unassigned, at any distance, until it has none or shows that there must be one.
func (s *solver) findFeasible() error {
	f := newSolver(s.problem, s.feasibility())
	defer f.near.forget()
	f.offer(f.newPlan(s.best.servers, s.best.assigned, s.best.distance))
	f.construct()
	f.branchAndBound()
	if f.best.loss > 0 {
		err := s.infeasible()
		if err.Proven = f.bound > 0; !err.Proven {
			err.StoppedBy = f.stoppedBy()
		}
		return err
	}
	s.offer(s.newPlan(f.best.servers, f.best.assigned, f.best.distance))
	s.try(s.best.servers)
	return nil
}

func (s *solver) answer(stoppedBy instance.Limit) Answer {
	a := Answer{Assigned: make([]int32, len(s.in.Clients)), StoppedBy: stoppedBy, Stats: map[string]any{
		"nodes": s.nodes, "iterations": s.iterations, "assignments": s.flows, "searches": s.searches,
	}}
	_, a.Bound = s.valueAndBound()
	number := make([]int32, len(s.best.servers))
	for j, server := range s.best.servers {
		if number[j] = server.existing; server.isNew() {
			number[j] = int32(len(s.in.Servers) + len(a.Places))
			a.Places = append(a.Places, server.Place)
		}
	}
	for _, server := range s.closed(s.best.servers) {
		a.Closed = append(a.Closed, server.existing)
	}
	for c, j := range s.best.assigned {
		if a.Assigned[c] = none; j != none {
			a.Assigned[c] = number[j]
		}
	}
	return a
}
