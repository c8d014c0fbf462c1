package capacity

import (
	"cmp"
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/engine/sums/catchment"
	"olq/internal/engine/sums/cluster"
)

// group is a set of places for servers. It acts as one site that is as near to each client as its nearest
// member, and as large as its largest, so choosing groups is a relaxation of choosing places.
//
// Groups form a tree, which grows as they are split. Several spans are halved at their widest gap. One span
// is turned into the list of its candidate points, and that list is halved in turn.
type group struct {
	parent   *group
	children []*group
	isSplit  bool
	depth    int
	// apart is the gap between it and its sibling.
	apart cluster.Gap

	spans     []int32       // indices of in.Allowed.Spans
	gaps      []cluster.Gap // before each span, if there are several
	fractions []float64     // the candidate points, ascending, once the group is a part of one span
	server    server        // any member, with its own capacity
	single    bool          // there is no other member

	room     int // the most servers that it can hold
	capacity float64
	// breakRatio is the profit for each unit of demand at which its knapsack was last cut off.
	breakRatio float64
	tally      tally
}

// tree has every server that could stand. The root's children are the existing servers and the group of
// all places, so both counts of servers are the room of some group.
type tree struct {
	root, places *group // places is nil if nothing may be built
	existing     []*group
}

func (p *problem) newTree() tree {
	t := tree{root: &group{room: p.mostStanding}}
	for s := range int32(len(p.in.Servers)) {
		t.existing = append(t.existing, &group{
			parent: t.root, depth: 1, server: p.existingServer(s), single: true, room: 1, capacity: p.serverCapacity[s],
		})
	}
	if p.mostNew > 0 {
		t.places = p.newGroup(t.root, indices(len(p.in.Allowed.Spans)), nil)
	}
	return t
}

func (p *problem) newGroup(parent *group, spans []int32, fractions []float64) *group {
	g := &group{parent: parent, depth: parent.depth + 1, spans: spans, fractions: fractions, room: p.mostNew, breakRatio: parent.breakRatio}
	if p.Sites {
		g.room = min(g.room, len(spans))
	}
	for _, span := range spans {
		g.capacity = max(g.capacity, p.spanCapacity[span])
	}
	middle := spans[len(spans)/2]
	stretch := g.stretch(p.in, middle)
	g.single = len(spans) == 1 && stretch.From == stretch.To
	if g.server = p.newServer(p.in.Allowed.At(middle, stretch.From)); fractions != nil {
		g.server.Fraction = fractions[len(fractions)/2]
	}
	return g
}

// stretch is the part of one of its spans that the group holds.
func (g *group) stretch(in *instance.Instance, span int32) graph.Span {
	stretch := in.Allowed.Spans[span].Span
	if g.fractions != nil {
		stretch.From, stretch.To = g.fractions[0], g.fractions[len(g.fractions)-1]
	}
	return stretch
}

func (g *group) origin() origin {
	if g.single {
		return g.server.origin()
	}
	return origin{group: g}
}

func originsOf(groups []*group) []origin {
	origins := make([]origin, len(groups))
	for i, g := range groups {
		origins[i] = g.origin()
	}
	return origins
}

// split returns the groups that share out g's candidate places. There may be none, if those are all
// found on other spans. It fails only when the search must stop.
func (s *solver) split(g *group) (children []*group, ok bool) {
	switch {
	case g.isSplit:
	case g.single: // a point that holds several servers: the first of them, and the rest
		first, rest := s.newGroup(g, g.spans, g.fractions), s.newGroup(g, g.spans, g.fractions)
		first.room, rest.room = 1, g.room-1
		g.children = []*group{first, rest}
	case len(g.spans) > 1:
		if g.gaps == nil && !s.lineUp(g) {
			return nil, false
		}
		cut := cluster.Cut(g.gaps)
		low, high := s.newGroup(g, g.spans[:cut], nil), s.newGroup(g, g.spans[cut:], nil)
		low.gaps, low.apart, high.gaps, high.apart = g.gaps[:cut], g.gaps[cut], g.gaps[cut:], g.gaps[cut]
		g.children = []*group{low, high}
	default:
		fractions := g.fractions
		if fractions == nil {
			if fractions, ok = s.candidates(g.spans[0]); !ok {
				return nil, false
			}
		}
		for _, half := range [][]float64{fractions[:len(fractions)/2], fractions[len(fractions)/2:]} {
			if len(half) > 0 {
				g.children = append(g.children, s.newGroup(g, g.spans, half))
			}
		}
	}
	g.isSplit = true
	return g.children, true
}

// lineUp sorts the group of all places, so that it can be halved. It reports false if time runs out.
func (p *problem) lineUp(all *group) bool {
	if p.line == nil {
		hierarchy := cluster.New(p.ctx, p.in.Graph)
		if hierarchy == nil {
			return false
		}
		spans := p.in.Allowed.Spans
		p.line, p.gaps = hierarchy.Line(p.in.Graph, len(spans), func(i int) graph.Point {
			return graph.Point{Edge: spans[i].Edge, Fraction: (spans[i].From + spans[i].To) / 2}
		})
	}
	all.spans, all.gaps = p.line, p.gaps
	return true
}

// candidates lists points of a span, one of which is as good for any set of clients as any other point.
//
// Between two clients on the span, the distance to every client is concave, so a sum of distances is least
// at a client or at an end. Where it matters only who is within reach, the peaks of the catchment are added.
func (s *solver) candidates(index int32) (fractions []float64, ok bool) {
	span := s.in.Allowed.Spans[index]
	if !s.assignsAll && !s.near.probe(1, func(probe *catchment.Probe, _ int) { fractions = probe.Peaks(span.Span) }) {
		return nil, false
	}
	fractions = append(fractions, span.From, span.To)
	clients := s.in.Clients
	c, _ := slices.BinarySearchFunc(clients, graph.Point{Edge: span.Edge, Fraction: span.From}, func(c instance.Client, start graph.Point) int {
		return cmp.Or(cmp.Compare(s.in.Graph.Road(c.Edge).Source, span.Source), graph.ComparePoints(c.Point, start))
	})
	for ; c < len(clients) && clients[c].Edge == span.Edge && clients[c].Fraction <= span.To; c++ {
		if s.takesPart(c) {
			fractions = append(fractions, clients[c].Fraction)
		}
	}
	fractions = slices.DeleteFunc(fractions, func(f float64) bool { return s.belongsElsewhere(s.in.Allowed.At(index, f)) })
	slices.Sort(fractions)
	return slices.Compact(fractions), true
}

// belongsElsewhere keeps a junction from being a candidate once for every span that ends there.
func (p *problem) belongsElsewhere(place instance.Place) bool {
	vertex, isVertex := p.in.Graph.Vertex(place.Point)
	if !isVertex {
		return false
	}
	allowed := p.in.Allowed
	for i, end := allowed.SpansFrom(vertex); i < end; i++ {
		if allowed.Spans[i].From == 0 {
			return place != allowed.At(i, 0)
		}
	}
	for _, i := range allowed.SpansInto(vertex) {
		if allowed.Spans[i].To == 1 {
			return place != allowed.At(i, 1)
		}
	}
	return false
}
