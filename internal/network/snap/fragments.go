package snap

import (
	"slices"

	"olq/internal/engine/graph"
)

// MinorEdge is an edge outside the largest strongly connected part.
type MinorEdge struct {
	Edge  int32
	Share float64 // of the network's length, held by the edge's part; 0 if it is in none
}

// tie is how near the longest a part must be to count as it: the rounding of a length.
const tie = 1e-6

// MinorEdges lists the edges that may be fragments, given the length of each. There are none where no
// road leads back to itself, since no part is then the proper network.
//
// olq._road_shares has the same rule in SQL, and a property test holds the two equal.
func MinorEdges(g *graph.Graph, edgeLengths []float64) []MinorEdge {
	partOf, parts := graph.StrongParts(g)
	lengths, total := make([]float64, parts+1), 0.0
	for edge, part := range partOf {
		total += edgeLengths[edge]
		if part >= 0 {
			lengths[part] += edgeLengths[edge]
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
		case lengths[part] < longest*(1-tie):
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
