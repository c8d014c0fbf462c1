package exact

import (
	"context"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
)

// needsNoServer is the radius of a row that an existing server satisfies, or that is left out.
const needsNoServer = -1

// row is an active client.
type row struct {
	graph.Point
	radius    float64 // at the threshold being tested; or needsNoServer
	maxRadius float64 // the largest radius that it can still have
	key       uint64  // a set of rows is hashed by adding up their keys
	client    int32
}

// entry is a row's distance from the two ends of a span's edge.
type entry struct {
	bySource, byTarget float64
	row                int32
}

// nlcSpan is a span that lies in the NLC of some active client, with an entry for each such client.
type nlcSpan struct {
	span, edge int32
	// farSource and farTarget are the longest trips from the span to each end of its edge. With them,
	// a sweep need not look up most spans and roads, at two cache misses each.
	farSource, farTarget float64
	entries              []entry // by ascending row
}

// activeSet holds the few clients that the search knows of, and their NLCs: for each allowed span,
// which of them it is near enough to serve.
type activeSet struct {
	rows      []row
	spans     []nlcSpan
	spansOf   [][]int32 // by row: the indices in spans of its NLC
	duals     []float64 // by row: its dual in the last set cover problem, to warm-start the next
	rowOf     map[int32]int32
	spanIndex []int32 // by allowed span: its index in spans plus 1, or 0
	entries   int
	found     [admitBatch][]nearSpan // scratch for admit
}

func newActiveSet(allowed *instance.Allowed) *activeSet {
	return &activeSet{rowOf: map[int32]int32{}, spanIndex: make([]int32, len(allowed.Spans))}
}

func (a *activeSet) has(client int32) bool {
	_, ok := a.rowOf[client]
	return ok
}

func (a *activeSet) line(e entry, edge int32) distanceLine {
	r := &a.rows[e.row]
	return distanceLine{e.bySource, e.byTarget, r.Edge == edge, r.Fraction}
}

// nearSpan is a span that a backward search found, with the client's distances from the ends of its edge.
type nearSpan struct {
	bySource, byTarget float64
	span               int32
}

// within tells whether any of the span is within radius of the client.
func (s nearSpan) within(road graph.Road, span graph.Span, client graph.Point, radius float64) bool {
	var buffer [3]interval
	return len(distanceLine{s.bySource, s.byTarget, client.Edge == span.Edge, client.Fraction}.covered(road, span, radius, &buffer)) > 0
}

// spansNear searches backward from a client, and appends the spans within radius of it.
func spansNear(in *instance.Instance, s *graph.Search, client int32, radius float64, out []nearSpan) []nearSpan {
	point := in.Clients[client].Point
	s.From(point, radius)
	collect := func(span int32) {
		at := &in.Allowed.Spans[span]
		near := nearSpan{s.Distance(at.Source), s.Distance(at.Target), span}
		if at.From == 0 && at.To == 1 || near.within(in.Graph.Road(at.Edge), at.Span, point, radius) {
			out = append(out, near)
		}
	}
	for _, v := range s.Reached() {
		for span, end := in.Allowed.SpansFrom(v); span < end; span++ {
			collect(span)
		}
		for _, span := range in.Allowed.SpansInto(v) {
			if !s.Lowered(in.Allowed.Spans[span].Source) {
				collect(span)
			}
		}
	}
	if road := in.Graph.Road(point.Edge); !s.Lowered(road.Source) && !s.Lowered(road.Target) {
		for span, end := in.Allowed.SpansOn(point.Edge); span < end; span++ {
			collect(span)
		}
	}
	return out
}

// admitBatch clients are searched side by side, and then added in order. Tuned.
const admitBatch = 16

// admit makes clients active, each out to its maxRadius, until ctx ends or the memory budget is spent.
// It returns the number of vertices searched.
func (a *activeSet) admit(ctx context.Context, in *instance.Instance, clients []int32, maxRadius func(client int32) float64) (work int64) {
	backward := in.NewSearches(in.Graph.Reverse())
	defer backward.Release()
	found := &a.found
	var visited [admitBatch]int
	for ; len(clients) > 0 && ctx.Err() == nil && !a.full(); clients = clients[min(admitBatch, len(clients)):] {
		next := clients[:min(admitBatch, len(clients))]
		backward.Each(len(next), func(worker, i int) {
			if ctx.Err() == nil {
				found[i] = spansNear(in, backward.Of(worker), next[i], maxRadius(next[i]), found[i][:0])
				visited[i] = len(backward.Of(worker).Reached())
			}
		})
		for i, client := range next {
			if ctx.Err() == nil && !a.full() {
				a.add(in, row{Point: in.Clients[client].Point, maxRadius: maxRadius(client), key: scramble(uint64(client)), client: client}, found[i])
				work += int64(visited[i])
			}
		}
	}
	return work
}

func (a *activeSet) add(in *instance.Instance, r row, found []nearSpan) {
	index, known := int32(len(a.rows)), len(a.spans)
	spansOf := make([]int32, len(found))
	for i, s := range found {
		if a.spanIndex[s.span] == 0 {
			a.spans = append(a.spans, nlcSpan{span: s.span})
			a.spanIndex[s.span] = int32(len(a.spans))
		}
		spansOf[i] = a.spanIndex[s.span] - 1
		c := &a.spans[spansOf[i]]
		if n := len(c.entries); n == cap(c.entries) { // append would double, and these lists hold most of the memory
			c.entries = append(make([]entry, 0, n+n/3+4), c.entries...)
		}
		c.entries = append(c.entries, entry{s.bySource, s.byTarget, index})
	}
	for i := known; i < len(a.spans); i++ { // in a loop of their own, the misses overlap
		c := &a.spans[i]
		span := &in.Allowed.Spans[c.span]
		road := in.Graph.Road(span.Edge)
		c.edge, c.farSource, c.farTarget = span.Edge, road.Along(span.To, 0), road.Along(span.From, 1)
	}
	a.rowOf[r.client] = index
	a.rows, a.spansOf, a.duals = append(a.rows, r), append(a.spansOf, spansOf), append(a.duals, 0)
	a.entries += len(found)
}

// scramble is the finaliser of SplitMix64. Among a million sets, two sums of such keys agree by
// chance with a probability below 1e-7.
func scramble(x uint64) uint64 {
	x = (x + 1) * 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
