// Package catchment finds the clients that a place could serve, each within a horizon of its own.
// Its searches stop wherever no client could be reached in time.
package catchment

import (
	"context"
	"math"
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/engine/parallel"
)

// Member is a client in play, and the farthest that a server may be from it and still matter.
type Member struct {
	Client  int32
	Horizon float64 // may be +Inf
}

// Map holds the members and the limits of the searches. One solve at a time may use it.
type Map struct {
	Members []Member

	baseline *instance.Baseline
	// reach is, for each vertex, how far a search may have come there and still find a member.
	reach []float64
	ways  []way // by member
	// Members come in blocks, and vertices in patches. A search reads the blocks that have a way from a
	// patch that it reached, in order, which is quicker than following each vertex to its members.
	firstBlock, blocks []int32 // by patch
	firstOwn           []int32 // in Members, by the source of their edge
	probes             []*Probe
}

// Near vertices have near numbers, and so have near members.
const patchSize, blockSize = 4, 8

// way is how a member is reached from the two ends of its edge.
type way struct {
	ends    [2]int32
	lengths [2]float64 // never −0: see lesser
	horizon float64    // finite
}

// New prepares for members in ascending order of client. It returns nil if ctx ends.
func New(ctx context.Context, b *instance.Baseline, members []Member) *Map {
	m := &Map{Members: members, baseline: b, probes: make([]*Probe, workers(b.Graph, len(members)))}
	m.ways = make([]way, len(members))
	for i, member := range members {
		p := b.Clients[member.Client].Point
		road := b.Graph.Road(p.Edge)
		m.ways[i] = way{
			[2]int32{road.Source, road.Target}, [2]float64{math.Abs(road.Along(0, p.Fraction)), math.Abs(road.Along(1, p.Fraction))},
			min(member.Horizon, math.MaxFloat64),
		}
		if v, ok := b.Graph.Vertex(p); ok {
			m.ways[i].ends, m.ways[i].lengths = [2]int32{v, v}, [2]float64{}
		}
	}
	parallel.Each(2, func(_, job int) {
		if job == 0 {
			m.findReach(ctx)
		} else {
			m.indexMembers()
		}
	})
	if ctx.Err() != nil {
		return nil
	}
	return m
}

func (m *Map) indexMembers() {
	g := m.baseline.Graph
	m.firstOwn = make([]int32, g.VertexCount()+1)
	for _, member := range m.Members {
		m.firstOwn[g.Road(m.baseline.Clients[member.Client].Edge).Source+1]++
	}
	for v := range g.VertexCount() {
		m.firstOwn[v+1] += m.firstOwn[v]
	}
	patches := g.VertexCount()/patchSize + 1
	eachPair := func(visit func(patch, block int32)) {
		listed := make([]int32, patches) // the last block, plus 1
		for i := range m.ways {
			for _, v := range m.ways[i].ends {
				if block := int32(i / blockSize); listed[v/patchSize] != block+1 {
					listed[v/patchSize] = block + 1
					visit(v/patchSize, block)
				}
			}
		}
	}
	first := make([]int32, patches+2)
	eachPair(func(patch, _ int32) { first[patch+2]++ })
	for patch := range patches {
		first[patch+2] += first[patch+1]
	}
	m.firstBlock, m.blocks = first[:patches+1], make([]int32, first[patches+1])
	eachPair(func(patch, block int32) {
		m.blocks[first[patch+1]] = block
		first[patch+1]++
	})
}

// findReach searches backward from all members at once. Each starts as far behind the one with the
// widest horizon as its own is narrower, so a vertex's reach is what is left of that widest horizon.
// Members without a limit have a search of their own.
func (m *Map) findReach(ctx context.Context) {
	const unlimited = math.MaxFloat64 / 2
	back := m.baseline.Graph.Reverse()
	widest := 0.0
	for i := range m.ways {
		if m.ways[i].horizon < unlimited {
			widest = max(widest, m.ways[i].horizon)
		}
	}
	// The two searches round differently. A search enters a vertex only below its reach, never at it.
	slack := widest*instance.Tolerance + math.SmallestNonzeroFloat64
	search := back.Borrow()
	defer search.Release()
	finish := func(limit float64) {
		for search.Step() && ctx.Err() == nil {
			continue
		}
		for _, v := range search.Reached() {
			m.reach[v] = limit - search.Distance(v) + slack
		}
		search.Clear()
	}
	starts := slices.Repeat([]float64{math.Inf(1)}, back.VertexCount())
	for _, w := range m.ways {
		for end, v := range w.ends {
			if start := widest - w.horizon + w.lengths[end]; w.horizon < unlimited && start < starts[v] {
				starts[v] = start
			}
		}
	}
	search.Begin(widest + slack)
	for v, start := range starts {
		// Most starts follow from a neighbour's, and would only crowd the queue.
		follows := func(arc graph.Arc) bool {
			return starts[arc.Head] < start && starts[arc.Head]+arc.Cost <= start*(1+0x1p-50)
		}
		if start <= widest+slack && !slices.ContainsFunc(m.baseline.Graph.Arcs(int32(v)), follows) {
			search.SeedVertex(int32(v), start, 0)
		}
	}
	m.reach = starts
	clear(m.reach)
	finish(widest + slack)
	search.Begin(math.Inf(1))
	for _, w := range m.ways {
		if w.horizon >= unlimited {
			search.SeedVertex(w.ends[0], w.lengths[0], 0)
			search.SeedVertex(w.ends[1], w.lengths[1], 0)
		}
	}
	finish(math.Inf(1))
}

// Each calls do for every job, side by side, with a probe that is its own for the call.
func (m *Map) Each(jobs int, do func(probe *Probe, job int)) {
	parallel.EachOn(min(len(m.probes), parallel.Workers), jobs, func(worker, job int) {
		if m.probes[worker] == nil {
			m.probes[worker] = &Probe{
				m: m, search: graph.NewSearch(m.baseline.Graph, m.reach),
				Distance: slices.Repeat([]float64{math.Inf(1)}, len(m.Members)),
				patches:  make([]uint64, len(m.firstBlock)/wordSize+1),
				marked:   make([]uint64, len(m.Members)/blockSize/wordSize+1),
			}
		}
		do(m.probes[worker], job)
	})
}

func probeBytes(g *graph.Graph, members int) int64 {
	const perMember = 8 + 4
	return int64(g.VertexCount()*graph.SearchBytesPerVertex + members*perMember + 1)
}

// workers is how many probes may run at once. It does not follow the cores, so neither does Bytes.
func workers(g *graph.Graph, members int) int {
	const least, most, roomForProbes = 2, 16, 64 << 20
	return int(min(max(roomForProbes/probeBytes(g, members), least), most))
}

// Bytes is the most memory that a map of so many members holds.
func Bytes(g *graph.Graph, members int) int64 {
	const perVertex, perMember = 8 + 4 + 1, 16 + 32 + 4
	return int64(g.VertexCount()*perVertex+members*perMember) + int64(workers(g, members))*probeBytes(g, members)
}
