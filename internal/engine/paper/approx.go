// Package paper holds the algorithms of Liu, Fu, Chen, Huang and Liu, "Finding Multiple New Optimal
// Locations in a Road Network" (arXiv:1606.01340), under the names that it gives them.
// docs/algorithms.md maps its sections to these files, and explains each departure.
package paper

import (
	"context"
	"math"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
)

// Approx is AppMinMax (Algorithm 1): k times, build at the allowed point nearest to the dearest client.
// Its lower bound is its cost divided by the factor that applies, or 0 if none does.
func Approx(ctx context.Context, in *instance.Instance) instance.Outcome {
	points, cost, finished := appMinMax(ctx, in)
	out := instance.Outcome{Points: points, Optimal: cost == 0, Stats: map[string]any{StatIterations: len(points)}}
	if !finished {
		out.StoppedBy = instance.TimeLimit
	}
	if factor, ok := approximationFactor(in); ok && finished && !math.IsInf(cost, 1) {
		out.LowerBound = cost / factor
		out.Stats["approximation_factor"] = factor
	}
	return out
}

func appMinMax(ctx context.Context, in *instance.Instance) (points []graph.Point, cost float64, finished bool) {
	field := in.NewField()
	defer field.Release()
	client, cost := field.Worst()
	for len(points) < in.K && cost > 0 {
		// An answer that leaves someone unreached is no answer, so that part is not cut short.
		if ctx.Err() != nil && !math.IsInf(cost, 1) {
			return points, cost, false
		}
		place, distance := in.Nearest(client)
		if distance >= field.Distance(client)*(1-instance.Tolerance) {
			break // nothing helps this client, so every later round would choose it again
		}
		field.Add(place.Point)
		points = append(points, place.Point)
		client, cost = field.Worst()
	}
	return points, cost, true
}

// approximationFactor is how far above the optimum AppMinMax can end. Theorem 1 and Lemma 2 assume
// that a server can stand on any client, and both need distances that are the same both ways.
func approximationFactor(in *instance.Instance) (factor float64, ok bool) {
	if !in.Graph.Symmetric() {
		return 0, false
	}
	switch equal, atClients := equalWeights(in), clientsAreAllowed(in); {
	case equal && atClients:
		return 2, true
	case equal || atClients:
		return 3, true
	}
	return 2 + math.Sqrt(5), true
}

func equalWeights(in *instance.Instance) bool {
	if in.MinWeight == in.MaxWeight {
		return true
	}
	var weight float64
	return everyClient(in, func(client int32) bool {
		if weight == 0 {
			weight = in.Clients[client].Weight
		}
		return in.Clients[client].Weight == weight
	})
}

func clientsAreAllowed(in *instance.Instance) bool {
	return everyClient(in, func(client int32) bool {
		_, distance := in.Nearest(client)
		return distance == 0
	})
}

func everyClient(in *instance.Instance, holds func(client int32) bool) bool {
	for client := range int32(len(in.Clients)) {
		if in.Counts(client) && !holds(client) {
			return false
		}
	}
	return true
}
