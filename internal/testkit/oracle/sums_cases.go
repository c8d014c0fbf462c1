package oracle

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"

	"olq/internal/engine/graph"
)

// SolvedSum is a case with a question and its known value.
type SolvedSum struct {
	Case
	Sum
	ValueAfter float64
}

// ReadSums reads a JSON file of solved cases that name their objective, which may also be minmax.
func ReadSums(path string) ([]SolvedSum, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var raw []struct {
		smallCase
		Objective   string
		MaxDistance float64 `json:"max_distance"`
		Competitors [][3]float64
		Closures    int
		ValueAfter  float64 `json:"value_after"`
	}
	if err := json.Unmarshal(data, &raw); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	cases := make([]SolvedSum, len(raw))
	for i, r := range raw {
		r.Name = fmt.Sprint(r.Objective, "-", i)
		rivals := r.smallCase
		rivals.Servers = r.Competitors
		q := Sum{Objective: r.Objective, MaxDistance: r.MaxDistance, Competitors: rivals.solved().Servers, Closures: r.Closures}
		cases[i] = SolvedSum{r.solved().Case, q, r.ValueAfter}
	}
	return cases, nil
}

// RandomSum makes a case and a question from a seed. With closures it adds servers, fixes some, and
// may build none, but never asks for what the counts alone rule out.
func RandomSum(seed uint64, objective string, closures bool) (Case, Sum) {
	c := Random(seed, Shape{})
	g := generator{Rand: rand.New(rand.NewPCG(seed, 1))}
	g.ties = g.chance(0.7)
	q := Sum{Objective: objective, MaxDistance: g.cost()}
	points := func(count int) (list []graph.Point) {
		for range count {
			list = append(list, g.point(len(c.Edges)))
		}
		return list
	}
	if objective == Capture {
		q.Competitors = points(1 + g.IntN(3))
	}
	if c.K = min(c.K, 1+g.IntN(3)); !closures {
		return c, q
	}
	c.Servers, c.K = append(c.Servers, points(2)...), g.IntN(3)
	q.Fixed = make([]bool, len(c.Servers))
	movable := len(c.Servers)
	for i := range q.Fixed[1:] {
		if q.Fixed[i] = g.chance(0.2); q.Fixed[i] {
			movable--
		}
	}
	q.Closures = 1 + g.IntN(min(movable+c.K, len(c.Servers)+c.K-1))
	return c, q
}
