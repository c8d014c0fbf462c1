package catchment

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"olq/internal/engine/graph"
)

// Probe runs one search at a time.
type Probe struct {
	// Found lists the members that the last search reached within their horizon, in ascending
	// order, and Distance gives how far each is. It is +Inf for the others.
	Found    []int32
	Distance []float64

	m       *Map
	search  *graph.Search
	patches []uint64 // a bit for each patch whose blocks are marked
	marked  []uint64 // a bit for each block of members that is still to be read
}

const wordSize = 64

// Visited counts the vertices of the last search.
func (p *Probe) Visited() int { return len(p.search.Reached()) }

// From finds the members within their horizon of the nearest point of some spans. Consecutive spans
// of one edge count as the whole stretch that holds them.
func (p *Probe) From(spans []graph.Span) {
	p.begin()
	g := p.m.baseline.Graph
	for i := 0; i < len(spans); {
		s := spans[i]
		for i++; i < len(spans) && spans[i].Edge == s.Edge; i++ {
			s.From, s.To = min(s.From, spans[i].From), max(s.To, spans[i].To)
		}
		road := g.Road(s.Edge)
		p.search.SeedVertex(road.Source, road.Along(s.From, 0), 0)
		p.search.SeedVertex(road.Target, road.Along(s.To, 1), 0)
		if s.To > 0 && s.From < 1 {
			p.m.eachOn(s.Edge, func(member int32, fraction float64) {
				if d := road.Along(min(max(fraction, s.From), s.To), fraction); d <= p.m.ways[member].horizon {
					p.Distance[member] = min(p.Distance[member], math.Abs(d))
					p.mark(member / blockSize)
				}
			})
		}
	}
	p.finish()
}

// FromVertex is From for a server that is so far from v, and has no other way out.
func (p *Probe) FromVertex(v int32, distance float64) {
	p.begin()
	p.search.SeedVertex(v, distance, 0)
	p.finish()
}

func (p *Probe) begin() {
	for _, member := range p.Found {
		p.Distance[member] = math.Inf(1)
	}
	p.Found = p.Found[:0]
	p.search.Clear()
	p.search.Begin(math.Inf(1))
}

func (p *Probe) mark(block int32) {
	p.marked[uint32(block)/wordSize] |= 1 << (uint32(block) % wordSize)
}

func (p *Probe) finish() {
	p.search.Finish()
	m := p.m
	for _, v := range p.search.Reached() {
		patch := uint32(v) / patchSize
		if bit := uint64(1) << (patch % wordSize); p.patches[patch/wordSize]&bit == 0 {
			p.patches[patch/wordSize] |= bit
			for _, block := range m.blocks[m.firstBlock[patch]:m.firstBlock[patch+1]] {
				p.mark(block)
			}
		}
	}
	clear(p.patches)
	for word, rest := range p.marked {
		for ; rest != 0; rest &= rest - 1 {
			p.read(word*wordSize + bits.TrailingZeros64(rest))
		}
	}
	clear(p.marked)
}

// read measures the members of a block.
func (p *Probe) read(block int) {
	first := block * blockSize
	ways := p.m.ways[first:min(first+blockSize, len(p.m.ways))]
	for i := range ways {
		w := &ways[i]
		if d := lesser(lesser(p.by(w, 0), p.by(w, 1)), p.Distance[first+i]); d <= w.horizon {
			p.Found, p.Distance[first+i] = append(p.Found, int32(first+i)), d
		}
	}
}

// by is the distance to a member through one end of its edge. At a vertex that the search has not
// entered it reads the reach, which is beyond the horizon of every member there.
func (p *Probe) by(w *way, end int) float64 { return p.search.Distance(w.ends[end]) + w.lengths[end] }

// lesser is min for numbers that are not negative, whose bits compare as they do, without a branch.
func lesser(a, b float64) float64 {
	return math.Float64frombits(min(math.Float64bits(a), math.Float64bits(b)))
}

// eachOn visits the members on an edge.
func (m *Map) eachOn(edge int32, visit func(member int32, fraction float64)) {
	source := m.baseline.Graph.Road(edge).Source
	for member := m.firstOwn[source]; member < m.firstOwn[source+1]; member++ {
		if p := m.baseline.Clients[m.Members[member].Client].Point; p.Edge == edge {
			visit(member, p.Fraction)
		}
	}
}

// Peaks lists points of a span such that whatever set of members a point of it has within their
// horizons, one of them has too. Each member is reached from a few intervals of the span: by the
// source, by the target, or along its own edge. A peak lies where one interval starts and the next
// event is an end.
func (p *Probe) Peaks(s graph.Span) []float64 {
	type event struct {
		at    float64
		isEnd int
	}
	events := []event{{s.From, 0}, {s.To, 1}}
	add := func(from, to float64) {
		if from, to = max(from, s.From), min(to, s.To); from <= to {
			events = append(events, event{from, 0}, event{to, 1})
		}
	}
	road, members := p.m.baseline.Graph.Road(s.Edge), p.m.Members
	p.FromVertex(road.Source, road.Along(s.From, 0))
	for _, member := range p.Found {
		if to := s.From + Stride(members[member].Horizon-p.Distance[member], road.Backward); to < s.To {
			events = append(events, event{to, 1})
		}
	}
	p.FromVertex(road.Target, road.Along(s.To, 1))
	for _, member := range p.Found {
		if from := s.To - Stride(members[member].Horizon-p.Distance[member], road.Forward); from > s.From {
			events = append(events, event{from, 0})
		}
	}
	p.m.eachOn(s.Edge, func(member int32, fraction float64) {
		add(fraction-Stride(members[member].Horizon, road.Forward), fraction+Stride(members[member].Horizon, road.Backward))
	})
	slices.SortFunc(events, func(a, b event) int { return cmp.Or(cmp.Compare(a.at, b.at), a.isEnd-b.isEnd) })
	var peaks []float64
	for i, end := range events[1:] {
		switch start := events[i]; {
		case start.isEnd == 1 || end.isEnd == 0:
		case start.at == s.From:
			peaks = append(peaks, s.From)
		case end.at == s.To:
			peaks = append(peaks, s.To)
		default: // the middle, where rounding loses nobody
			peaks = append(peaks, (start.at+end.at)/2)
		}
	}
	return peaks
}

// Stride is the share of an edge that can be driven for a budget, given the cost of all of it.
func Stride(budget, cost float64) float64 {
	switch {
	case cost == 0:
		return math.Inf(1)
	case math.IsInf(cost, 1):
		return 0
	}
	return budget / cost
}
