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
	reach      []float64
	firstEntry []int32 // in entrances, by vertex
	entrances  []entrance
	firstOwn   []int32 // in Members, by the source of their edge
	probes     []*Probe
}

// entrance is the way from a vertex to a member on one of its edges.
type entrance struct {
	member          int32
	length, horizon float64
}

// New prepares for members in ascending order of client. It returns nil if ctx ends.
func New(ctx context.Context, b *instance.Baseline, members []Member) *Map {
	m := &Map{Members: members, baseline: b, probes: make([]*Probe, workers(b.Graph, len(members)))}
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

// eachEntrance visits the ends of a member's edge from which it can be reached within its horizon.
func (m *Map) eachEntrance(member Member, visit func(v int32, length float64)) {
	p := m.baseline.Clients[member.Client].Point
	road, horizon := m.baseline.Graph.Road(p.Edge), min(member.Horizon, math.MaxFloat64)
	if length := road.Along(0, p.Fraction); length <= horizon && p.Fraction < 1 {
		visit(road.Source, length)
	}
	if length := road.Along(1, p.Fraction); length <= horizon && p.Fraction > 0 {
		visit(road.Target, length)
	}
}

func (m *Map) indexMembers() {
	g := m.baseline.Graph
	first, own := make([]int32, g.VertexCount()+2), make([]int32, g.VertexCount()+1)
	for _, member := range m.Members {
		own[g.Road(m.baseline.Clients[member.Client].Edge).Source+1]++
		m.eachEntrance(member, func(v int32, _ float64) { first[v+2]++ })
	}
	for v := range g.VertexCount() {
		first[v+2] += first[v+1]
		own[v+1] += own[v]
	}
	m.entrances = make([]entrance, first[len(first)-1])
	for i, member := range m.Members {
		m.eachEntrance(member, func(v int32, length float64) {
			m.entrances[first[v+1]] = entrance{int32(i), length, member.Horizon}
			first[v+1]++
		})
	}
	m.firstEntry, m.firstOwn = first[:len(first)-1], own
}

// findReach searches backward from all members at once. Each starts as far behind the one with the
// widest horizon as its own is narrower, so a vertex's reach is what is left of that widest horizon.
func (m *Map) findReach(ctx context.Context) {
	back := m.baseline.Graph.Reverse()
	m.reach = make([]float64, back.VertexCount())
	widest := 0.0
	for _, member := range m.Members {
		if member.Horizon < math.MaxFloat64/2 {
			widest = max(widest, member.Horizon)
		}
	}
	// The two searches round differently. A search enters a vertex only below its reach, never at it.
	slack := widest*instance.Tolerance + math.SmallestNonzeroFloat64
	search := back.Borrow()
	defer search.Release()
	for _, unlimited := range []bool{false, true} {
		limit := widest + slack
		if unlimited {
			limit = math.Inf(1)
		}
		search.Clear()
		search.Begin(limit)
		for _, member := range m.Members {
			if (member.Horizon > widest) == unlimited {
				m.eachEntrance(member, func(v int32, length float64) { search.SeedVertex(v, max(widest-member.Horizon, 0)+length, 0) })
			}
		}
		for search.Step() && ctx.Err() == nil {
			continue
		}
		for _, v := range search.Reached() {
			m.reach[v] = limit - search.Distance(v) + slack
		}
	}
}

// Each calls do for every job, side by side, with a probe that is its own for the call.
func (m *Map) Each(jobs int, do func(probe *Probe, job int)) {
	parallel.EachOn(min(len(m.probes), parallel.Workers), jobs, func(worker, job int) {
		if m.probes[worker] == nil {
			m.probes[worker] = &Probe{
				m: m, search: graph.NewSearch(m.baseline.Graph, m.reach),
				Distance: slices.Repeat([]float64{math.Inf(1)}, len(m.Members)),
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
	const perVertex, perMember = 8 + 4 + 4, 16 + 2*24
	return int64(g.VertexCount()*perVertex+members*perMember) + int64(workers(g, members))*probeBytes(g, members)
}
