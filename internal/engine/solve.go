package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"olq/internal/engine/exact"
	"olq/internal/engine/instance"
	"olq/internal/engine/paper"
)

// grace is how long past the time limit a first answer may take to appear, or the last to be tidied.
// A larger graph gets less, since measuring the result may still take a search of all of it.
func grace(vertices int) time.Duration {
	const most, least, perVertex = 450 * time.Millisecond, 150 * time.Millisecond, 250 * time.Nanosecond
	return max(most-time.Duration(vertices)*perVertex, least)
}

// Solve answers a problem. At the time limit it returns the best answer so far; if ctx ends, its error.
func Solve(ctx context.Context, p Problem) (*Result, error) {
	if err := errors.Join(p.validate(), ctx.Err()); err != nil {
		return nil, err
	}
	searching, tidying := ctx, ctx
	if p.TimeLimit > 0 {
		var stopSearching, stopTidying context.CancelFunc
		searching, stopSearching = context.WithTimeout(ctx, p.TimeLimit)
		defer stopSearching()
		tidying, stopTidying = context.WithTimeout(ctx, p.TimeLimit+grace(p.Baseline.data.Graph.VertexCount()))
		defer stopTidying()
	}
	in := instance.New(p.Baseline.data, p.Allowed.data, p.K)
	if p.OnBounds != nil {
		in.OnBounds = p.OnBounds
	}
	unreachable := unreachableClients(in)
	in = in.Without(unreachable)
	answer := p.dispatch(searching, tidying, in)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if answer.Needed > 0 {
		return nil, &TooFewServersError{K: max(p.K, 0), Needed: answer.Needed, Proven: answer.CountLowerBound >= answer.Needed}
	}
	r, err := verify(p, in.Without(answer.Abandoned), answer.Outcome, answer.Outliers)
	if err != nil {
		return nil, err
	}
	if math.IsInf(r.CostAfter, 1) || r.CostAfter > 0 && r.CostAfter < instance.SmallestCost {
		return nil, &UnsupportedError{cmp.Or(p.Algorithm, Exact), "needs the worst weight times distance to lie between 1e-290 and 1e308; rescale the weights or the costs"}
	}
	r.Unreachable = ids(in, slices.Concat(unreachable, answer.Abandoned))
	if p.Cover != nil {
		r.CountLowerBound = answer.CountLowerBound
		r.TargetMet = len(r.BeyondTarget)+len(r.Unreachable) == 0
		r.Optimal = r.Optimal && !answer.CountOpen
	}
	r.Stopped = !r.Optimal && (answer.CountOpen || searching.Err() != nil || r.Stats["stopped_by"] != nil) ||
		tidying.Err() != nil && p.Cover == nil && len(r.Locations) < p.K
	return r, nil
}

func (p Problem) validate() error {
	switch {
	case !slices.Contains([]string{"", Exact, Greedy, Approx, BasicMinMax, QuickMinMax}, p.Algorithm):
		return &UnsupportedError{p.Algorithm, "is not known"}
	case p.Algorithm != "" && p.Algorithm != Exact && (p.Cover != nil || p.Outliers > 0):
		return &UnsupportedError{p.Algorithm, "handles neither outliers nor the cover objective; use exact"}
	case (p.Algorithm == BasicMinMax || p.Algorithm == QuickMinMax) && !p.Baseline.data.Graph.Symmetric():
		return &UnsupportedError{p.Algorithm, "needs every road to cost the same both ways; use exact"}
	case p.K < 0 && p.Cover == nil, p.Outliers < 0:
		return fmt.Errorf("k (%d) and outliers (%d) must not be negative", p.K, p.Outliers)
	case p.Cover != nil && (p.Cover.Value < 0 || math.IsNaN(p.Cover.Value)):
		return fmt.Errorf("the target (%g) must be a number, and not negative", p.Cover.Value)
	case !p.Allowed.data.Fits(p.Baseline.data.Graph):
		return errors.New("the baseline and the allowed spans belong to different graphs")
	}
	return nil
}

// unreachableClients lists those whom no existing server reaches, and no new one could.
func unreachableClients(in *instance.Instance) []int32 {
	var unreachable []int32
	for _, c := range in.Unserved() {
		if in.K == 0 || math.IsInf(in.Floor(c), 1) {
			unreachable = append(unreachable, c)
		}
	}
	return unreachable
}

func (p Problem) dispatch(searching, tidying context.Context, in *instance.Instance) exact.Answer {
	o := exact.Options{Outliers: p.Outliers, Grace: tidying}
	if p.Cover != nil {
		o.Target = &exact.Target{Value: min(p.Cover.Value, math.MaxFloat64), Weighted: p.Cover.Weighted}
		return exact.Solve(searching, in, o)
	}
	quiet := *in // approx's bounds do not hold with outliers
	quiet.OnBounds = func(float64, float64) {}
	o.Start = paper.Approx(tidying, &quiet)
	if tidying.Err() != nil && p.Outliers == 0 && len(o.Start.Points) < p.K {
		return exact.Answer{Outcome: o.Start} // with servers to spare, it has reached everybody
	}
	if p.Algorithm == "" || p.Algorithm == Exact {
		return exact.Solve(searching, in, o)
	}
	if strands(in, o.Start) {
		// On one-way roads, building for one client at a time can strand another although k is enough.
		reached := exact.Reach(searching, in, o)
		if reached.Needed > 0 {
			return reached
		}
		o.Start.Points = exact.Finish(tidying, in, reached.Points)
	}
	return exact.Answer{Outcome: p.runPaper(searching, in, o)}
}

// strands tells whether an outcome leaves some client unreached. One with a bound does not.
func strands(in *instance.Instance, outcome instance.Outcome) bool {
	return len(in.Unserved()) > 0 && outcome.LowerBound == 0 && math.IsInf(in.Evaluate(outcome.Points), 1)
}

func (p Problem) runPaper(ctx context.Context, in *instance.Instance, o exact.Options) instance.Outcome {
	switch p.Algorithm {
	case Greedy:
		return exact.Greedy(ctx, in, o)
	case BasicMinMax:
		return wasteNoServer(o.Grace, in, paper.BasicMinMax(ctx, in, o.Start))
	case QuickMinMax:
		return wasteNoServer(o.Grace, in, paper.QuickMinMax(ctx, in, o.Start, p.Without))
	default:
		return o.Start
	}
}

func wasteNoServer(ctx context.Context, in *instance.Instance, outcome instance.Outcome) instance.Outcome {
	outcome.Points = exact.Finish(ctx, in, outcome.Points)
	return outcome
}
