package network

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"olq/internal/geo"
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

// mergeTwins takes rows in order of id, and leaves them unchanged. Its twins are in that order too.
func mergeTwins(rows []EdgeRow, lines geo.Lines) ([]EdgeRow, geo.Lines, []twin) {
	parallel := parallelEdges(rows, &lines)
	m := merger{rows: rows, lines: &lines, changed: map[int32]*EdgeRow{}, twins: map[int32]twin{}}
	for len(parallel) > 0 {
		size := 1
		for size < len(parallel) && endsOf(&rows[parallel[size]]) == endsOf(&rows[parallel[0]]) {
			size++
		}
		m.mergeGroup(parallel[:size])
		parallel = parallel[size:]
	}
	if len(m.changed) == 0 {
		return rows, lines, nil
	}
	return m.result()
}

func endsOf(row *EdgeRow) [2]int64 {
	return [2]int64{min(row.Source, row.Target), max(row.Source, row.Target)}
}

// parallelEdges lists the open edges with a line that may share both ends with another, grouped by
// those ends. In a group the eligible come first, so that a location names an edge that allows it.
func parallelEdges(rows []EdgeRow, lines *geo.Lines) []int32 {
	if len(lines.Corners()) == 0 {
		return nil
	}
	// Counting by hash spares sorting all edges. With eight slots to an edge, few collide by chance.
	width := bits.Len(uint(8 * len(rows)))
	slot := func(row *EdgeRow) uint64 {
		const golden = 0x9e3779b97f4a7c15 // 2^64 over the golden ratio, as in Fibonacci hashing
		ends := endsOf(row)
		return (bits.RotateLeft64(uint64(ends[0])*golden, 32) ^ uint64(ends[1])) * golden >> (64 - width)
	}
	counts := make([]uint8, 1<<width)
	for i := range rows {
		count := &counts[slot(&rows[i])]
		*count = min(*count+1, 2)
	}
	var parallel []int32
	for i := range int32(len(rows)) {
		if row := &rows[i]; counts[slot(row)] > 1 && len(lines.Line(i)) > 0 && max(row.Cost, row.ReverseCost) >= 0 {
			parallel = append(parallel, i)
		}
	}
	slices.SortFunc(parallel, func(a, b int32) int {
		x, y := endsOf(&rows[a]), endsOf(&rows[b])
		if order := slices.Compare(x[:], y[:]); order != 0 || rows[a].Eligible == rows[b].Eligible {
			return cmp.Or(order, cmp.Compare(a, b))
		}
		if rows[a].Eligible {
			return -1
		}
		return 1
	})
	return parallel
}

// merger gathers what becomes of the rows. Its edges are numbered as before the merge.
type merger struct {
	rows    []EdgeRow
	lines   *geo.Lines
	changed map[int32]*EdgeRow
	twins   map[int32]twin
}

func (m *merger) row(edge int32) EdgeRow {
	if row := m.changed[edge]; row != nil {
		return *row
	}
	return m.rows[edge]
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
			return same && m.row(better).Snappable
		}) {
			row := m.row(street)
			row.Snappable, m.changed[street] = false, &row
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
	x, y := &m.rows[a], &m.rows[b]
	if x.Level != y.Level || x.Ferry != y.Ferry {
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
	row, other := m.row(street), m.rows[edge]
	if flipped {
		other.Cost, other.ReverseCost = other.ReverseCost, other.Cost
	}
	var forward, backward bool
	row.Cost, forward = commonCost(row.Cost, other.Cost)
	row.ReverseCost, backward = commonCost(row.ReverseCost, other.ReverseCost)
	if !forward || !backward {
		return false
	}
	row.Snappable = row.Snappable || other.Snappable
	m.changed[street], m.twins[edge] = &row, twin{ID: other.ID, Edge: street, Flipped: flipped}
	return true
}

// commonCost is the cost of one direction of a street for which two rows give a and b.
func commonCost(a, b float64) (cost float64, agree bool) {
	if a < 0 || b < 0 {
		return max(a, b), true
	}
	return min(a, b), math.Abs(a-b) <= twinCostTolerance*max(a, b)
}

func (m *merger) result() (rows []EdgeRow, lines geo.Lines, twins []twin) {
	rows = make([]EdgeRow, 0, len(m.rows)-len(m.twins))
	renumbered := make([]int32, len(m.rows))
	for edge := range int32(len(m.rows)) {
		if merged, isTwin := m.twins[edge]; isTwin {
			twins = append(twins, merged)
			continue
		}
		renumbered[edge] = int32(len(rows))
		rows = append(rows, m.row(edge))
		lines.Add(m.lines.Line(edge))
	}
	for i := range twins {
		twins[i].Edge = renumbered[twins[i].Edge]
	}
	return rows, lines, twins
}
