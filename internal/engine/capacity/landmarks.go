package capacity

import (
	"math"
	"slices"

	"olq/internal/engine/graph"
)

// coordinates are the distances from a span to a few clients that lie far apart. They stand in for
// geometry, which the engine does not know, and they suit a table of distances as well as roads.
type coordinates [6]float32

// halve splits spans at the mean of the coordinate in which they are most spread. It reorders them.
func (p *problem) halve(spans []int32) (low, high []int32) {
	if p.landmarks == nil {
		p.measureLandmarks()
	}
	var axis int
	var widest, pivot float64
	for a := range len(coordinates{}) {
		var mean, variance float64
		for _, span := range spans {
			mean += float64(p.landmarks[span][a]) / float64(len(spans))
		}
		for _, span := range spans {
			offset := float64(p.landmarks[span][a]) - mean
			variance += offset * offset
		}
		if variance > widest {
			axis, widest, pivot = a, variance, mean
		}
	}
	cut := 0
	for i, span := range spans {
		if float64(p.landmarks[span][axis]) < pivot {
			spans[cut], spans[i] = span, spans[cut]
			cut++
		}
	}
	if cut == 0 || cut == len(spans) {
		cut = len(spans) / 2
	}
	p.work += int64(2 * len(coordinates{}) * len(spans))
	return spans[:cut], spans[cut:]
}

// measureLandmarks takes as each landmark the client that is farthest from the earlier ones. Where most
// clients cannot reach one another, it takes them at even steps through the list instead.
func (p *problem) measureLandmarks() {
	clients, spans := p.in.Clients, p.in.Allowed.Spans
	p.landmarks = make([]coordinates, len(spans))
	search := p.in.Graph.Reverse().Borrow()
	defer search.Release()
	apart := slices.Repeat([]float64{math.Inf(1)}, len(clients))
	landmark := 0
	for axis := 0; axis < len(coordinates{}) && !p.late(); axis++ {
		search.From(clients[landmark].Point, math.Inf(1))
		distances, farthest := make([]float64, len(spans)), 0.0
		for i, span := range spans {
			distances[i], _ = search.Enter(graph.Point{Edge: span.Edge, Fraction: (span.From + span.To) / 2})
			farthest = max(farthest, finiteOrZero(distances[i]))
		}
		for i, distance := range distances {
			p.landmarks[i][axis] = float32(min(distance, farthest) / (p.longest + math.SmallestNonzeroFloat64))
		}
		reached := 0
		for c := range clients {
			distance, _ := search.Enter(clients[c].Point)
			if apart[c] = min(apart[c], distance); !math.IsInf(apart[c], 1) {
				reached++
			}
		}
		for c := range clients {
			if finiteOrZero(apart[c]) > finiteOrZero(apart[landmark]) {
				landmark = c
			}
		}
		if 2*reached < len(clients) {
			landmark = (axis + 1) * (len(clients) - 1) / len(coordinates{})
		}
	}
}
