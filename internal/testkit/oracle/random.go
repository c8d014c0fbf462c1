package oracle

import (
	"fmt"
	"math/rand/v2"

	"olq/internal/engine/graph"
)

// Shape limits what Random makes.
type Shape struct {
	Symmetric  bool // every edge is open, at the same cost both ways
	WholeEdges bool // no sites and no parts of edges
}

// Random makes a case from a seed. It favours what breaks solvers: parallel edges, loops, zero costs,
// one-way and closed edges, several components, points on vertices, and ties.
func Random(seed uint64, shape Shape) Case {
	g := generator{Rand: rand.New(rand.NewPCG(seed, 0)), Shape: shape}
	g.ties = g.chance(0.7)
	g.Symmetric = g.Symmetric || g.chance(0.4)
	c := Case{Name: fmt.Sprint("seed-", seed), Vertices: 1 + g.IntN(8), K: 1 + g.IntN(4), FromClients: g.chance(0.5)}
	c.Edges = g.edges(c.Vertices)
	c.Spans = g.spans(len(c.Edges))
	weighted := g.chance(0.5)
	for range 1 + g.IntN(8) {
		client := Client{g.point(len(c.Edges)), 1}
		if weighted {
			client.Weight = []float64{0.5, 1, 1, 2, 3, 8}[g.IntN(6)]
		}
		c.Clients = append(c.Clients, client)
	}
	for range g.IntN(3) {
		c.Servers = append(c.Servers, g.point(len(c.Edges)))
	}
	return c
}

type generator struct {
	*rand.Rand
	Shape
	ties bool // small whole costs, and fractions in eighths
}

func (g generator) chance(p float64) bool { return g.Float64() < p }

func (g generator) cost() float64 {
	switch {
	case g.chance(0.08):
		return 0
	case g.ties:
		return float64(1 + g.IntN(12))
	}
	return 20 * g.Float64()
}

func (g generator) fraction() float64 {
	switch {
	case g.chance(0.25):
		return float64(g.IntN(2))
	case g.ties:
		return float64(g.IntN(9)) / 8
	}
	return g.Float64()
}

func (g generator) point(edges int) graph.Point {
	return graph.Point{Edge: int32(g.IntN(edges)), Fraction: g.fraction()}
}

func (g generator) edges(vertices int) []graph.Edge {
	var edges []graph.Edge
	for v := 1; v < vertices; v++ {
		if g.chance(0.9) {
			edges = append(edges, g.edge(g.IntN(v), v))
		}
	}
	for range 1 + g.IntN(5) {
		edges = append(edges, g.edge(g.IntN(vertices), g.IntN(vertices)))
	}
	return edges
}

func (g generator) edge(source, target int) graph.Edge {
	e := graph.Edge{Source: int32(source), Target: int32(target), Cost: g.cost()}
	e.ReverseCost = e.Cost
	if g.Symmetric {
		return e
	}
	if g.chance(0.3) {
		e.ReverseCost = g.cost()
	}
	if g.chance(0.25) {
		e.ReverseCost = -1
	}
	if g.chance(0.1) {
		e.Cost = -1
	}
	return e
}

func (g generator) spans(edges int) []graph.Span {
	var spans []graph.Span
	share, style := []float64{0.3, 0.6, 1}[g.IntN(3)], g.IntN(4)
	for e := range int32(edges) {
		switch {
		case !g.chance(share):
		case g.WholeEdges || style < 2:
			spans = append(spans, graph.Span{Edge: e, To: 1})
		default:
			for range 1 + g.IntN(2) {
				from, to := g.fraction(), g.fraction()
				if style == 3 {
					to = from
				}
				spans = append(spans, graph.Span{Edge: e, From: min(from, to), To: max(from, to)})
			}
		}
	}
	return spans
}

// Grid makes a case too large for the oracle: side × side junctions with uneven streets, some of them
// one-way, a client for each junction, a few servers, and half of the streets eligible.
func Grid(seed uint64, side int) Case {
	g := generator{Rand: rand.New(rand.NewPCG(seed, 0))}
	c := Case{Name: fmt.Sprint("grid-", seed), Vertices: side * side, K: side / 2}
	for v := range int32(c.Vertices) {
		for _, next := range []int32{v + 1, v + int32(side)} {
			if int(next) >= c.Vertices || next == v+1 && int(next)%side == 0 {
				continue
			}
			e := graph.Edge{Source: v, Target: next, Cost: 1 + 20*g.Float64()}
			if e.ReverseCost = e.Cost; seed%2 == 1 && g.chance(0.1) {
				e.ReverseCost = -1
			}
			if g.chance(0.5) {
				c.Spans = append(c.Spans, graph.Span{Edge: int32(len(c.Edges)), To: 1})
			}
			c.Edges = append(c.Edges, e)
		}
	}
	for range c.Vertices {
		c.Clients = append(c.Clients, Client{g.point(len(c.Edges)), float64(1 + g.IntN(2))})
	}
	for range side / 4 {
		c.Servers = append(c.Servers, g.point(len(c.Edges)))
	}
	return c
}
