package capacity

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"olq/internal/engine/graph"
	"olq/internal/testkit/cbc"
	"olq/internal/testkit/oracle"
)

// cbcSeeds is raised by the long tests.
var cbcSeeds uint64 = 6

// townWithSites is beyond the oracle: 25 clients, three existing servers and a dozen sites, with little room to spare.
func townWithSites(seed uint64) (oracle.Case, oracle.Capacities) {
	random := rand.New(rand.NewPCG(seed, 2))
	c := oracle.Grid(seed, 5)
	c.K, c.Spans = 2+random.IntN(2), c.Spans[:min(len(c.Spans), 12)]
	for range 2 {
		c.Servers = append(c.Servers, c.Clients[random.IntN(len(c.Clients))].Point)
	}
	q := oracle.Capacities{Coverage: seed%4 >= 2, Radius: 25, Sites: true, Closures: int(seed % 3), Fixed: []bool{true, false, false}}
	for range c.Clients {
		q.Demand = append(q.Demand, float64(1+random.IntN(20)))
	}
	capacity := func() float64 {
		return math.Round(sum(q.Demand) / float64(len(c.Servers)+c.K-q.Closures) * (0.8 + 0.5*random.Float64()))
	}
	for range c.Servers {
		q.ServerCapacity = append(q.ServerCapacity, capacity())
	}
	for i := range c.Spans {
		at := random.Float64()
		c.Spans[i].From, c.Spans[i].To, q.SpanCapacity = at, at, append(q.SpanCapacity, capacity())
	}
	return c, q
}

// integerProgram has y for each server that stands, and x for each client that goes to it. Coverage is negated.
func integerProgram(c oracle.Case, q oracle.Capacities) string {
	o, points := oracle.New(c), slices.Clone(c.Servers)
	for _, s := range c.Spans {
		points = append(points, graph.Point{Edge: s.Edge, Fraction: s.From})
	}
	var objective, rows, built, standing, names strings.Builder
	once := make([]string, len(c.Clients))
	for j, capacity := range slices.Concat(q.ServerCapacity, q.SpanCapacity) {
		load := fmt.Sprintf(" - %v y%d\n", capacity, j)
		for i, client := range c.Clients {
			distance := o.Distance(points[j], client.Point)
			if math.IsInf(distance, 1) || q.Coverage && distance > q.Radius {
				continue
			}
			x, cost := fmt.Sprintf("x%d_%d\n", i, j), client.Weight*distance
			if q.Coverage {
				cost = -client.Weight
			}
			fmt.Fprintf(&objective, " %+.12f %s", cost, x)
			fmt.Fprintf(&rows, " %s - y%d <= 0\n", x, j)
			names.WriteString(" " + x)
			load, once[i] = load+fmt.Sprintf(" + %v %s", q.Demand[i], x), once[i]+" + "+x
		}
		fmt.Fprintf(&rows, "%s <= 0\n", load)
		fmt.Fprintf(&standing, " + y%d\n", j)
		fmt.Fprintf(&names, " y%d\n", j)
		if j >= len(c.Servers) {
			fmt.Fprintf(&built, " + y%d\n", j)
		} else if q.Fixed[j] {
			fmt.Fprintf(&rows, " y%d = 1\n", j)
		}
	}
	for _, sum := range once {
		if sum != "" {
			fmt.Fprintf(&rows, "%s %s 1\n", sum, map[bool]string{false: "=", true: "<="}[q.Coverage])
		}
	}
	return fmt.Sprintf("Minimize\n%sSubject To\n%s%s <= %d\n%s <= %d\nBinary\n%sEnd\n",
		&objective, &rows, &built, c.K, &standing, len(c.Servers)+c.K-q.Closures, &names)
}

func TestAgreesWithCBC(t *testing.T) {
	for seed := range cbcSeeds {
		c, capacities := townWithSites(seed)
		optimum := math.Abs(cbc.Minimum(t, integerProgram(c, capacities)))
		q := newQuestion(t, c, capacities)
		q.checkProven(t, optimum)
		for checks := int64(10); checks < 100_000; checks *= 5 {
			q.checkHonest(stopAfter(t.Context(), checks), t, optimum)
		}
	}
}
