// Package sums places servers for the objectives that add up over the clients: the least travel, the
// most weight within a distance, and the most weight won from competitors.
//
// All three are the p-median problem under different costs. The allowed places are far too many for
// a matrix, so they are taken in groups, which a Lagrangian bound either rules out or asks to have
// halved. See docs/sums.md.
package sums

import (
	"context"
	"math"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
)

// Goal is what is summed.
type Goal int

// The goals.
const (
	Travel   Goal = iota // the least weight × distance
	Coverage             // the most weight within Options.Radius
	Capture              // the most weight that is nearer to us than to Options.Rival
)

// Options say what to solve, beyond the instance.
type Options struct {
	Goal Goal
	// Radius is for Coverage. Within means at most Radius × (1 + instance.Tolerance).
	Radius float64
	// Rival is for Capture: the competitors' baseline, on the same graph and clients.
	Rival *instance.Baseline
	// Greedy asks for the baseline that adds the best single server again and again.
	Greedy bool
	// MaxGap lets the search stop once |value − bound| / value is so small. 0 asks for a proof.
	MaxGap float64
	// Closures leaves at most existing + K − Closures servers standing.
	Closures int
	// Fixed marks, by in.Servers, those that may not close. It may be nil.
	Fixed []bool
	// Warm may be nil. It makes later queries quicker, and never changes an answer.
	Warm *Cache
	// Grace ends a little after the search's context, and bounds the work of finding a first answer
	// and of tidying the last.
	Grace context.Context
}

// Answer is the best that was found.
type Answer struct {
	Points []graph.Point
	Closed []int32 // indices into in.Servers, ascending
	// Bound is on the objective's whole value: from below under Travel, and otherwise from above.
	Bound     float64
	StoppedBy instance.Limit
	// Needed is positive, under Travel, if no K servers were found that reach every client. That many
	// are enough, and if NeededProven no fewer are.
	Needed       int
	NeededProven bool
	// CountBound is for Fewest: no fewer servers meet the target, or cover as much if none do.
	CountBound int
	Stats      map[string]any
}

// Solve returns the best answer that it finds before ctx ends.
func Solve(ctx context.Context, in *instance.Instance, o Options) Answer {
	r := newRun(ctx, in, o)
	defer r.close()
	s := r.newSearch(in.K)
	s.onBounds = r.reportBounds
	if failure := s.reachEverybody(); failure.Needed > 0 {
		return failure
	}
	if o.Greedy {
		s.plainGreedy()
	} else {
		s.optimize()
	}
	return s.answer()
}

// run is one call of Solve or Fewest.
type run struct {
	*space
	ctx context.Context
	in  *instance.Instance
	o   Options

	reserved    int64
	outOfMemory bool
	counters
}

// counters measure work, the same whatever the cache held.
type counters struct {
	rounds, halved, models, nodes int
	work                          int64 // roughly in entries read
}

func newRun(ctx context.Context, in *instance.Instance, o Options) *run {
	if o.Grace == nil {
		o.Grace = ctx
	}
	return &run{space: o.Warm.borrow(in, o), ctx: ctx, in: in, o: o}
}

func (r *run) close() {
	r.in.Memory.Release(r.reserved)
	r.o.Warm.keep(r.space)
}

// hold sets what the run has reserved, or reports false if that is too much.
func (r *run) hold(bytes int64) bool {
	if !r.in.Memory.Reserve(bytes - r.reserved) {
		r.outOfMemory = true
		return false
	}
	r.reserved = bytes
	return true
}

func (r *run) stopped() bool { return r.outOfMemory || r.ctx.Err() != nil }

func (r *run) limit() instance.Limit {
	switch {
	case r.ctx.Err() != nil:
		return instance.TimeLimit
	case r.outOfMemory:
		return instance.MemoryLimit
	}
	return ""
}

func (r *run) reportBounds(cost, lower float64) {
	if value, bound := r.value(cost), r.value(min(lower, cost)); !math.IsInf(value, 0) {
		r.in.OnBounds(min(value, bound), max(value, bound))
	}
}

func (r *run) stats() map[string]any {
	return map[string]any{"rounds": r.rounds, "groups_halved": r.halved, "models": r.models, "nodes": r.nodes}
}

// answer tidies the best plan, and says how good it is.
func (s *search) answer() Answer {
	var a Answer
	if done := s.settled() || s.o.Greedy && s.greedyFinished; !done {
		a.StoppedBy = s.limit()
	}
	final, cost := s.tidy()
	a.Points, a.Closed, a.Bound, a.Stats = final.points, final.closed, s.value(min(s.lower, cost)), s.stats()
	s.onBounds(cost, s.lower)
	return a
}
