package network

import (
	"context"

	"olq/internal/engine/graph"
	"olq/internal/geo"
	"olq/internal/network/snap"
	"olq/internal/query"
)

// attachingMethod is part of the name of saved attachments. Raise it with any change to where a
// point attaches, here or in the package snap, or to the numbers of the statuses.
const attachingMethod = 1

// placer holds the rules by which one query's points join one set of roads.
type placer struct {
	roads        *Roads
	fragment     []bool        // by edge; nil if there is none
	properVertex func() []bool // worked out when a point first needs it
	maxSnapM     float64
	area         *geo.Area // nil for the whole network
}

func (pl placer) place(ctx context.Context, layer query.Layer, set *PointSet) (*Points, error) {
	if layer.Table() == query.Servers {
		pl.area = nil // those outside still serve
	}
	p := newPoints(layer, set, pl.roads)
	var order []int32
	if set.needsSnapping {
		order = snap.Order(set.Len(), func(row int) geo.Point { return set.at.at(int32(row)) })
	}
	err := eachInParallel(ctx, set.Len(), func(i int) {
		row := int32(i)
		if order != nil {
			row = order[i]
		}
		p.setPlace(row, pl.placeOne(new(set.Row(row))))
	})
	if err != nil {
		return nil, err
	}
	p.sumUp()
	return p, nil
}

func (pl placer) placeOne(row *PointRow) Placement {
	place := unplaced(NoRoad)
	if row.OnEdge {
		if point, found := pl.roads.point(row.EdgeID, row.Fraction); found {
			place = Placement{Point: point}
		}
	}
	switch {
	case pl.area != nil && !pl.area.Contains(pl.roads.position(row.At, place)):
		place.Status = Outside
		return place
	case row.Weight == 0:
		place.Status = ZeroWeight
		return place
	case !row.OnEdge && row.At.Known() && !pl.roads.index().Empty():
		place = pl.snap(row.At)
	}
	if place.Status == Attached && pl.onFragment(place.Point) {
		place.Status = OnFragment
	}
	return place
}

func (pl placer) snap(at geo.Point) Placement {
	attachment := pl.roads.index().Attach(at, pl.fragment, pl.maxSnapM)
	place := Placement{Point: attachment.Point, SnapM: attachment.Metres}
	switch {
	case attachment.Metres > pl.maxSnapM:
		place.Status = TooFar
	case attachment.Moved:
		place.Status = Moved
	}
	return place
}

// onFragment is false at a junction with a proper road, whichever edge names it.
func (pl placer) onFragment(p graph.Point) bool {
	if pl.fragment == nil || !pl.fragment[p.Edge] {
		return false
	}
	vertex, atVertex := pl.roads.Graph().Vertex(p)
	return !atVertex || !pl.properVertex()[vertex]
}

// properVertices marks the ends of the edges that are no fragments.
func (pl placer) properVertices() []bool {
	g := pl.roads.Graph()
	proper := make([]bool, g.VertexCount())
	for edge, isFragment := range pl.fragment {
		if !isFragment {
			road := g.Road(int32(edge))
			proper[road.Source], proper[road.Target] = true, true
		}
	}
	return proper
}
