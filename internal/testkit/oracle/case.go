// Package oracle solves tiny problems by exhaustive search, for tests. It shares no code with the
// solver, and stays slow and obvious.
package oracle

import (
	"encoding/json"
	"fmt"
	"math"
	"os"

	"olq/internal/engine/graph"
)

// Client converts to engine.Client.
type Client struct {
	graph.Point
	Weight float64
}

// Case is a tiny problem.
type Case struct {
	Name        string
	Vertices    int
	Edges       []graph.Edge
	Spans       []graph.Span
	Clients     []Client
	Servers     []graph.Point
	FromClients bool
	K           int
}

// Graph builds the case's graph, not reversed even if FromClients.
func (c Case) Graph() *graph.Graph { return graph.New(c.Vertices, c.Edges) }

// Solved is a case with its known costs.
type Solved struct {
	Case
	CostBefore, CostAfter float64
}

type smallCase struct {
	Name, Direction  string
	Edges            [][6]any // id, source, target, cost, reverse cost, eligible
	Clients, Servers [][3]float64
	K                int
	CostBefore       *float64 `json:"cost_before"`
	CostAfter        float64  `json:"cost_after"`
}

// ReadSmall reads a JSON file of solved cases.
func ReadSmall(path string) ([]Solved, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var raw []smallCase
	if err := json.Unmarshal(data, &raw); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	cases := make([]Solved, len(raw))
	for i, r := range raw {
		cases[i] = r.solved()
	}
	return cases, nil
}

func (r smallCase) solved() Solved {
	s := Solved{Case{Name: r.Name, K: r.K, FromClients: r.Direction == "from_clients"}, math.Inf(1), r.CostAfter}
	if r.CostBefore != nil {
		s.CostBefore = *r.CostBefore
	}
	index := map[float64]int32{}
	for i, row := range r.Edges {
		number := func(column int) float64 { value, _ := row[column].(float64); return value }
		edge := graph.Edge{Source: int32(number(1)), Target: int32(number(2)), Cost: number(3), ReverseCost: number(4)}
		index[number(0)] = int32(i)
		s.Edges = append(s.Edges, edge)
		s.Vertices = max(s.Vertices, int(edge.Source)+1, int(edge.Target)+1)
		if row[5] == true {
			s.Spans = append(s.Spans, graph.Span{Edge: int32(i), To: 1})
		}
	}
	for _, row := range r.Clients {
		s.Clients = append(s.Clients, Client{graph.Point{Edge: index[row[0]], Fraction: row[1]}, row[2]})
	}
	for _, row := range r.Servers {
		s.Servers = append(s.Servers, graph.Point{Edge: index[row[0]], Fraction: row[1]})
	}
	return s
}
