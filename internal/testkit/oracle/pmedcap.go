package oracle

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"

	"olq/internal/engine/graph"
)

// ReadPmedcap reads one of OR-Library's capacitated p-median instances, and its published optimum. Each point is
// a site and a client of weight 1. A one-way edge leads from every site to every client, and costs the plane
// distance rounded down.
func ReadPmedcap(path string) (c Case, q Capacities, optimum float64, err error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return c, q, 0, err
	}
	text := strings.NewReader(string(data))
	var id, count int32
	var capacity float64
	if _, err := fmt.Fscan(text, &id, &optimum, &count, &c.K, &capacity); err != nil {
		return c, q, 0, fmt.Errorf("%s: %w", path, err)
	}
	c.Name, c.Vertices, q.Sites = filepath.Base(path), int(2*count), true
	x, y := make([]float64, count), make([]float64, count)
	for i := range count {
		var demand float64
		if _, err := fmt.Fscan(text, &id, &x[i], &y[i], &demand); err != nil {
			return c, q, 0, fmt.Errorf("%s: %w", path, err)
		}
		c.Spans, q.SpanCapacity = append(c.Spans, graph.Span{Edge: i * count}), append(q.SpanCapacity, capacity)
		c.Clients, q.Demand = append(c.Clients, Client{graph.Point{Edge: i, Fraction: 1}, 1}), append(q.Demand, demand)
	}
	for site := range count {
		for client := range count {
			dx, dy := x[site]-x[client], y[site]-y[client]
			c.Edges = append(c.Edges, graph.Edge{Source: site, Target: count + client, Cost: math.Floor(math.Sqrt(dx*dx + dy*dy)), ReverseCost: -1})
		}
	}
	return c, q, optimum, nil
}
