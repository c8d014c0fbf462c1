package oracle

import (
	"math"
	"slices"

	"olq/internal/engine/graph"
)

var inf = math.Inf(1)

// Oracle answers questions about one case.
type Oracle struct {
	Case
	between [][]float64 // vertex to vertex, as a server's trip runs
}

// New prepares a case, by Floyd and Warshall's method.
func New(c Case) *Oracle {
	o := &Oracle{Case: c, between: make([][]float64, c.Vertices)}
	d := o.between
	for v := range d {
		d[v] = slices.Repeat([]float64{inf}, c.Vertices)
		d[v][v] = 0
	}
	for i, e := range c.Edges {
		d[e.Source][e.Target] = min(d[e.Source][e.Target], o.along(int32(i), 0, 1))
		d[e.Target][e.Source] = min(d[e.Target][e.Source], o.along(int32(i), 1, 0))
	}
	for via := range d {
		for from := range d {
			for to := range d {
				d[from][to] = min(d[from][to], d[from][via]+d[via][to])
			}
		}
	}
	return o
}

// along is the cost between a server and a client that stays on one edge.
func (o *Oracle) along(edge int32, server, client float64) float64 {
	cost := o.Edges[edge].Cost
	if (client < server) != o.FromClients {
		cost = o.Edges[edge].ReverseCost
	}
	switch {
	case server == client:
		return 0
	case cost < 0:
		return inf
	}
	return cost * math.Abs(client-server)
}

func (o *Oracle) fromVertex(v int32, client graph.Point) float64 {
	e := o.Edges[client.Edge]
	return min(o.between[v][e.Source]+o.along(client.Edge, 0, client.Fraction),
		o.between[v][e.Target]+o.along(client.Edge, 1, client.Fraction))
}

// Distance is the length of the trip between a server and a client, in the case's direction.
func (o *Oracle) Distance(server, client graph.Point) float64 {
	e := o.Edges[server.Edge]
	distance := min(o.along(server.Edge, server.Fraction, 0)+o.fromVertex(e.Source, client),
		o.along(server.Edge, server.Fraction, 1)+o.fromVertex(e.Target, client))
	if server.Edge == client.Edge {
		return min(distance, o.along(server.Edge, server.Fraction, client.Fraction))
	}
	return distance
}

// Served is a client's distance from the nearest of the existing servers and the added ones.
func (o *Oracle) Served(client int, added []graph.Point) float64 {
	distance := inf
	for _, server := range slices.Concat(o.Servers, added) {
		distance = min(distance, o.Distance(server, o.Clients[client].Point))
	}
	return distance
}

// Floor is the least distance that any answer gives a client: +Inf if it is unreachable.
func (o *Oracle) Floor(client int) float64 {
	var nearest []graph.Point
	for _, s := range o.Spans {
		for _, fraction := range []float64{s.From, s.To, min(max(o.Clients[client].Fraction, s.From), s.To)} {
			nearest = append(nearest, graph.Point{Edge: s.Edge, Fraction: fraction})
		}
	}
	return o.Served(client, nearest)
}

// Cost is the largest cost among the reachable clients, once the servers are added.
func (o *Oracle) Cost(added []graph.Point) float64 {
	var worst float64
	for i, c := range o.Clients {
		if o.Floor(i) < inf {
			worst = max(worst, c.Weight*o.Served(i, added))
		}
	}
	return worst
}
