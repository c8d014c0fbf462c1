package pipeline

import (
	"context"
	"math"
	"unsafe"

	"olq/internal/engine/graph"
	"olq/internal/geo"
	"olq/internal/network/snap"
	"olq/internal/store"
)

// fate is what became of a point when it was placed on the roads.
type fate uint8

const (
	attached   fate = iota
	moved           // attached to a proper road, though a fragment was nearer
	stranded        // attached to a fragment
	tooFar          // from every snappable edge
	noRoad          // its edge is not among the roads, or none of them is snappable
	zeroWeight      // a client that does not count
	outside         // of the query's area; for a server, of the roads loaded round it
	fateCount
)

// pointRows is a set of points as stored.
type pointRows []store.PointRow

// Bytes returns the memory held.
func (rows pointRows) Bytes() int64 {
	bytes := len(rows) * int(unsafe.Sizeof(store.PointRow{}))
	for i := range rows {
		bytes += len(rows[i].Name)
	}
	return int64(bytes)
}

// points is a set of clients, servers or sites placed on roads. It is safe to share.
type points struct {
	layer  store.Layer
	rows   pointRows
	places []placement        // by row
	used   []int32            // the rows that the engine is given, in its order
	byFate [fateCount][]int32 // the rows of each fate, but for the plainly attached

	weighted bool // some used row weighs other than 1
}

type placement struct {
	graph.Point
	snapM float64
	fate  fate
}

// Bytes returns the memory held, without the rows.
func (p *points) Bytes() int64 {
	return int64(len(p.places)) * int64(unsafe.Sizeof(placement{})+4)
}

// placer holds the rules by which one query's points join one set of roads.
type placer struct {
	roads        *roads
	fragment     []bool        // by edge; nil if there is none
	properVertex func() []bool // worked out when a point first needs it
	maxSnapM     float64
	area         *geo.Area // nil for the whole network
}

func (pl placer) place(ctx context.Context, layer store.Layer, rows pointRows) (*points, error) {
	if layer == store.Servers {
		pl.area = nil // those outside still serve
	}
	p := &points{layer: layer, rows: rows, places: make([]placement, len(rows))}
	order := snap.Order(len(rows), func(row int) geo.Point {
		if rows[row].OnEdge {
			return geo.Nowhere()
		}
		return rows[row].At
	})
	if err := eachInParallel(ctx, len(rows), func(i int) { p.places[order[i]] = pl.placeOne(&rows[order[i]]) }); err != nil {
		return nil, err
	}
	p.sortByFate()
	return p, nil
}

func (p *points) sortByFate() {
	p.used, p.byFate = make([]int32, 0, len(p.rows)), [fateCount][]int32{}
	for row, place := range p.places {
		if place.fate != attached {
			p.byFate[place.fate] = append(p.byFate[place.fate], int32(row))
		}
		if place.fate == attached || place.fate == moved || place.fate == stranded && p.layer != store.Sites {
			p.used = append(p.used, int32(row))
			p.weighted = p.weighted || p.rows[row].Weight != 1
		}
	}
}

func (pl placer) placeOne(row *store.PointRow) placement {
	place := placement{snapM: math.NaN(), fate: noRoad}
	if row.OnEdge {
		if edge, found := pl.roads.edge(row.EdgeID); found {
			place = placement{Point: graph.Point{Edge: edge, Fraction: row.Fraction}}
		}
	}
	switch {
	case pl.area != nil && !pl.area.Contains(pl.roads.position(row, place)):
		place.fate = outside
		return place
	case row.Weight == 0:
		place.fate = zeroWeight
		return place
	case !row.OnEdge && row.At.Known() && !pl.roads.index().Empty():
		place = pl.snap(row.At)
	}
	if place.fate == attached && pl.onFragment(place.Point) {
		place.fate = stranded
	}
	return place
}

func (pl placer) snap(at geo.Point) placement {
	attachment := pl.roads.index().Attach(at, pl.fragment, pl.maxSnapM)
	place := placement{Point: attachment.Point, snapM: attachment.Metres}
	switch {
	case attachment.Metres > pl.maxSnapM:
		place.fate = tooFar
	case attachment.Moved:
		place.fate = moved
	}
	return place
}

// onFragment is false at a junction with a proper road, whichever edge names it.
func (pl placer) onFragment(p graph.Point) bool {
	if pl.fragment == nil || !pl.fragment[p.Edge] {
		return false
	}
	vertex, atVertex := pl.roads.graph().Vertex(p)
	return !atVertex || !pl.properVertex()[vertex]
}

// properVertices marks the ends of the edges that are no fragments.
func (pl placer) properVertices() []bool {
	g := pl.roads.graph()
	proper := make([]bool, g.VertexCount())
	for edge, isFragment := range pl.fragment {
		if !isFragment {
			road := g.Road(int32(edge))
			proper[road.Source], proper[road.Target] = true, true
		}
	}
	return proper
}

// position returns a point's own geometry, or else its place on its edge.
func (r *roads) position(row *store.PointRow, place placement) geo.Point {
	if row.At.Known() || !row.OnEdge {
		return row.At
	}
	if _, found := r.edge(row.EdgeID); !found {
		return geo.Nowhere()
	}
	return r.lines.At(place.Edge, place.Fraction)
}

// usedPlaces returns where the engine's points lie.
func (p *points) usedPlaces() []graph.Point {
	places := make([]graph.Point, len(p.used))
	for i, row := range p.used {
		places[i] = p.places[row].Point
	}
	return places
}

// rowsOf turns the engine's indices into rows.
func (p *points) rowsOf(indices []int32) []int32 {
	rows := make([]int32, len(indices))
	for i, index := range indices {
		rows[i] = p.used[index]
	}
	return rows
}

// check refuses a set that could not be placed, or that mostly lies elsewhere.
func (p *points) check(maxSnapM float64) error {
	if lost := p.byFate[noRoad]; len(lost) > 0 {
		first := p.rows[lost[0]]
		if first.OnEdge {
			return refuse("The edge of %s is not in the network (first: edge_id %d). "+
				"Give each such point an edge that exists, or a geometry alone, or delete it.", p.name(lost), first.EdgeID)
		}
		return refuse("There is no road for %s to attach to: no snappable edge has a geometry. "+
			"Import roads with geometry, or give the points as edge_id and fraction.", p.name(lost))
	}
	counted := len(p.rows) - len(p.byFate[zeroWeight])
	if p.layer != store.Servers {
		counted -= len(p.byFate[outside])
	}
	if far := p.byFate[tooFar]; 2*len(far) > counted {
		return refuse("Most of the %s (%d of %d) are more than %s m from any road: %s. "+
			"Their longitude and latitude may be swapped, or their CRS may be wrong. "+
			"If they are where they belong, delete them or raise max_snap_m.", p.layer, len(far), counted, number(maxSnapM), p.name(far))
	}
	return nil
}
