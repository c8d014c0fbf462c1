package snap

import (
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/geo"
)

// MinorEdge is an edge outside the largest strongly connected part.
type MinorEdge struct {
	Edge  int32
	Share float64 // of the network's length, held by the edge's part; 0 if it is in none
}

// MinorEdges lists the edges that may be fragments. There are none where most edges lack
// geometry, or where no road leads back to itself, since no part is then the proper network.
func MinorEdges(g *graph.Graph, lines *geo.Lines) []MinorEdge {
	drawn := 0
	for edge := range int32(lines.Count()) {
		if len(lines.Line(edge)) > 0 {
			drawn++
		}
	}
	if 2*drawn <= lines.Count() {
		return nil
	}
	partOf, parts := graph.StrongParts(g)
	lengths, total := make([]float64, parts+1), 0.0
	for edge, part := range partOf {
		total += lines.Length(int32(edge))
		if part >= 0 {
			lengths[part] += lines.Length(int32(edge))
		}
	}
	longest := slices.Max(lengths)
	if longest == 0 {
		return nil
	}
	var minor []MinorEdge
	for edge, part := range partOf {
		switch {
		case part < 0:
			minor = append(minor, MinorEdge{Edge: int32(edge)})
		case lengths[part] < longest:
			minor = append(minor, MinorEdge{Edge: int32(edge), Share: lengths[part] / total})
		}
	}
	return minor
}

// Fragments marks the edges whose part holds less than share of the network. It returns nil if
// there are none.
func Fragments(edgeCount int, minor []MinorEdge, share float64) []bool {
	var fragment []bool
	for _, m := range minor {
		if m.Share >= share {
			continue
		}
		if fragment == nil {
			fragment = make([]bool, edgeCount)
		}
		fragment[m.Edge] = true
	}
	return fragment
}
