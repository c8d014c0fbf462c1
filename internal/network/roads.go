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
	IDs    []int64
	runs   *idRuns
	traits []Traits
	twins  []twin // the rows that are no edges of their own, in order of id
	Lines  *geo.Lines
	Graph  func() *graph.Graph     // built in the background, while points are read
	Minor  func() []snap.MinorEdge // judged on the whole network
	index  func() *snap.Index      // built when a point first needs it
	bytes  atomic.Int64
}

// newRoads takes over edges, which must be in order of id.
func newRoads(edges *Edges) *Roads {
	edges, twins := mergeTwins(edges)
	r := &Roads{IDs: edges.ids, runs: runsOf(edges.ids), traits: edges.traits, twins: twins, Lines: edges.lines}
	r.bytes.Add(bytesOf(r.IDs) + bytesOf(r.traits) + bytesOf(twins) + r.Lines.Bytes())
	vertexCount, ends := len(edges.vertices.ids), edges.ends
	r.Graph = start(func() *graph.Graph {
		g := graph.Adopt(vertexCount, ends)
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
		snappable := make([]bool, len(r.traits))
		for edge, traits := range r.traits {
			snappable[edge] = traits.has(Snappable)
		}
		index := snap.NewIndex(r.Lines, snappable)
		r.bytes.Add(index.Bytes())
		return index
	})
	return r
}

// Bytes returns the memory held so far.
func (r *Roads) Bytes() int64 { return r.bytes.Load() }

// HasGeometry tells whether any edge has a line.
func (r *Roads) HasGeometry() bool { return len(r.Lines.Corners()) > 0 }

// IsNamed tells whether an edge has a name. The names themselves are not loaded.
func (r *Roads) IsNamed(edge int32) bool { return r.traits[edge].has(Named) }

// IsFerry tells whether an edge is a ferry.
func (r *Roads) IsFerry(edge int32) bool { return r.traits[edge].has(Ferry) }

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
		if !r.IsFerry(edge) {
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
	if r.runs == nil {
		edge, found := slices.BinarySearch(r.IDs, id)
		return int32(edge), found
	}
	run, found := slices.BinarySearch(r.runs.firstIDs, id)
	if !found {
		run--
	}
	if run < 0 {
		return 0, false
	}
	first, end := r.runs.firstEdges[run], r.runs.firstEdges[run+1]
	offset := uint64(id - r.runs.firstIDs[run])
	return first + int32(offset), offset < uint64(end-first)
}

// idRuns lists the runs of consecutive ids. Most networks have few, and to search those is far
// quicker than to search all ids, which misses the processor's cache at nearly every step.
type idRuns struct {
	firstIDs   []int64
	firstEdges []int32 // and at the end, the number of edges
}

// runsOf returns nil where the runs are so short that they would only take memory.
func runsOf(ids []int64) *idRuns {
	const leastMeanLength = 8
	runs := &idRuns{}
	for edge, id := range ids {
		if edge > 0 && id == ids[edge-1]+1 {
			continue
		}
		if len(runs.firstIDs) > len(ids)/leastMeanLength {
			return nil
		}
		runs.firstIDs, runs.firstEdges = append(runs.firstIDs, id), append(runs.firstEdges, int32(edge))
	}
	runs.firstEdges = append(runs.firstEdges, int32(len(ids)))
	return runs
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
