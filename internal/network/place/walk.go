package place

import (
	"slices"
	"sort"

	"olq/internal/engine/graph"
)

// step is the arrival at an edge.
type step struct {
	edge   int32
	metres float64
}

// junction is a vertex that a walk will come to, with the edges there that it has yet to pass.
type junction struct {
	metres float64
	arcs   []graph.Arc
}

// walk passes the edges round a location, nearest first.
type walk struct {
	Roads
	own       []step     // the location's own edge, until it is passed
	ahead     []junction // nearest first; a walk is too short to need a heap
	passed    []int32
	landmarks []landmark
}

func newWalk(roads Roads, from graph.Point) *walk {
	w := &walk{Roads: roads, own: []step{{edge: from.Edge}}, passed: []int32{from.Edge}}
	if len(roads.Lines.Line(from.Edge)) > 0 {
		road, lengthM := roads.Graph.Road(from.Edge), roads.Lines.Length(from.Edge)
		w.approach(road.Source, from.Fraction*lengthM)
		w.approach(road.Target, (1-from.Fraction)*lengthM)
	} else if vertex, ok := roads.Graph.Vertex(from); ok {
		w.approach(vertex, 0)
	}
	return w
}

func (w *walk) approach(vertex int32, metres float64) {
	if metres <= nearM {
		at := sort.Search(len(w.ahead), func(i int) bool { return w.ahead[i].metres > metres })
		w.ahead = slices.Insert(w.ahead, at, junction{metres, w.Graph.Arcs(vertex)})
	}
}

// next passes up to count more edges. It goes no farther along one whose length is unknown.
func (w *walk) next(count int) []step {
	steps := w.own
	w.own = nil
	for len(steps) < count && len(w.ahead) > 0 {
		here := &w.ahead[0]
		if len(here.arcs) == 0 {
			w.ahead = w.ahead[1:]
			continue
		}
		arc := here.arcs[0]
		here.arcs = here.arcs[1:]
		if slices.Contains(w.passed, arc.Edge) || w.Ferry != nil && w.Ferry[arc.Edge] {
			continue
		}
		w.passed, steps = append(w.passed, arc.Edge), append(steps, step{arc.Edge, here.metres})
		if len(w.Lines.Line(arc.Edge)) > 0 {
			w.approach(arc.Head, here.metres+w.Lines.Length(arc.Edge))
		}
	}
	return steps
}
