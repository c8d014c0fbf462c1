package network

import (
	"cmp"
	"slices"
	"sync"
	"sync/atomic"

	"olq/internal/engine/graph"
	"olq/internal/geo"
	"olq/internal/network/snap"
)

// Roads is a network, or a part of one, with its edges numbered in order of id. It is safe to share.
type Roads struct {
	IDs       []int64
	eligible  []bool
	snappable []bool
	Ferry     []bool
	twins     []twin // the rows that are no edges of their own, in order of id
	Lines     *geo.Lines
	Graph     func() *graph.Graph     // built in the background, while points are read
	Minor     func() []snap.MinorEdge // judged on the whole network
	index     func() *snap.Index      // built when a point first needs it
	bytes     atomic.Int64
}

func newRoads(edges *Edges) *Roads {
	rows, lines, twins := mergeTwins(inOrderOfID(edges))
	r := &Roads{
		IDs:       make([]int64, len(rows)),
		eligible:  make([]bool, len(rows)),
		snappable: make([]bool, len(rows)),
		Ferry:     make([]bool, len(rows)),
		twins:     twins,
		Lines:     &lines,
	}
	for i, row := range rows {
		r.IDs[i], r.eligible[i], r.snappable[i], r.Ferry[i] = row.ID, row.Eligible, row.Snappable, row.Ferry
	}
	r.bytes.Add(int64(11*len(rows)+16*len(twins)) + lines.Bytes())
	r.Graph = start(func() *graph.Graph {
		g := graph.New(numberVertices(rows))
		r.bytes.Add(g.Bytes())
		return g
	})
	r.Minor = sync.OnceValue(func() []snap.MinorEdge {
		if !r.mostlyDrawn() {
			return nil
		}
		minor := snap.MinorEdges(r.Graph(), r.roadLengths())
		r.bytes.Add(int64(16 * cap(minor)))
		return minor
	})
	r.index = sync.OnceValue(func() *snap.Index {
		index := snap.NewIndex(r.Lines, r.snappable)
		r.bytes.Add(index.Bytes())
		return index
	})
	return r
}

// Bytes returns the memory held so far.
func (r *Roads) Bytes() int64 { return r.bytes.Load() }

// HasGeometry tells whether any edge has a line.
func (r *Roads) HasGeometry() bool { return len(r.Lines.Corners()) > 0 }

// mostlyDrawn tells whether more than half of the rows have a line, so that lengths tell what is a fragment.
func (r *Roads) mostlyDrawn() bool {
	if !r.HasGeometry() {
		return false
	}
	drawn := len(r.twins)
	for edge := range int32(len(r.IDs)) {
		if len(r.Lines.Line(edge)) > 0 {
			drawn++
		}
	}
	return 2*drawn > len(r.IDs)+len(r.twins)
}

// roadLengths gives each edge the metres of its rows, as olq.edges lists them. A ferry has none, or
// it would make a pier look like a town.
func (r *Roads) roadLengths() []float64 {
	lengths := make([]float64, len(r.IDs))
	add := func(edge int32) {
		if !r.Ferry[edge] {
			lengths[edge] += r.Lines.Length(edge)
		}
	}
	for edge := range int32(len(r.IDs)) {
		add(edge)
	}
	for _, t := range r.twins {
		add(t.Edge)
	}
	return lengths
}

func (r *Roads) fragments(share float64) []bool {
	if share == 0 {
		return nil
	}
	return snap.Fragments(len(r.IDs), r.Minor(), share)
}

// edge returns the number of the edge with this id.
func (r *Roads) edge(id int64) (int32, bool) {
	if len(r.IDs) == 0 {
		return 0, false
	}
	if guess := id - r.IDs[0]; guess >= 0 && guess < int64(len(r.IDs)) && r.IDs[guess] == id {
		return int32(guess), true
	}
	edge, found := slices.BinarySearch(r.IDs, id)
	return int32(edge), found
}

// point returns the place that an edge_id and a fraction name, on whichever row of a street.
func (r *Roads) point(id int64, fraction float64) (graph.Point, bool) {
	if edge, found := r.edge(id); found {
		return graph.Point{Edge: edge, Fraction: fraction}, true
	}
	i, found := slices.BinarySearchFunc(r.twins, id, func(t twin, id int64) int { return cmp.Compare(t.ID, id) })
	if !found {
		return graph.Point{}, false
	}
	if r.twins[i].Flipped {
		fraction = 1 - fraction
	}
	return graph.Point{Edge: r.twins[i].Edge, Fraction: fraction}, true
}

// inOrderOfID makes the answer independent of where Postgres keeps each row.
func inOrderOfID(edges *Edges) ([]EdgeRow, geo.Lines) {
	if slices.IsSortedFunc(edges.Rows, func(a, b EdgeRow) int { return cmp.Compare(a.ID, b.ID) }) {
		return edges.Rows, edges.Lines
	}
	order := make([]int32, len(edges.Rows))
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortFunc(order, func(a, b int32) int { return cmp.Compare(edges.Rows[a].ID, edges.Rows[b].ID) })
	rows := make([]EdgeRow, len(order))
	var lines geo.Lines
	for i, from := range order {
		rows[i] = edges.Rows[from]
		lines.Add(edges.Lines.Line(from))
	}
	return rows, lines
}

// numberVertices numbers the vertices from 0, in the order that edges mention them.
func numberVertices(rows []EdgeRow) (int, []graph.Edge) {
	// Most networks have small ids, which an array looks up several times faster than a map.
	small := make([]int32, 2*len(rows)+2)
	large := map[int64]int32{}
	count := int32(0)
	number := func(id int64) int32 {
		if id >= 0 && id < int64(len(small)) {
			if small[id] == 0 {
				count++
				small[id] = count
			}
			return small[id] - 1
		}
		known := large[id]
		if known == 0 {
			count++
			known, large[id] = count, count
		}
		return known - 1
	}
	edges := make([]graph.Edge, len(rows))
	for i, row := range rows {
		edges[i] = graph.Edge{Source: number(row.Source), Target: number(row.Target), Cost: row.Cost, ReverseCost: row.ReverseCost}
	}
	return int(count), edges
}
