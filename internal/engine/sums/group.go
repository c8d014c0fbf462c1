package sums

import (
	"cmp"

	"olq/internal/engine/graph"
	"olq/internal/engine/sums/catchment"
	"olq/internal/engine/sums/cluster"
	"olq/internal/engine/sums/pmedian"
)

const noServer = -1

// group is some places that lie close together. It acts as one server that is as near to each client
// as its nearest place, so whatever servers in it could do, it does. Groups form a binary tree, which
// grows as it is explored and depends only on the question.
type group struct {
	places []graph.Span
	gaps   []cluster.Gap // before each place
	server int32         // the existing server that it stands for, or noServer
	// from and to are its share of a line on which all places lie in order.
	from, to float64
	halves   []*group
	sample   *group // one of its places

	// Its column, in the model that measured it. That is nil once the entries are let go.
	model   *model
	entries []pmedian.Entry
	effort  int // the work of measuring it
}

func groupAt(p graph.Point, server int32) *group {
	return &group{places: []graph.Span{spanAt(p)}, server: server}
}

// single tells whether the group is one point, whose column is that of a real server.
func (g *group) single() bool { return len(g.places) == 1 && g.places[0].From == g.places[0].To }

func (g *group) existing() bool { return g.server != noServer }

// point is a place amid the group.
func (g *group) point() graph.Point { return middle(g.places[len(g.places)/2]) }

// samplePlace is the group of that point alone.
func (g *group) samplePlace() *group {
	if g.single() {
		return g
	}
	if g.sample == nil {
		g.sample = groupAt(g.point(), noServer)
	}
	return g.sample
}

// halve gives the parts of a group that is not single. A lone span is first reduced to its peaks, by
// the probe, and may then have just one part.
func (g *group) halve(probe *catchment.Probe) []*group {
	if g.halves != nil {
		return g.halves
	}
	places, gaps := g.places, g.gaps
	if len(places) == 1 {
		places = nil
		for _, fraction := range probe.Peaks(g.places[0]) {
			places = append(places, spanAt(graph.Point{Edge: g.places[0].Edge, Fraction: fraction}))
		}
		gaps = make([]cluster.Gap, len(places))
	}
	if len(places) == 1 {
		g.halves = []*group{{places: places, server: noServer, from: g.from, to: g.to}}
		return g.halves
	}
	cut := cluster.Cut(gaps)
	middle := g.from + (g.to-g.from)*float64(cut)/float64(len(places))
	g.halves = []*group{
		{places: places[:cut], gaps: gaps[:cut], server: noServer, from: g.from, to: middle},
		{places: places[cut:], gaps: gaps[cut:], server: noServer, from: middle, to: g.to},
	}
	return g.halves
}

// partition appends the largest groups below g that have at most so many places.
func (g *group) partition(most int, groups []*group) []*group {
	switch {
	case len(g.places) == 0:
		return groups
	case len(g.places) <= most:
		return append(groups, g)
	}
	halves := g.halve(nil)
	return halves[1].partition(most, halves[0].partition(most, groups))
}

// walk visits g and every group that has been made below it.
func (g *group) walk(visit func(*group)) {
	visit(g)
	if g.sample != nil {
		visit(g.sample)
	}
	for _, half := range g.halves {
		half.walk(visit)
	}
}

// compareGroups puts neighbours side by side, after the existing servers.
func compareGroups(a, b *group) int {
	return cmp.Or(cmp.Compare(b.server, a.server), cmp.Compare(a.from, b.from))
}

func (g *group) bytes() int64 { return int64(len(g.entries)) * pmedian.EntryBytes }

func bytesOf(groups []*group) (bytes int64) {
	for _, g := range groups {
		bytes += g.bytes()
	}
	return bytes
}
