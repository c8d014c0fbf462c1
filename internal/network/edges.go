package network

import (
	"cmp"
	"math/bits"
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/geo"
)

// EdgeRow is a row of olq.edges. Edges.Add copies its line.
type EdgeRow struct {
	ID, Source, Target int64
	Cost, ReverseCost  float64
	Traits
	Level float32
	Line  []geo.Point
}

// Traits are what an edge allows, and what it is.
type Traits uint8

// The traits of an edge.
const (
	Eligible Traits = 1 << iota
	Snappable
	Ferry
	Named
)

func (t Traits) has(trait Traits) bool { return t&trait != 0 }

// Edges gathers rows of olq.edges into columns.
type Edges struct {
	ids      []int64
	ends     []graph.Edge
	traits   []Traits
	levels   column[float32]
	lines    *geo.Lines
	vertices numbering
}

// NewEdges makes room for so many rows and corners of their lines. More may be added.
func NewEdges(rows, corners int) *Edges {
	return &Edges{
		ids: make([]int64, 0, rows), ends: make([]graph.Edge, 0, rows), traits: make([]Traits, 0, rows),
		lines: geo.NewLines(rows, corners), vertices: newNumbering(rows),
	}
}

// Len is the number of rows.
func (e *Edges) Len() int { return len(e.ids) }

// Add appends a row.
func (e *Edges) Add(row *EdgeRow) {
	e.levels.add(len(e.ids), cap(e.ids), row.Level, row.Level == 0)
	e.ids, e.traits = append(e.ids, row.ID), append(e.traits, row.Traits)
	e.ends = append(e.ends, graph.Edge{
		Source: e.vertices.number(row.Source), Target: e.vertices.number(row.Target), Cost: row.Cost, ReverseCost: row.ReverseCost,
	})
	e.lines.Add(row.Line)
}

// row returns a row with its vertices' numbers in place of their ids.
func (e *Edges) row(i int32) EdgeRow {
	ends := e.ends[i]
	return EdgeRow{
		ID: e.ids[i], Source: int64(ends.Source), Target: int64(ends.Target), Cost: ends.Cost, ReverseCost: ends.ReverseCost,
		Traits: e.traits[i], Level: e.levels.at(i), Line: e.lines.Line(i),
	}
}

// inOrderOfID returns a sorted copy, so that an answer does not depend on the order of reading.
func (e *Edges) inOrderOfID() *Edges {
	order := make([]int32, e.Len())
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortFunc(order, func(a, b int32) int { return cmp.Compare(e.ids[a], e.ids[b]) })
	sorted := NewEdges(e.Len(), len(e.lines.Corners()))
	for _, i := range order {
		sorted.Add(new(e.row(i)))
	}
	return sorted
}

// numbering numbers the vertices from 0, in the order that edges mention them. It is a hash table that
// keeps runs of ids together. Roads that follow each other mostly have such ids, so it misses the
// processor's cache far less often than a map, and it takes under half of the memory.
type numbering struct {
	ids   []int64
	slots []int32 // a number + 1, or 0; the length is a power of two
}

// goldenRatio is 2^64 over that number, as in Fibonacci hashing.
const goldenRatio = 0x9e3779b97f4a7c15

// A road network has fewer vertices than edges, so this much room seldom needs to grow.
func newNumbering(edges int) numbering {
	return numbering{ids: make([]int64, 0, edges), slots: make([]int32, 1<<bits.Len(uint(edges+edges/2+1)))}
}

func (n *numbering) number(id int64) int32 {
	slot := n.find(id)
	if *slot != 0 {
		return *slot - 1
	}
	n.ids = append(n.ids, id)
	if *slot = int32(len(n.ids)); 3*len(n.ids) > 2*len(n.slots) {
		n.grow()
	}
	return int32(len(n.ids)) - 1
}

func (n *numbering) find(id int64) *int32 {
	const run = 64
	hash := uint64(id) / run * goldenRatio
	// A run's ids all take the same steps, so they stay together. An odd step reaches every slot.
	step := hash>>16 | 1
	for at := hash>>32 + uint64(id)%run; ; at += step {
		if slot := &n.slots[at&uint64(len(n.slots)-1)]; *slot == 0 || n.ids[*slot-1] == id {
			return slot
		}
	}
}

func (n *numbering) grow() {
	n.slots = make([]int32, 2*len(n.slots))
	for number, id := range n.ids {
		*n.find(id) = int32(number) + 1
	}
}
