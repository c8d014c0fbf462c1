package engine

import (
	"context"
	"math"

	"olq/internal/engine/instance"
)

// Solve answers a problem. At the time limit it returns the best answer so far; if ctx ends, its error.
func Solve(ctx context.Context, p Problem) (*Result, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if p.K != 0 {
		return nil, &UnsupportedError{p.Algorithm, "is not known"}
	}
	in := instance.New(p.Baseline.data, p.Allowed.data, p.K)
	unreachable := unreachableClients(in)
	in = in.Without(unreachable)
	r, err := verify(p, in, instance.Outcome{LowerBound: in.CostBefore()}, nil)
	if err != nil {
		return nil, err
	}
	r.Unreachable = ids(in, unreachable)
	return r, nil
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
