package capacity

import (
	"math"
	"slices"

	"olq/internal/engine/instance"
)

// goal states an objective as a loss to be minimised. An assigned client loses slope × distance, and an
// unassigned one loses its penalty:
//
//	              slope    penalty     reach
//	minsum        weight   very large  any distance
//	coverage      0        weight      the radius
//	feasibility   0        1           any distance
type goal struct {
	// slope and penalty are by client. One with no penalty takes no part.
	slope, penalty []float64
	reach          float64
	// assignsAll says that a plan which pays a penalty is no answer.
	assignsAll bool
	// tieSlope is what the heuristics use for slope. Where distance is free it is tiny, so that of two
	// plans with the same loss they find the one with less travel.
	tieSlope []float64
	// Every loss is a multiple of granule, unless that is 0.
	granule float64
	// A loss of useless or more is of no interest.
	useless float64
	maxGap  float64
	// reports says that progress on this goal is the query's progress.
	reports bool
}

// tieShare is the most that distance adds to a heuristic cost, as a share of the penalty. It is small
// enough not to be traded for coverage, and leaves nine digits for telling distances apart.
const tieShare = 1e-7

func (p *problem) objective() goal {
	weights := make([]float64, len(p.in.Clients))
	reach := p.Radius * (1 + instance.Tolerance)
	for c := range int32(len(weights)) {
		if p.in.Counts(c) && (!p.Coverage || p.in.Floor(c) <= reach*(1+instance.Tolerance)) {
			weights[c] = p.in.Clients[c].Weight
		}
	}
	g := p.minsum
	if p.Coverage {
		g = func(weights []float64) goal { return p.coverage(weights, reach) }
	}
	objective := g(weights)
	objective.maxGap, objective.reports = p.MaxGap, true
	return objective
}

func (p *problem) minsum(weights []float64) goal {
	g := goal{slope: weights, tieSlope: weights, reach: math.Inf(1), assignsAll: true, useless: math.Inf(1)}
	aboveAnyAnswer := 2 * sum(weights) * p.longest
	if aboveAnyAnswer == 0 {
		aboveAnyAnswer = 1
	}
	g.penalty = make([]float64, len(weights))
	for c, weight := range weights {
		if weight > 0 {
			g.penalty[c] = min(aboveAnyAnswer, math.MaxFloat64/float64(4*len(weights)))
		}
	}
	if p.distancesAreWhole() {
		g.granule = commonDivisor(weights)
	}
	return g
}

func (p *problem) coverage(weights []float64, reach float64) goal {
	g := goal{
		slope: make([]float64, len(weights)), tieSlope: make([]float64, len(weights)), penalty: weights,
		reach: reach, granule: commonDivisor(weights), useless: math.Inf(1),
	}
	if farthest := min(reach, p.longest); farthest > 0 {
		for c, weight := range weights {
			g.tieSlope[c] = weight * tieShare / farthest
		}
	}
	return g
}

// feasibility is met only by a plan that assigns everybody.
func (p *problem) feasibility() goal {
	ones := make([]float64, len(p.in.Clients))
	for c := range ones {
		if p.in.Counts(int32(c)) {
			ones[c] = 1
		}
	}
	g := p.coverage(ones, math.Inf(1))
	g.useless = 1
	return g
}

// distancesAreWhole tells whether every distance from a candidate place is an integer.
func (p *problem) distancesAreWhole() bool {
	g := p.in.Graph
	wholeAt := func(edge int32, fraction float64) bool {
		road := g.Road(edge)
		return !slices.ContainsFunc([]float64{road.Along(0, fraction), road.Along(fraction, 0)}, func(d float64) bool { return d != math.Floor(d) })
	}
	whole := true
	for e := range int32(g.EdgeCount()) {
		whole = whole && wholeAt(e, 1)
	}
	for c := range p.in.Clients {
		whole = whole && wholeAt(p.in.Clients[c].Edge, p.in.Clients[c].Fraction)
	}
	for _, server := range p.in.Servers {
		whole = whole && wholeAt(server.Edge, server.Fraction)
	}
	for _, span := range p.in.Allowed.Spans {
		whole = whole && wholeAt(span.Edge, span.From) && wholeAt(span.Edge, span.To)
	}
	return whole
}

func (g *goal) takesPart(client int) bool { return g.penalty[client] > 0 }
