package exact

import (
	"context"
	"slices"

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
	closable  []nearServer // the servers within maxRadius that may close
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

	memory    *instance.Reservation
	mostBytes int64 // past this it is full
	listBytes int64 // of the lists of the rows and spans
	refused   bool
}

func newActiveSet(in *instance.Instance) *activeSet {
	return &activeSet{
		rowOf: map[int32]int32{}, spanIndex: make([]int32, len(in.Allowed.Spans)),
		memory: in.Memory.NewReservation(), mostBytes: int64(nlcShare * float64(in.Memory.Free())),
	}
}

func (a *activeSet) has(client int32) bool {
	_, ok := a.rowOf[client]
	return ok
}

func (a *activeSet) line(e entry, edge int32) distanceLine {
	r := &a.rows[e.row]
	return distanceLine{e.bySource, e.byTarget, r.Edge == edge, r.Fraction}
}

// admitBatch clients are searched side by side, and then added in order. Tuned.
const admitBatch = 16

// admit makes clients active, until ctx ends or the set is full.
// It returns the number of vertices searched.
func (a *activeSet) admit(ctx context.Context, in *instance.Instance, clients []int32, closing *closing, maxRadius func(client int32) float64) (work int64) {
	backward := in.NewSearches(in.Graph.Reverse())
	defer backward.Release()
	var rows [admitBatch]row
	var visited [admitBatch]int
	for batch := range slices.Chunk(clients, a.batchSize()) {
		if ctx.Err() != nil || a.full() {
			break
		}
		backward.Each(len(batch), func(worker, i int) {
			if ctx.Err() != nil {
				return
			}
			search, client := backward.Of(worker), batch[i]
			r := row{Point: in.Clients[client].Point, maxRadius: maxRadius(client), key: scramble(uint64(client)), client: client}
			a.found[i] = spansNear(in, search, client, r.maxRadius, a.found[i][:0])
			r.closable = closing.serversNear(search, r)
			rows[i], visited[i] = r, len(search.Reached())
		})
		for i := range batch {
			if ctx.Err() == nil && !a.full() {
				a.add(in, rows[i], a.found[i])
				work += int64(visited[i])
			}
		}
	}
	return work
}

// withRoom copies a span's entries into a list with a third to spare. Append would double it, and
// these lists hold most of the solver's memory.
func withRoom(entries []entry) []entry {
	return append(slices.Grow([]entry(nil), roomFor(len(entries))), entries...)
}

func roomFor(entries int) int { return entries + entries/3 + 4 }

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
		if old := c.entries; len(old) == cap(old) {
			c.entries = withRoom(old)
			a.listBytes += instance.SliceBytes(c.entries) - instance.SliceBytes(old)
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
	a.listBytes += instance.SliceBytes(spansOf) + instance.SliceBytes(r.closable)
	a.account()
}

// scramble is the finaliser of SplitMix64. Among a million sets, two sums of such keys agree by
// chance with a probability below 1e-7.
func scramble(x uint64) uint64 {
	x = (x + 1) * 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
