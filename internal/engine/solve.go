package engine

import (
	"cmp"
	"context"
	"errors"
	"math"
	"time"

	"olq/internal/engine/instance"
)

// grace is how long past the time limit a first answer may take to appear, or the last to be tidied.
// A larger graph gets less, since measuring the result may still take a search of all of it.
func grace(vertices int) time.Duration {
	const most, least, perVertex = 450 * time.Millisecond, 150 * time.Millisecond, 250 * time.Nanosecond
	return max(most-time.Duration(vertices)*perVertex, least)
}

// Solve answers a problem. At the time limit it returns the best answer so far; if ctx ends, its error.
func Solve(ctx context.Context, p Problem) (*Result, error) {
	p.Algorithm = cmp.Or(p.Algorithm, Exact)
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
	in.Memory = p.Memory
	if p.OnBounds != nil {
		in.OnBounds = p.OnBounds
	}
	search := Search{Problem: &p, In: in.Without(unreachableClients(in)), Grace: tidying}
	if p.Competitors != nil {
		search.Rivals = p.Competitors.data
	}

	plan, err := p.Objective.Solve(searching, search)
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}
	if plan.StoppedBy == "" && searching.Err() != nil {
		plan.StoppedBy = instance.TimeLimit
	}
	r, err := measure(ctx, search, plan)
	if err != nil {
		return nil, err
	}
	if err := r.verify(search, plan); err != nil {
		return nil, err
	}
	return r, p.Objective.Review(search, r)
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
