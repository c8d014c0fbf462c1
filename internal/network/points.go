package network

import (
	"math"
	"strconv"

	"olq/internal/engine/graph"
	"olq/internal/geo"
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

// Points is a set of clients, servers or sites placed on roads. It is safe to share.
type Points struct {
	*PointSet
	Layer    query.Layer
	Used     []int32              // the rows that the engine is given, in its order
	ByStatus [statusCount][]int32 // the rows of each status, but for the plainly attached

	Weighted bool // some used row weighs other than 1
	// TotalWeight is of all rows but those outside the area, used or not.
	TotalWeight float64
	demand      []float64 // of each used client; nil if none has one of its own

	roads    *Roads
	statuses []Status
	edges    []int32
	// Where every point lies just as it was given, these two are nil.
	fractions, snapsM []float64
}

// Placement is where a point joins the roads, and how many metres from them it lies.
type Placement struct {
	graph.Point
	SnapM  float64
	Status Status
}

// noEdge is the edge of a point that joins no road.
const noEdge = -1

func unplaced(status Status) Placement {
	return Placement{Point: graph.Point{Edge: noEdge}, SnapM: math.NaN(), Status: status}
}

// newPoints returns a set that has yet to be placed, by setPlace and then sumUp.
func newPoints(layer query.Layer, set *PointSet, roads *Roads) *Points {
	p := &Points{PointSet: set, Layer: layer, roads: roads, statuses: make([]Status, set.Len()), edges: make([]int32, set.Len())}
	if set.needsSnapping || len(roads.twins) > 0 {
		p.fractions, p.snapsM = make([]float64, set.Len()), make([]float64, set.Len())
	}
	return p
}

func (p *Points) setPlace(row int32, place Placement) {
	p.statuses[row], p.edges[row] = place.Status, place.Edge
	if p.fractions != nil {
		p.fractions[row], p.snapsM[row] = place.Fraction, place.SnapM
	}
}

// Place returns where a row joins the roads.
func (p *Points) Place(row int32) Placement {
	switch edge := p.edges[row]; {
	case edge == noEdge:
		return unplaced(p.statuses[row])
	case p.fractions == nil:
		return Placement{Point: graph.Point{Edge: edge, Fraction: p.fraction.at(row)}, Status: p.statuses[row]}
	default:
		return Placement{Point: graph.Point{Edge: edge, Fraction: p.fractions[row]}, SnapM: p.snapsM[row], Status: p.statuses[row]}
	}
}

// usedPoint is the place and weight of the engine's point of this index. It reads as few columns as
// it can, since the engine asks in an order in which each of them is a cache miss.
func (p *Points) usedPoint(index int) (graph.Point, float64) {
	row := int32(index)
	if len(p.Used) < p.Len() {
		row = p.Used[index]
	}
	if p.fractions == nil {
		return graph.Point{Edge: p.edges[row], Fraction: p.fraction.values[row]}, p.Weight(row)
	}
	return graph.Point{Edge: p.edges[row], Fraction: p.fractions[row]}, p.Weight(row)
}

// Position returns a point's own geometry, or else its place on its edge.
func (p *Points) Position(row int32) geo.Point {
	return p.roads.position(p.at.at(row), p.Place(row))
}

func (r *Roads) position(own geo.Point, place Placement) geo.Point {
	if own.Known() || place.Edge == noEdge {
		return own
	}
	return r.Lines.At(place.Edge, place.Fraction)
}

// Bytes returns the memory held, without the set as stored.
func (p *Points) Bytes() int64 {
	return bytesOf(p.statuses) + bytesOf(p.edges) + bytesOf(p.fractions) + bytesOf(p.snapsM) + bytesOf(p.Used) + bytesOf(p.demand)
}

// sumUp works out all that follows from the placements.
func (p *Points) sumUp() {
	p.Used, p.ByStatus, p.TotalWeight = make([]int32, 0, p.Len()), [statusCount][]int32{}, 0
	for i, status := range p.statuses {
		row, weight := int32(i), p.Weight(int32(i))
		if status != Attached {
			p.ByStatus[status] = append(p.ByStatus[status], row)
		}
		if status != Outside {
			p.TotalWeight += weight
		}
		if status == Attached || status == Moved || status == OnFragment && p.Layer != query.Sites {
			p.Used, p.Weighted = append(p.Used, row), p.Weighted || weight != 1
		}
	}
	if p.Layer == query.Clients && p.amount.values != nil {
		p.demand = ofUsed(p, func(row PointRow) float64 { return row.AmountOr(row.Weight) })
	}
}

// usedPlaces returns where the engine's points lie.
func (p *Points) usedPlaces() []graph.Point {
	places := make([]graph.Point, len(p.Used))
	for i := range places {
		places[i], _ = p.usedPoint(i)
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
		sample.Examples = append(sample.Examples, query.Example{ID: p.IDs[row], Name: p.Name(row)})
	}
	return sample
}

// check refuses a set that could not be placed, or that mostly lies elsewhere.
func (p *Points) check(maxSnapM query.Figure) error {
	if lost := p.ByStatus[NoRoad]; len(lost) > 0 {
		if first := p.Row(lost[0]); first.OnEdge {
			return query.Refuse(query.MissingEdge, p.Sample(lost), query.Values{"edge_id": strconv.FormatInt(first.EdgeID, 10)})
		}
		return query.Refuse(query.NoSnappableRoad, p.Sample(lost), nil)
	}
	counted := p.Len() - len(p.ByStatus[ZeroWeight])
	if p.Layer.Table() != query.Servers {
		counted -= len(p.ByStatus[Outside])
	}
	if far := p.ByStatus[TooFar]; 2*len(far) > counted {
		return query.Refuse(query.MostTooFar, p.Sample(far), query.Values{"of": counted, "metres": float64(maxSnapM)})
	}
	return nil
}
