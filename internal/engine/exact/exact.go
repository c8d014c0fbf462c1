// Package exact finds proven optima for the minmax and cover objectives. docs/solver.md explains the
// method on a small example.
//
// It bisects on a threshold for the worst cost (bisect.go), and decides each threshold by row
// generation (solver.go): it solves a relaxation that holds only a few clients, checks the answer
// against all of them, and adds those that it fails. These are the words that the code uses.
//
//	cost       a client's weight times its distance from the nearest server
//	span       a stretch of an edge where servers may go; a site is a span of no length
//	place      a point of a span
//	floor      the least distance that any answer can give a client
//	pinned     said of a client whose floor alone accounts for the worst cost
//	threshold  a cost that no client should exceed
//	radius     the distance at which a client's cost equals the threshold
//	violator   a client that an answer leaves beyond its radius
//	active     said of a client that is in the relaxation, where it is a row of a set cover problem
//	NLC        nearest location component: the roads from which a server is within a client's radius
//	PSP        potential server point: a place that covers a maximal set of the active clients
//	incumbent  the best answer so far, whose cost is the upper bound
//	field      an instance.Field, which measures every client under an answer
//
// A constant that is called tuned was chosen by trial on the benchmark's workloads: the road networks
// of New York, Maine and Florida with and without existing servers, and the pmed graphs. It can
// change the speed and which of several optimal answers is found, but never the truth of a bound.
package exact

import (
	"context"
	"math"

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
	// Closures limits the servers that stand afterwards to the existing ones, plus K, less Closures.
	// It does not combine with Target.
	Closures int
	// Fixed tells which of the instance's Servers may not close. It may be nil.
	Fixed []bool
	// MaxGap lets the search stop once (upper − lower) / upper is this small. At 0 it goes on to a proof.
	MaxGap float64
	// Grace ends a little after the search's context. Until then a first answer may still be
	// completed, and the last one centred.
	Grace context.Context
}

// Answer is an outcome, with what only this solver decides.
type Answer struct {
	instance.Outcome
	Outliers []int32
	// Closed holds ascending indices into the instance's Servers.
	Closed []int32
	// Abandoned clients are beyond the target wherever servers go, and the answer does not reach them.
	Abandoned []int32
	// Needed is positive if K servers were too few to reach every client. That many are enough.
	Needed int
	// CountLowerBound is for Needed if that is positive, otherwise for the target.
	CountLowerBound int
	// CountOpen tells that fewer servers than were found, and no more than K, might meet the target.
	CountOpen bool

	usesMargin bool // see allowForMargin
}

// Solve returns the best answer that it finds before ctx ends.
func Solve(ctx context.Context, in *instance.Instance, o Options) Answer {
	r := newRun(ctx, o)
	switch {
	case o.Target != nil:
		return r.report(r.cover(in, *o.Target, o.Outliers))
	case o.Closures > 0:
		return r.report(r.withClosures(in, o))
	}
	return r.report(r.minMax(requirement{in: in, skip: o.Outliers}, in.K, locate(in, o.Start.Points), o.Start.LowerBound))
}

// Finish makes another algorithm's answer waste no server, and leaves it no worse.
func Finish(ctx context.Context, in *instance.Instance, answer []graph.Point) []graph.Point {
	field := in.NewField()
	defer field.Release()
	return points(finish(ctx, requirement{in: in}, field, locate(in, answer), in.K, &counters{}))
}

// Reach looks for K servers that reach every client, whatever the cost.
func Reach(ctx context.Context, in *instance.Instance, o Options) Answer {
	r := newRun(ctx, o)
	places, answer := r.reach(requirement{in: in}, in.K, locate(in, o.Start.Points))
	if answer.Points = points(places); answer.Needed > 0 {
		return r.report(answer)
	}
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

// needCopy counts the memory of a copy of the instance, until release is called.
func needCopy(in *instance.Instance) (release func()) {
	bytes := in.CopyBytes()
	in.Memory.Need(bytes)
	return func() { in.Memory.Need(-bytes) }
}

// reach returns at most k places that leave no client unreached, or else an answer that says how
// many are needed.
func (r *run) reach(req requirement, k int, start []instance.Place) ([]instance.Place, Answer) {
	if len(req.in.Unserved()) == 0 {
		return start, Answer{}
	}
	s := newSolver(r.deadlines, req, k, &r.counters)
	defer s.release()
	s.counting = true
	s.offer(start)
	s.bisect(float64(k))
	if s.upper <= float64(k) {
		return s.incumbent, Answer{}
	}
	return nil, Answer{Needed: int(min(s.upper, float64(len(req.in.Unserved())))), CountLowerBound: int(s.lower)}
}

// minMax lowers the worst cost with k servers. lower holds if no client is skipped.
func (r *run) minMax(req requirement, k int, start []instance.Place, lower float64) Answer {
	s := newSolver(r.deadlines, req, k, &r.counters)
	defer s.release()
	if s.onBounds, s.maxGap = req.in.OnBounds, r.maxGap; req.skip == 0 {
		s.lower = lower
	}
	if s.offer(start); math.IsInf(s.upper, 1) {
		places, failure := r.reach(requirement{in: req.in, skip: req.skip}, k, start)
		if failure.Needed > 0 {
			return failure
		}
		s.offer(places)
	}
	return r.conclude(s)
}

// conclude searches on from a solver's incumbent, and makes the best that it finds an answer.
func (r *run) conclude(s *solver) (answer Answer) {
	req, k := s.requirement, s.k
	if req.skip > 0 {
		answer = r.withOutliers(s)
	} else {
		s.optimize()
		answer.LowerBound, answer.Optimal = s.lower, s.proven()
		s.improveBelowPinned()
		answer.Points = points(finish(r.grace, req, s.field, s.incumbent, k, &r.counters))
	}
	if req.target != nil {
		answer.allowForMargin(req, s.field)
	}
	return answer
}
