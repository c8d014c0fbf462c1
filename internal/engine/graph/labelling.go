package graph

import (
	"context"
	"math"
	"slices"

	"olq/internal/engine/parallel"
)

// Labelling gives every vertex of a graph its distance from the nearest of some seeds, and that seed's label.
//
// One search from thousands of seeds advances all over the map at once, and on a large graph nearly
// every step misses the cache. So the graph is searched region by region, each by itself and on any
// core, and then the distances are carried across the regions' borders.
type Labelling struct {
	Distance []float64
	Label    []int32

	g *Graph
}

const (
	// regionVertices consecutive vertices are a region. Tuned: with its arcs it should stay in a
	// core's share of the cache, and the smaller it is, the more of it lies near a border.
	regionVertices = 1 << 17
	// With fewer than regionSeeds seeds, most of a region is nearest to a seed elsewhere. If more than
	// one region in sparseRegions is like that, a single search is quicker. Both are tuned.
	regionSeeds   = 32
	sparseRegions = 4
	// A graph of up to fewRegions fits the cache well enough that copying it would not pay. Tuned.
	fewRegions = 4
)

// NewLabelling returns a labelling with no seeds.
func (g *Graph) NewLabelling() *Labelling {
	return &Labelling{slices.Repeat([]float64{math.Inf(1)}, g.VertexCount()), slices.Repeat([]int32{NoLabel}, g.VertexCount()), g}
}

// Seed offers a vertex a distance and a label, and tells whether that is its best so far.
func (l *Labelling) Seed(v int32, distance float64, label int32) bool {
	if distance >= l.Distance[v] {
		return false
	}
	l.Distance[v], l.Label[v] = distance, label
	return true
}

// Spread carries the seeds' labels to every vertex. It fails only if ctx ends.
func (l *Labelling) Spread(ctx context.Context) error { return l.spread(ctx, regionVertices) }

func (l *Labelling) spread(ctx context.Context, regionSize int) error {
	if !l.seedsAreDense(regionSize) {
		s := l.g.Borrow()
		defer s.Release()
		return l.search(ctx, s, 0)
	}
	borders := make([][]crossing, (len(l.Distance)+regionSize-1)/regionSize)
	regions := make([]region, parallel.Workers)
	parallel.EachOn(mostSearchers, len(borders), func(worker, i int) {
		if first := i * regionSize; ctx.Err() == nil {
			borders[i] = regions[worker].load(l.g, int32(first), int32(min(first+regionSize, len(l.Distance))))
			_ = l.search(ctx, regions[worker].search, first) // the loop below reports it
		}
	})
	for _, border := range borders {
		if err := ctx.Err(); err != nil {
			return err
		}
		var queue minHeap
		for _, c := range border {
			l.relax(&queue, c.tail, l.g.arcs[c.arc])
		}
		l.settle(queue)
	}
	return nil
}

func (l *Labelling) seedsAreDense(regionSize int) bool {
	regions, sparse := 0, 0
	for labels := range slices.Chunk(l.Label, regionSize) {
		seeds := 0
		for i := 0; i < len(labels) && seeds < regionSeeds; i++ {
			seeds += count(labels[i] != NoLabel)
		}
		regions, sparse = regions+1, sparse+count(seeds*regionSize < regionSeeds*len(labels))
	}
	return regions > fewRegions && sparse*sparseRegions <= regions
}

// search runs a clear search, whose vertices are those from first on, from the seeds among them.
func (l *Labelling) search(ctx context.Context, s *Search, first int) error {
	distances, labels := l.Distance[first:][:s.g.VertexCount()], l.Label[first:]
	s.Begin(math.Inf(1))
	seeds := 0
	for _, label := range labels[:len(distances)] {
		seeds += count(label != NoLabel)
	}
	s.near = slices.Grow(s.near, seeds) // where most of them go
	for v, distance := range distances {
		s.SeedVertex(int32(v), distance, labels[v])
	}
	for more := true; more; more = s.Step() {
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	for v := range distances {
		distances[v], labels[v] = s.nodes[v].distance, s.nodes[v].label
	}
	return nil
}

func (l *Labelling) relax(queue *minHeap, tail int32, arc Arc) {
	if distance := l.Distance[tail] + arc.Cost; l.Seed(arc.Head, distance, l.Label[tail]) {
		queue.push(queued{distance, arc.Head})
	}
}

// settle is Dijkstra's method, from the queued vertices to all that they bring nearer.
func (l *Labelling) settle(queue minHeap) {
	for len(queue) > 0 {
		if item := queue.pop(); item.distance == l.Distance[item.vertex] {
			for _, arc := range l.g.Arcs(item.vertex) {
				l.relax(&queue, item.vertex, arc)
			}
		}
	}
}

// region is a copy of some consecutive vertices and their arcs, as a graph of its own with a search.
type region struct {
	graph  Graph
	search *Search
}

// crossing is an arc that leaves a region.
type crossing struct{ tail, arc int32 }

// load makes the region that of the vertices in [first, end). It closes the arcs that leave it, and lists them.
func (r *region) load(g *Graph, first, end int32) (border []crossing) {
	if r.graph.layout == nil {
		r.graph.layout = &layout{bucketWidth: g.bucketWidth}
	}
	base := g.firstArc[first]
	offsets := slices.Grow(r.graph.firstArc[:0], int(end-first)+1)
	arcs := append(r.graph.arcs[:0], g.arcs[base:g.firstArc[end]]...)
	for _, offset := range g.firstArc[first : end+1] {
		offsets = append(offsets, offset-base)
	}
	tail := first
	for i := range arcs {
		if arcs[i].Head -= first; uint32(arcs[i].Head) >= uint32(end-first) {
			for g.firstArc[tail+1] <= base+int32(i) {
				tail++
			}
			border, arcs[i] = append(border, crossing{tail, base + int32(i)}), Arc{Cost: math.Inf(1)}
		}
	}
	r.graph.firstArc, r.graph.arcs = offsets, arcs
	if r.search == nil || len(r.search.nodes) < r.graph.VertexCount() {
		r.search = NewSearch(&r.graph, nil)
	}
	r.search.Clear()
	return border
}
