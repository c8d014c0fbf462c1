package osm

import (
	"cmp"
	"fmt"
	"iter"
	"slices"

	"olq/internal/geo"
	"olq/internal/ingest/layer"
)

// network splits the roads into edges.
type network struct {
	*gathering
	// arms counts the stretches of road that meet at each node, up to 3.
	arms []uint8
	// ends marks the nodes where a way starts or stops.
	ends  []bool
	edges []edge
	// vertices counts the nodes, and after them the vertices that stand for one side of a barrier.
	vertices int32
	// sameAs holds the node for each side of a private gate that stays open.
	sameAs map[int32]int32

	cutWays, onJunctions layer.Tally
}

// edge is a stretch of a road from one junction to the next, or a private gate, which has no length.
type edge struct {
	metres float64
	// cutAt is how many metres along an edge that is cut.
	cutAt float64
	nodes span
	ends  [2]int32
	way   int32
	// inner edges are private, or lie behind private ones. Those that no public road leads to are stranded.
	inner, stranded, cut, twoWay bool
}

func (e *edge) isGate() bool { return e.nodes.to-e.nodes.from == 1 }

func (g *gathering) roadLayer() (*layer.Layer, error) {
	n := &network{
		gathering: g, arms: make([]uint8, len(g.nodes.ids)), ends: make([]bool, len(g.nodes.ids)),
		vertices: int32(len(g.nodes.ids)), sameAs: map[int32]int32{},
	}
	n.findJunctions()
	n.split()
	n.settlePrivateRoads()
	rows := 0
	for _, e := range n.edges {
		switch {
		case e.isGate() && !e.cut:
			node := int32(n.refs[e.nodes.from])
			n.sameAs[e.ends[0]], n.sameAs[e.ends[1]] = node, node
		case !e.isGate() && !e.stranded:
			rows += len(e.stretches())
		}
	}
	if rows == 0 {
		return nil, n.noRoads()
	}
	if rows > layer.MaxRows {
		return nil, fmt.Errorf("the roads make more than %s; cut a smaller extract with `osmium extract`", layer.Counted(layer.MaxRows, "edge"))
	}
	n.describe(rows)
	return &layer.Layer{
		Kind: layer.Roads, Columns: roadColumns, Count: rows, PositionName: "way", NamedByID: true, Noded: true, SRID: layer.WGS84, Each: n.each,
		CostUnit: map[bool]string{false: "s", true: "m"}[g.InMetres],
	}, nil
}

func (n *network) findJunctions() {
	const junction = 3
	for _, way := range n.roads {
		if !n.isWhole(n.nodesOf(way.nodes)) {
			n.cutWays.Add(way.id)
		}
		for run := range n.runsOf(way) {
			nodes := n.nodesOf(run)
			n.ends[nodes[0]], n.ends[nodes[len(nodes)-1]] = true, true
			for i := range len(nodes) - 1 {
				n.arms[nodes[i]] = min(n.arms[nodes[i]]+1, junction)
				n.arms[nodes[i+1]] = min(n.arms[nodes[i+1]]+1, junction)
			}
		}
	}
	// A barrier drawn on a junction does not say which arm it closes.
	for node, arms := range n.arms {
		if arms == junction && n.barriers[node] == denied {
			n.onJunctions.Add(n.nodes.ids[node])
		}
		if arms != 2 {
			n.barriers[node] = unstated
		}
	}
}

func (g *gathering) isWhole(nodes []int64) bool {
	return !slices.ContainsFunc(nodes, func(node int64) bool { return !g.nodes.has(node) })
}

// runsOf yields the stretches of a way that the file has. A gap is never bridged, since the
// road outside the extract may go anywhere.
func (n *network) runsOf(way road) iter.Seq[span] {
	return func(yield func(span) bool) {
		start := way.nodes.from
		for end := start; end <= way.nodes.to; end++ {
			if end < way.nodes.to && n.nodes.has(n.refs[end]) {
				continue
			}
			if end-start >= 2 && !yield(span{start, end}) {
				return
			}
			start = end + 1
		}
	}
}

func (n *network) split() {
	var line []geo.Point
	firstSides := map[int64]int32{}
	// vertexAt gives each side of a barrier a vertex of its own, and links those of a private gate.
	vertexAt := func(ref uint32, way int32) int32 {
		node := n.refs[ref]
		if n.barriers[node] < private {
			return int32(node)
		}
		side := n.vertices
		n.vertices++
		if other, found := firstSides[node]; found && n.barriers[node] == private {
			n.edges = append(n.edges, edge{nodes: span{ref, ref + 1}, ends: [2]int32{other, side}, way: way, inner: true})
		}
		firstSides[node] = side
		return side
	}
	for index, way := range n.roads {
		for run := range n.runsOf(way) {
			for start, end := run.from, run.from+1; end < run.to; end++ {
				if node := n.refs[end]; n.ends[node] || n.arms[node] > 2 || n.barriers[node] >= private {
					e := edge{nodes: span{start, end + 1}, way: int32(index), inner: way.private}
					e.ends = [2]int32{vertexAt(start, e.way), vertexAt(end, e.way)}
					line = n.nodes.appendLine(line[:0], n.nodesOf(e.nodes))
					e.metres = length(line)
					n.edges, start = append(n.edges, e), end
				}
			}
		}
	}
}

func (n *network) roadByID(id int64) (road, bool) {
	index, found := slices.BinarySearchFunc(n.roads, id, func(way road, id int64) int { return cmp.Compare(way.id, id) })
	if !found {
		return road{}, false
	}
	return n.roads[index], true
}

func length(line []geo.Point) (metres float64) {
	for i := 1; i < len(line); i++ {
		metres += geo.Distance(line[i-1], line[i])
	}
	return metres
}
