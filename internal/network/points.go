package network

import (
	"context"
	"math"
	"slices"
	"strconv"
	"unsafe"

	"olq/internal/engine/graph"
	"olq/internal/geo"
	"olq/internal/network/snap"
	"olq/internal/query"
)

// Status is what became of a point when it was placed on the roads.
type Status uint8

// The statuses of a placed point.
const (
	Attached   Status = iota
	Moved             // attached to a proper road, though a fragment was nearer
	OnFragment        // attached to a fragment
	TooFar            // from every snappable edge
	NoRoad            // its edge is not among the roads, or none of them is snappable
	ZeroWeight        // a client that does not count
	Outside           // of the query's area; for a server, of the roads loaded round it
	statusCount
)

// pointRows is a set of points as stored.
type pointRows []PointRow

// Bytes returns the memory held.
func (rows pointRows) Bytes() int64 {
	bytes := len(rows) * int(unsafe.Sizeof(PointRow{}))
	for i := range rows {
		bytes += len(rows[i].Name)
	}
	return int64(bytes)
}

// Points is a set of clients, servers or sites placed on roads. It is safe to share.
type Points struct {
	Layer    query.Layer
	Rows     pointRows
	Places   []Placement          // by row
	Used     []int32              // the rows that the engine is given, in its order
	ByStatus [statusCount][]int32 // the rows of each status, but for the plainly attached

	Weighted bool // some used row weighs other than 1
	// TotalWeight is of all rows but those outside the area, used or not.
	TotalWeight float64
	demand      []float64 // of each used client; nil if none has one of its own
}

// Placement is where a point joins the roads, and how many metres from them it lies.
type Placement struct {
	graph.Point
	SnapM  float64
	Status Status
}

// Bytes returns the memory held, without the rows.
func (p *Points) Bytes() int64 {
	return int64(len(p.Places))*int64(unsafe.Sizeof(Placement{})+4) + int64(8*len(p.demand))
}

// placer holds the rules by which one query's points join one set of roads.
type placer struct {
	roads        *Roads
	fragment     []bool        // by edge; nil if there is none
	properVertex func() []bool // worked out when a point first needs it
	maxSnapM     float64
	area         *geo.Area // nil for the whole network
}

func (pl placer) place(ctx context.Context, layer query.Layer, rows pointRows) (*Points, error) {
	if layer.Table() == query.Servers {
		pl.area = nil // those outside still serve
	}
	p := &Points{Layer: layer, Rows: rows, Places: make([]Placement, len(rows))}
	order := snap.Order(len(rows), func(row int) geo.Point {
		if rows[row].OnEdge {
			return geo.Nowhere()
		}
		return rows[row].At
	})
	if err := eachInParallel(ctx, len(rows), func(i int) { p.Places[order[i]] = pl.placeOne(&rows[order[i]]) }); err != nil {
		return nil, err
	}
	p.sortByStatus()
	for row := range rows {
		if p.Places[row].Status != Outside {
			p.TotalWeight += rows[row].Weight
		}
	}
	if layer == query.Clients && slices.ContainsFunc(rows, func(row PointRow) bool { return row.Amount != NoAmount }) {
		p.demand = ofUsed(p, func(row *PointRow) float64 { return row.AmountOr(row.Weight) })
	}
	return p, nil
}

func (p *Points) sortByStatus() {
	p.Used, p.ByStatus = make([]int32, 0, len(p.Rows)), [statusCount][]int32{}
	for row, place := range p.Places {
		if place.Status != Attached {
			p.ByStatus[place.Status] = append(p.ByStatus[place.Status], int32(row))
		}
		if place.Status == Attached || place.Status == Moved || place.Status == OnFragment && p.Layer != query.Sites {
			p.Used = append(p.Used, int32(row))
			p.Weighted = p.Weighted || p.Rows[row].Weight != 1
		}
	}
}

func (pl placer) placeOne(row *PointRow) Placement {
	place := Placement{SnapM: math.NaN(), Status: NoRoad}
	if row.OnEdge {
		if point, found := pl.roads.point(row.EdgeID, row.Fraction); found {
			place = Placement{Point: point}
		}
	}
	switch {
	case pl.area != nil && !pl.area.Contains(pl.roads.Position(row, place)):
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

// Position returns a point's own geometry, or else its place on its edge.
func (r *Roads) Position(row *PointRow, place Placement) geo.Point {
	if row.At.Known() || !row.OnEdge {
		return row.At
	}
	if _, found := r.point(row.EdgeID, row.Fraction); !found {
		return geo.Nowhere()
	}
	return r.Lines.At(place.Edge, place.Fraction)
}

// usedPlaces returns where the engine's points lie.
func (p *Points) usedPlaces() []graph.Point {
	places := make([]graph.Point, len(p.Used))
	for i, row := range p.Used {
		places[i] = p.Places[row].Point
	}
	return places
}

// RowsOf turns the engine's indices into rows.
func (p *Points) RowsOf(indices []int32) []int32 {
	rows := make([]int32, len(indices))
	for i, index := range indices {
		rows[i] = p.Used[index]
	}
	return rows
}

// Sample counts the rows for a message, and names the first few. It is nil if there are none.
func (p *Points) Sample(rows []int32) *query.Sample {
	if len(rows) == 0 {
		return nil
	}
	sample := &query.Sample{Kind: p.Layer.Kind(), Count: len(rows)}
	for _, row := range rows[:min(len(rows), query.MaxExamples)] {
		sample.Examples = append(sample.Examples, query.Example{ID: p.Rows[row].ID, Name: p.Rows[row].Name})
	}
	return sample
}

// check refuses a set that could not be placed, or that mostly lies elsewhere.
func (p *Points) check(maxSnapM query.Figure) error {
	if lost := p.ByStatus[NoRoad]; len(lost) > 0 {
		if first := p.Rows[lost[0]]; first.OnEdge {
			return query.Refuse(query.MissingEdge, p.Sample(lost), query.Values{"edge_id": strconv.FormatInt(first.EdgeID, 10)})
		}
		return query.Refuse(query.NoSnappableRoad, p.Sample(lost), nil)
	}
	counted := len(p.Rows) - len(p.ByStatus[ZeroWeight])
	if p.Layer.Table() != query.Servers {
		counted -= len(p.ByStatus[Outside])
	}
	if far := p.ByStatus[TooFar]; 2*len(far) > counted {
		return query.Refuse(query.MostTooFar, p.Sample(far), query.Values{"of": counted, "metres": float64(maxSnapM)})
	}
	return nil
}
