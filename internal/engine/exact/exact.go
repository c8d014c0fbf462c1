// Package exact finds proven optima. It solves the problem for a few active clients as set cover,
// checks the answer against all the others, and bisects on the cost. See docs/solver.md.
package exact

import (
	"context"
	"math"
	"slices"
	"time"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
)

// Options say what to solve, beyond the instance.
type Options struct {
	// Start is an answer to improve on. Its LowerBound must hold without outliers.
	Start instance.Outcome
	// Target asks for the fewest servers that meet it; the instance's K is then a cap, or -1.
	Target *Target
	// Outliers is how many clients may be left out.
	Outliers int
	// Grace ends a little after the search's context, and bounds the work of making an answer presentable.
	Grace context.Context
}

// Answer is an outcome, with what only this solver decides.
type Answer struct {
	instance.Outcome
	Outliers []int32
	// Abandoned clients are beyond the target wherever servers go, and the answer does not reach them.
	Abandoned []int32
	// Needed is positive if K servers were too few to reach every client. That many are enough.
	Needed int
	// CountLowerBound is for Needed if that is positive, otherwise for the target.
	CountLowerBound int
	// CountOpen tells that fewer servers than were found, and no more than K, might meet the target.
	CountOpen bool
}

// clock holds the two deadlines of a solve.
type clock struct{ ctx, grace context.Context }

// share returns a clock whose search ends after a share of the time that is left.
func (c clock) share(share float64) (clock, context.CancelFunc) {
	cancel := func() {}
	if deadline, ok := c.ctx.Deadline(); ok {
		c.ctx, cancel = context.WithTimeout(c.ctx, time.Duration(share*float64(time.Until(deadline))))
	}
	return c, cancel
}

// run is one call of Solve.
type run struct {
	clock
	counters
}

// Solve returns the best answer that it finds before ctx ends.
func Solve(ctx context.Context, in *instance.Instance, o Options) Answer {
	r := &run{clock: clock{ctx, o.Grace}}
	start := locate(in, o.Start.Points)
	var answer Answer
	if o.Target != nil {
		answer = r.cover(in, *o.Target, o.Outliers)
	} else {
		answer = r.minMax(goal{in: in, skip: o.Outliers}, in.K, start, o.Start.LowerBound)
	}
	answer.Stats = r.stats()
	return answer
}

// Finish makes another algorithm's answer waste no server, and leaves it no worse.
func Finish(ctx context.Context, in *instance.Instance, answer []graph.Point) []graph.Point {
	field := in.NewField()
	defer field.Release()
	return points(finish(ctx, goal{in: in}, field, locate(in, answer), in.K, &counters{}))
}

// Reach looks for K servers that reach every client, whatever the cost.
func Reach(ctx context.Context, in *instance.Instance, o Options) Answer {
	r := &run{clock: clock{ctx, o.Grace}}
	places, answer := r.reach(goal{in: in}, in.K, locate(in, o.Start.Points))
	answer.Points = points(places)
	return answer
}

func locate(in *instance.Instance, at []graph.Point) []instance.Place {
	var places []instance.Place
	for _, p := range at {
		if place, ok := in.Allowed.Locate(p); ok {
			places = append(places, place)
		}
	}
	return places
}

func (r *run) stats() map[string]any {
	stats := map[string]any{
		"thresholds_tested": r.tests, "thresholds_undecided": r.undecided, "rounds": r.rounds,
		"clients_admitted": r.admitted, "most_psps": r.mostPSPs, "centring_passes": r.polished,
		"evictions": r.evictions,
	}
	if r.outOfMemory {
		stats["stopped_by"] = "memory"
	}
	return stats
}

// reach returns at most k places that leave no client unreached, or else an answer that says how
// many are needed.
func (r *run) reach(g goal, k int, start []instance.Place) ([]instance.Place, Answer) {
	if len(g.in.Unserved()) == 0 {
		return start, Answer{}
	}
	s := newSolver(r.clock, g, k, &r.counters)
	defer s.release()
	s.counting = true
	s.offer(start)
	s.bisect(float64(k))
	if s.upper <= float64(k) {
		return s.best, Answer{}
	}
	return nil, Answer{Needed: int(min(s.upper, float64(len(g.in.Unserved())))), CountLowerBound: int(s.lower)}
}

// minMax lowers the worst cost with k servers. lower holds if no client is skipped.
func (r *run) minMax(g goal, k int, start []instance.Place, lower float64) Answer {
	s := newSolver(r.clock, g, k, &r.counters)
	defer s.release()
	if s.onBounds = g.in.OnBounds; g.skip == 0 {
		s.lower = lower
	}
	if s.offer(start); math.IsInf(s.upper, 1) {
		places, failure := r.reach(goal{in: g.in, skip: g.skip}, k, start)
		if failure.Needed > 0 {
			return failure
		}
		s.offer(places)
	}
	if g.skip > 0 {
		return r.withOutliers(s)
	}
	s.optimize()
	answer := Answer{Outcome: instance.Outcome{LowerBound: s.lower, Optimal: s.proven()}}
	s.goBelowPinned()
	answer.Points = points(finish(r.grace, g, s.field, s.best, k, &r.counters))
	return answer
}

// optimize searches from the best answer so far.
func (s *solver) optimize() {
	build(s.field, s.best)
	if client, _ := s.field.Worst(); client >= 0 && s.skip == 0 {
		s.raise(s.in.Clients[client].Weight * s.in.Floor(client))
	}
	if s.k == 0 {
		s.raise(s.upper)
	}
	if !math.IsInf(s.upper, 1) {
		s.spreadEvenly()
		s.bisect(0)
	}
}

// spreadEvenly centres the servers again and again. With many of them and most clients to win, the
// tests need thousands of active clients before they lower the upper bound at all.
func (s *solver) spreadEvenly() {
	const manyServers, worthwhile, timeShare = 100, 0.995, 0.5
	if s.k < manyServers || s.skip > 0 || s.proven() {
		return
	}
	dear := 0
	s.in.EachDearerToday(s.upper, func(int32) { dear++ })
	if 2*dear < len(s.in.Clients) {
		return
	}
	clock, cancel := s.share(timeShare)
	defer cancel()
	p := newPolisher(clock.ctx, s.goal, s.field)
	places := slices.Clone(s.best)
	for idle := 0; idle < 3 && !s.proven() && p.pass(places); idle++ {
		before := s.upper
		if s.offer(places); s.upper < before*worthwhile {
			idle = 0
		}
	}
}

// Once the worst cost is settled, the other clients get this much work: enough for a few hundred servers.
const (
	pinnedBudget  = 200e6
	pinnedServers = 300
)

// goBelowPinned goes on for the other clients if one that cannot be helped sets the worst cost.
func (s *solver) goBelowPinned() {
	if !s.proven() || s.k == 0 || s.k > pinnedServers || s.upper == 0 {
		return
	}
	build(s.field, s.best)
	pinned := false
	level := s.upper * (1 - instance.Tolerance)
	s.field.EachDearer(level, func(c int32) { pinned = pinned || s.in.Clients[c].Weight*s.in.Floor(c) >= level })
	if !pinned {
		return
	}
	s.holdPinned, s.onBounds = true, func(float64, float64) {}
	s.lower, s.budget = 0, s.counters.work+pinnedBudget
	s.consider(s.best)
	s.bisect(0)
}
