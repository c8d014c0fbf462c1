package network

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"olq/internal/network/snap"
)

// Many layers list a street twice: as two opposite one-way rows, or as two copies. Taken as two
// edges, a client on one could reach a server on the other only by way of a junction.
//
// Edges are twins if they join the same vertices along the same line, on the same level, and cost the
// same in any direction that both are open in. Twins become one edge, open wherever either is. Edges
// with no line are never twins, since nothing tells them from two carriageways.

const (
	// twinCostTolerance allows for lengths measured on lines that differ within snap.TwinM.
	twinCostTolerance = 0.01

	// mostParallels is how many streets between two vertices an edge is compared with. It keeps the
	// work linear on made-up data; real roads have a handful.
	mostParallels = 64
)

// twin is a row of olq.edges that was merged into another.
type twin struct {
	ID      int64
	Edge    int32 // the edge that stands for it
	Flipped bool  // its fractions count from that edge's target
}

// mergeTwins takes edges in order of id, and may change them. Its twins are in that order too.
func mergeTwins(edges *Edges) (*Edges, []twin) {
	parallel := parallelEdges(edges)
	m := merger{Edges: edges, twins: map[int32]twin{}}
	for len(parallel) > 0 {
		size := 1
		for size < len(parallel) && edges.vertexPair(parallel[size]) == edges.vertexPair(parallel[0]) {
			size++
		}
		m.mergeGroup(parallel[:size])
		parallel = parallel[size:]
	}
	if len(m.twins) == 0 {
		return edges, nil
	}
	return m.result()
}

// vertexPair is equal for two edges that join the same vertices, whichever way.
func (e *Edges) vertexPair(edge int32) uint64 {
	ends := &e.ends[edge]
	return uint64(min(ends.Source, ends.Target))<<32 | uint64(max(ends.Source, ends.Target))
}

// parallelEdges lists the open edges with a line that may share both ends with another, grouped by
// those ends. In a group the eligible come first, so that a location names an edge that allows it.
func parallelEdges(e *Edges) []int32 {
	if len(e.lines.Corners()) == 0 {
		return nil
	}
	// Counting by hash spares sorting all edges. Each vertex has sixteen slots, so few collide by chance.
	const slotBits = 4
	slot := func(edge int32) uint64 {
		pair := e.vertexPair(edge)
		return pair>>32<<slotBits | pair*goldenRatio>>(64-slotBits)
	}
	counts := make([]uint8, len(e.vertices.ids)<<slotBits)
	for edge := range int32(e.Len()) {
		count := &counts[slot(edge)]
		*count = min(*count+1, 2)
	}
	var parallel []int32
	for edge := range int32(e.Len()) {
		if ends := &e.ends[edge]; counts[slot(edge)] > 1 && len(e.lines.Line(edge)) > 0 && max(ends.Cost, ends.ReverseCost) >= 0 {
			parallel = append(parallel, edge)
		}
	}
	slices.SortFunc(parallel, func(a, b int32) int {
		return cmp.Or(cmp.Compare(e.vertexPair(a), e.vertexPair(b)), cmp.Compare(e.traits[b]&Eligible, e.traits[a]&Eligible), cmp.Compare(a, b))
	})
	return parallel
}

// merger gathers what becomes of the rows. Its edges are numbered as before the merge.
type merger struct {
	*Edges
	twins map[int32]twin
}

func (m *merger) mergeGroup(group []int32) {
	var streets []int32
	for _, edge := range group {
		if !slices.ContainsFunc(streets, func(street int32) bool { return m.merge(street, edge) }) && len(streets) < mostParallels {
			streets = append(streets, edge)
		}
	}
	// Edges on one line that disagree on its cost stay apart. Points attach to the best of them, so
	// that rounding does not send two neighbours to different ones.
	slices.SortStableFunc(streets, func(a, b int32) int { return betterFirst(m.row(a), m.row(b)) })
	for i, street := range streets {
		if slices.ContainsFunc(streets[:i], func(better int32) bool {
			same, _ := m.coincide(better, street)
			return same && m.traits[better].has(Snappable)
		}) {
			m.traits[street] &^= Snappable
		}
	}
}

// betterFirst puts two-way edges before one-way ones, and then the cheaper.
func betterFirst(a, b EdgeRow) int {
	switch oneWay := min(a.Cost, a.ReverseCost) < 0; {
	case oneWay == (min(b.Cost, b.ReverseCost) < 0):
		return cmp.Compare(max(a.Cost, a.ReverseCost), max(b.Cost, b.ReverseCost))
	case oneWay:
		return 1
	default:
		return -1
	}
}

// coincide takes two edges with the same ends. The vertices say whether b is flipped, since one of
// two opposite rows may repeat the other's line as it is. Only for a loop does the line say it.
func (m *merger) coincide(a, b int32) (same, flipped bool) {
	x, y := m.row(a), m.row(b)
	if x.Level != y.Level || x.has(Ferry) != y.has(Ferry) {
		return false, false
	}
	if snap.SameLine(m.lines, a, b, false) {
		return true, x.Source != y.Source
	}
	return snap.SameLine(m.lines, a, b, true), x.Source != y.Source || x.Source == x.Target
}

// merge makes edge a twin of street, if it is one.
func (m *merger) merge(street, edge int32) bool {
	same, flipped := m.coincide(street, edge)
	if !same {
		return false
	}
	row, other := m.row(street), m.row(edge)
	if flipped {
		other.Cost, other.ReverseCost = other.ReverseCost, other.Cost
	}
	var forward, backward bool
	row.Cost, forward = commonCost(row.Cost, other.Cost)
	row.ReverseCost, backward = commonCost(row.ReverseCost, other.ReverseCost)
	if !forward || !backward {
		return false
	}
	m.ends[street].Cost, m.ends[street].ReverseCost = row.Cost, row.ReverseCost
	m.traits[street] |= other.Traits & Snappable
	m.twins[edge] = twin{ID: other.ID, Edge: street, Flipped: flipped}
	return true
}

// commonCost is the cost of one direction of a street for which two rows give a and b.
func commonCost(a, b float64) (cost float64, agree bool) {
	if a < 0 || b < 0 {
		return max(a, b), true
	}
	return min(a, b), math.Abs(a-b) <= twinCostTolerance*max(a, b)
}

func (m *merger) result() (*Edges, []twin) {
	merged := NewEdges(m.Len()-len(m.twins), len(m.lines.Corners()))
	dropped := slices.Sorted(maps.Keys(m.twins))
	twins := make([]twin, 0, len(dropped))
	for edge := range int32(m.Len()) {
		if len(twins) == len(dropped) || dropped[len(twins)] != edge {
			merged.Add(new(m.row(edge)))
			continue
		}
		t := m.twins[edge]
		droppedBefore, _ := slices.BinarySearch(dropped, t.Edge)
		t.Edge -= int32(droppedBefore)
		twins = append(twins, t)
	}
	return merged, twins
}
