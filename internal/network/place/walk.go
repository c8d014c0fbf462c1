package place

import (
	"slices"
	"sort"

	"olq/internal/engine/graph"
)

// junction is a vertex that a walk will come to.
type junction struct {
	vertex int32
	metres float64
}

// step is the arrival at an edge.
type step struct {
	edge   int32
	metres float64
}

// outwardFrom returns up to count edges round a location, nearest first.
func (r Roads) outwardFrom(from graph.Point, count int) []step {
	var ahead []junction // nearest first; a walk is too short to need a heap
	// approach goes along a share of an edge, unless its length is unknown.
	approach := func(vertex int32, metres float64, edge int32, share float64) {
		metres += share * r.Lines.Length(edge)
		if metres <= nearM && (share == 0 || len(r.Lines.Line(edge)) > 0) {
			at := sort.Search(len(ahead), func(i int) bool { return ahead[i].metres > metres })
			ahead = slices.Insert(ahead, at, junction{vertex, metres})
		}
	}
	steps := []step{{from.Edge, 0}}
	approach(r.Graph.Road(from.Edge).Source, 0, from.Edge, from.Fraction)
	approach(r.Graph.Road(from.Edge).Target, 0, from.Edge, 1-from.Fraction)
	for len(ahead) > 0 {
		here := ahead[0]
		ahead = ahead[1:]
		for _, arc := range r.Graph.Arcs(here.vertex) {
			if len(steps) == count {
				return steps
			}
			if !slices.ContainsFunc(steps, func(s step) bool { return s.edge == arc.Edge }) {
				steps = append(steps, step{arc.Edge, here.metres})
				approach(arc.Head, here.metres, arc.Edge, 1)
			}
		}
	}
	return steps
}
