package instance

import (
	"math"
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/engine/parallel"
)

// Field tracks every client's distance as new servers are added to the existing ones. Its work is
// proportional to the part of the map that the new servers win, not to the whole.
type Field struct {
	in        *Instance
	search    *graph.Search
	points    []graph.Point
	labels    []int32 // of each point; a server keeps its label for as long as it stands
	index     []int32 // in points, by label
	whole     []bool  // of each point: it was added with no limit
	distance  []float64
	label     []int32
	ignored   []uint32 // a mask for each block
	ranking   ranking
	dirty     blockSet // changed since Reset
	stale     blockSet // to be measured again
	dismissed blockSet
	patches   blockSet   // the patches of vertices that one run has lowered
	measured  []standing // the worst of each stale block
	work      int64
	made      int64 // the bytes that were allocated for this use of it
}

// NewField returns a field with no new servers. Release it after use.
func (in *Instance) NewField() *Field {
	var made int64 // an idle field is counted in the baseline's Bytes
	f := in.fields.Get(func() *Field {
		made = in.fieldBytes()
		in.Memory.Need(made)
		return in.allocateField()
	})
	f.in, f.work, f.made = in, 0, made
	copy(f.ignored, in.leftOut)
	copy(f.ranking, in.ranking)
	return f
}

func (b *Baseline) allocateField() *Field {
	blocks := b.ranking.blocks()
	f := &Field{
		search:    graph.NewSearch(b.Graph, b.Today),
		distance:  make([]float64, len(b.Clients)),
		label:     slices.Repeat([]int32{-1}, len(b.Clients)),
		ignored:   make([]uint32, blocks),
		ranking:   make(ranking, len(b.ranking)),
		dirty:     blockSet{has: make([]bool, blocks)},
		stale:     blockSet{has: make([]bool, blocks)},
		dismissed: blockSet{has: make([]bool, blocks)},
		patches:   blockSet{has: make([]bool, len(b.patches.first))},
	}
	parallel.Ranges(len(b.Clients), clientsPerJob, func(first, end int) {
		for i := first; i < end; i++ {
			f.distance[i] = b.Clients[i].Before
		}
	})
	return f
}

// Release gives the field back for reuse.
func (f *Field) Release() {
	f.Reset()
	f.in.Memory.Need(-f.made)
	pool := &f.in.fields
	f.in = nil
	pool.Put(f, 1)
}

// Reset removes the new servers, and ranks dismissed clients again.
func (f *Field) Reset() {
	f.points, f.labels, f.whole, f.index = f.points[:0], f.labels[:0], f.whole[:0], f.index[:0]
	f.dismissed.clear()
	f.together(f.search.Clear, f.restoreClients)
}

// worthSharing blocks take long enough to pay for a second goroutine.
const worthSharing = 128

// together runs one job on the vertices and one on the clients.
func (f *Field) together(jobs ...func()) {
	parallel.EachIf(len(f.dirty.list) >= worthSharing, len(jobs), func(_, i int) { jobs[i]() })
}

func (f *Field) restoreClients() {
	for _, block := range f.dirty.list {
		for c, end := f.in.blockRange(block); c < end; c++ {
			f.distance[c], f.label[c] = f.in.Clients[c].Before, -1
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
		f.place(p, f.newLabel(), limit)
	}
	f.finish()
}

// Set replaces the new servers, and ranks dismissed clients again. It searches only around those
// that come or go.
func (f *Field) Set(points []graph.Point) {
	standing := make(map[graph.Point]int32, len(f.points))
	for i, p := range slices.Backward(f.points) {
		if f.whole[i] {
			standing[p] = f.labels[i]
		}
	}
	labels, gone, staying := make([]int32, len(points)), slices.Repeat([]bool{true}, len(f.index)), 0
	for i, p := range points {
		labels[i] = graph.NoLabel
		if label, ok := standing[p]; ok && gone[label] {
			labels[i], gone[label] = label, false
			staying++
		}
	}
	if 3*staying <= len(points) || len(f.index) > 8*len(points) { // starting afresh is cheaper, or frees many labels
		f.Reset()
		f.Add(points...)
		return
	}
	f.search.Begin(math.Inf(1))
	f.retract(gone)
	for i, p := range points {
		if labels[i] == graph.NoLabel {
			labels[i] = f.newLabel()
		}
		f.place(p, labels[i], math.Inf(1))
	}
	f.finish()
}

func (f *Field) retract(gone []bool) {
	f.together(func() { f.search.Retract(gone) }, func() { f.retractClients(gone) })
}

func (f *Field) retractClients(gone []bool) {
	for _, block := range f.dirty.list {
		for c, end := f.in.blockRange(block); c < end; c++ {
			if label := f.label[c]; label >= 0 && gone[label] {
				f.distance[c], f.label[c] = f.in.Clients[c].Before, graph.NoLabel
				f.stale.add(block)
			}
		}
	}
	for _, block := range f.dismissed.list {
		f.ignored[block] = f.in.leftOut[block]
		f.stale.add(block)
	}
	f.dismissed.clear()
	f.points, f.labels, f.whole = f.points[:0], f.labels[:0], f.whole[:0]
	f.work += int64(len(f.dirty.list))
}

func (f *Field) newLabel() int32 {
	f.index = append(f.index, 0)
	return int32(len(f.index) - 1)
}

func (f *Field) place(p graph.Point, label int32, limit float64) {
	f.search.Seed(p, label)
	f.serveOwnEdge(p, label)
	f.index[label] = int32(len(f.points))
	f.points, f.labels, f.whole = append(f.points, p), append(f.labels, label), append(f.whole, math.IsInf(limit, 1))
}

// finish completes the run, and measures the clients at the vertices that it lowered.
func (f *Field) finish() {
	f.search.Finish()
	for _, v := range f.search.Reached() {
		f.patches.add(v / patchSize)
	}
	for _, patch := range f.patches.list {
		for _, block := range f.in.patches.blocksAt(patch) {
			f.stale.add(block)
		}
	}
	f.measureStale()
	f.work += int64(len(f.search.Reached()) + len(f.stale.list))
	f.stale.clear()
	f.patches.clear()
}

// serveOwnEdge walks both ways from p, until a client has a nearer server. So have all beyond it.
func (f *Field) serveOwnEdge(p graph.Point, label int32) {
	road, clients, at := f.in.Graph.Road(p.Edge), f.in.Clients, f.in.firstFrom(p)
	serve := func(c int32) bool {
		if c < 0 || int(c) == len(clients) || clients[c].Edge != p.Edge {
			return false
		}
		d := road.Along(p.Fraction, clients[c].Fraction)
		if d < f.distance[c] {
			f.distance[c], f.label[c] = d, label
			f.stale.add(c / blockSize)
		}
		return d <= f.distance[c]*(1+Tolerance)
	}
	for c := at; serve(c); {
		c++
	}
	for c := at - 1; serve(c); {
		c--
	}
}

func (f *Field) measureStale() {
	const batch = worthSharing / 4
	blocks := f.stale.list
	slices.Sort(blocks) // memory is quicker read in order
	f.measured = slices.Grow(f.measured[:0], len(blocks))[:len(blocks)]
	parallel.EachIf(len(blocks) >= worthSharing, (len(blocks)+batch-1)/batch, func(_, job int) {
		for i := job * batch; i < min((job+1)*batch, len(blocks)); i++ {
			f.measured[i] = f.measure(blocks[i])
		}
	})
	for i, block := range blocks {
		f.rank(block, f.measured[i])
	}
}

// measure brings a block's clients up to date, and returns the worst of them.
func (f *Field) measure(block int32) standing {
	worst, ignored := nobody, f.ignored[block]
	for i, end := f.in.blockRange(block); i < end; i++ {
		c := &f.in.Clients[i]
		ends := [2]int32{c.source, c.target}
		by := [2]float64{f.search.Distance(c.source) + c.bySource, f.search.Distance(c.target) + c.byTarget}
		nearer := 0 // an index, since a branch here would be mispredicted half the time
		if by[1] < by[0] {
			nearer = 1
		}
		if by[nearer] < f.distance[i] {
			f.distance[i], f.label[i] = by[nearer], f.search.Label(ends[nearer])
		}
		if c.Weight*f.distance[i] >= worst.cost && ignored&bit(i) == 0 {
			worst.raise(i, c, f.distance[i])
		}
	}
	return worst
}

func (f *Field) rank(block int32, worst standing) {
	f.dirty.add(block)
	f.ranking.update(block, worst)
}

// Dismiss stops ranking a client until Reset.
func (f *Field) Dismiss(client int32) {
	f.ignored[client/blockSize] |= bit(client)
	f.dismissed.add(client / blockSize)
	f.rank(client/blockSize, f.measure(client/blockSize))
}
