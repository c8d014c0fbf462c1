package instance

import (
	"math"
	"slices"

	"olq/internal/engine/graph"
)

// Field tracks every client's distance as new servers are added to the existing ones. Its work is
// proportional to the part of the map that the new servers win, not to the whole.
type Field struct {
	in       *Instance
	search   *graph.Search
	points   []graph.Point
	distance []float64
	location []int32
	ignored  []uint32 // a mask for each block
	ranking  ranking
	dirty    blockSet // changed since Reset
	stale    blockSet // to be measured again
	work     int64
}

type blockSet struct {
	has  []bool
	list []int32
}

func (s *blockSet) add(block int32) {
	if !s.has[block] {
		s.has[block] = true
		s.list = append(s.list, block)
	}
}

func (s *blockSet) addClients(first, end int32) {
	if first < end {
		for block := first / blockSize; block*blockSize < end; block++ {
			s.add(block)
		}
	}
}

func (s *blockSet) clear() {
	for _, block := range s.list {
		s.has[block] = false
	}
	s.list = s.list[:0]
}

// NewField returns a field with no new servers. Release it after use.
func (in *Instance) NewField() *Field {
	f := in.fields.Get(in.allocateField)
	f.in, f.work = in, 0
	copy(f.ignored, in.leftOut)
	copy(f.ranking, in.ranking)
	return f
}

func (b *Baseline) allocateField() *Field {
	blocks := b.ranking.blocks()
	f := &Field{
		search:   graph.NewSearch(b.Graph, b.Today),
		distance: make([]float64, len(b.Clients)),
		location: slices.Repeat([]int32{-1}, len(b.Clients)),
		ignored:  make([]uint32, blocks),
		ranking:  make(ranking, len(b.ranking)),
		dirty:    blockSet{has: make([]bool, blocks)},
		stale:    blockSet{has: make([]bool, blocks)},
	}
	for i := range b.Clients {
		f.distance[i] = b.Clients[i].Before
	}
	return f
}

// Release gives the field back for reuse.
func (f *Field) Release() {
	f.Reset()
	pool := &f.in.fields
	f.in = nil
	pool.Put(f)
}

// Reset removes the new servers, and ranks dismissed clients again.
func (f *Field) Reset() {
	f.search.Clear()
	f.points = f.points[:0]
	for _, block := range f.dirty.list {
		for c, end := f.in.blockRange(block); c < end; c++ {
			f.distance[c], f.location[c] = f.in.Clients[c].Before, -1
		}
		f.ignored[block] = f.in.leftOut[block]
		f.ranking.update(block, f.in.ranking.leaf(block))
	}
	f.dirty.clear()
}

// Add builds servers at the points, which need not be allowed. They are numbered in order of adding.
// A client changes server only for one that is strictly nearer.
func (f *Field) Add(points ...graph.Point) { f.AddWithin(math.Inf(1), points...) }

// AddWithin is Add for servers whose effect beyond limit does not matter, and is left undefined.
func (f *Field) AddWithin(limit float64, points ...graph.Point) {
	f.search.Begin(limit)
	for _, p := range points {
		f.search.Seed(p, int32(len(f.points)))
		f.serveOwnEdge(p, int32(len(f.points)))
		f.points = append(f.points, p)
	}
	f.search.Finish()
	f.markStale(f.search.Reached())
	for _, block := range f.stale.list {
		f.measure(block)
	}
	f.work += int64(len(f.search.Reached()) + len(f.stale.list))
	f.stale.clear()
}

func (f *Field) serveOwnEdge(p graph.Point, location int32) {
	road := f.in.Graph.Road(p.Edge)
	for c, end := f.in.ClientsOn(p.Edge); c < end; c++ {
		if d := road.Along(p.Fraction, f.in.Clients[c].Fraction); d < f.distance[c] {
			f.distance[c], f.location[c] = d, location
			f.stale.add(c / blockSize)
		}
	}
}

// markStale marks the clients on every edge at the vertices. They are filed under the edge's source.
func (f *Field) markStale(vertices []int32) {
	if len(vertices) > len(f.in.Today)/4 {
		f.stale.addClients(0, int32(len(f.distance)))
		return
	}
	first := f.in.firstClient
	for _, v := range vertices {
		f.stale.addClients(first[v], first[v+1])
		for _, arc := range f.in.Graph.Arcs(v) {
			if !f.search.Lowered(arc.Head) {
				f.stale.addClients(first[arc.Head], first[arc.Head+1])
			}
		}
	}
}

func (f *Field) measure(block int32) {
	worst, ignored := nobody, f.ignored[block]
	for i, end := f.in.blockRange(block); i < end; i++ {
		c := &f.in.Clients[i]
		if d := f.search.Distance(c.source) + c.bySource; d < f.distance[i] {
			f.distance[i], f.location[i] = d, f.search.Label(c.source)
		}
		if d := f.search.Distance(c.target) + c.byTarget; d < f.distance[i] {
			f.distance[i], f.location[i] = d, f.search.Label(c.target)
		}
		if c.Weight*f.distance[i] >= worst.cost && ignored&bit(i) == 0 {
			worst.raise(i, c, f.distance[i])
		}
	}
	f.dirty.add(block)
	f.ranking.update(block, worst)
}

// Dismiss stops ranking a client until Reset.
func (f *Field) Dismiss(client int32) {
	f.ignored[client/blockSize] |= bit(client)
	f.measure(client / blockSize)
}

// Worst returns the client of largest cost, or -1 and 0 if none is ranked. Ties go to the heaviest,
// then to the lowest ID.
func (f *Field) Worst() (client int32, cost float64) {
	return f.ranking[1].client, max(f.ranking[1].cost, 0)
}

// EachDearer visits the ranked clients that cost at least floor. Near clients come together.
func (f *Field) EachDearer(floor float64, visit func(client int32)) {
	f.ranking.above(1, floor, func(block int32) {
		for c, end := f.in.blockRange(block); c < end; c++ {
			if f.Cost(c) >= floor && f.ignored[block]&bit(c) == 0 {
				visit(c)
			}
		}
	})
}

// EachChanged visits the clients that a new server has won, ranked or not.
func (f *Field) EachChanged(visit func(client int32)) {
	for _, block := range f.dirty.list {
		for c, end := f.in.blockRange(block); c < end; c++ {
			if f.location[c] >= 0 {
				visit(c)
			}
		}
	}
}

// Points lists the new servers. It is valid until the field next changes.
func (f *Field) Points() []graph.Point { return f.points }

// Distance is a client's distance from its nearest server, old or new.
func (f *Field) Distance(client int32) float64 { return f.distance[client] }

// Cost is a client's weight times its Distance.
func (f *Field) Cost(client int32) float64 { return f.in.Clients[client].Weight * f.distance[client] }

// Location is the index in Points of a client's server, or -1 if no new server has won it.
func (f *Field) Location(client int32) int32 { return f.location[client] }

// Work counts the vertices and blocks visited since NewField.
func (f *Field) Work() int64 { return f.work }
