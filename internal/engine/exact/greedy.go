package exact

import (
	"context"
	"math"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
)

// Greedy places K servers in turn, each at the best single point given those before. Once ctx has ended,
// each remaining server goes as near as it can to the worst client.
func Greedy(ctx context.Context, in *instance.Instance, o Options) instance.Outcome {
	r := newRun(ctx, o)
	out := instance.Outcome{LowerBound: o.Start.LowerBound}
	growing := in.Grow()
	defer needCopy(in)()
	for len(out.Points) < in.K && ctx.Err() == nil {
		step := r.bestSingle(growing.Instance)
		if len(step.Points) == 0 {
			break
		}
		if in.K == 1 {
			out.LowerBound = max(out.LowerBound, step.LowerBound)
		}
		growing.Build(step.Points[0])
		out.Points = append(out.Points, step.Points[0])
		in.OnBounds(out.LowerBound, growing.CostBefore())
	}
	var spare []graph.Point
	if ctx.Err() != nil {
		ce := newCentring(o.Grace, requirement{in: growing.Instance}, growing.NewField())
		spare = points(ce.addSpare(nil, in.K-len(out.Points)))
		ce.field.Release()
		out.Points = append(out.Points, spare...)
	}
	if len(in.Unserved()) > 0 && math.IsInf(growing.Evaluate(spare), 1) {
		out.Points = o.Start.Points // it reaches everybody
	}
	if out.Stats = r.stats(); ctx.Err() != nil || r.outOfMemory {
		out.StoppedBy = r.limit()
	}
	return out
}

// bestSingle places one server. If one cannot reach everybody, it serves the heaviest unreached
// client, and those whom it reaches from there.
func (r *run) bestSingle(in *instance.Instance) Answer {
	f := in.NewField()
	client, cost := f.Worst()
	var start []instance.Place
	var later []int32
	if cost > 0 {
		if place, distance := in.Nearest(client); distance < f.Distance(client) {
			start = append(start, place)
			f.Add(place.Point)
		}
		f.EachDearer(math.Inf(1), func(c int32) { later = append(later, c) })
	}
	f.Release()
	if len(later) > 0 {
		if places, ok := r.reachWithOne(in); ok {
			start, later = places, nil
		}
	}
	return r.minMax(requirement{in: in.Without(later)}, 1, start, 0)
}

// reachWithOne looks for a single place that reaches everybody, without counting how many would.
func (r *run) reachWithOne(in *instance.Instance) (places []instance.Place, ok bool) {
	s := newSolver(r.deadlines, requirement{in: in}, 1, &r.counters)
	defer s.release()
	s.test(unbounded, 0)
	return s.incumbent, !math.IsInf(s.upper, 1)
}
