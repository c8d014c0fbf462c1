package capacity

import (
	"context"
	"math"
	"slices"
	"testing"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/testkit/oracle"
)

// question is a case made ready for Solve.
type question struct {
	oracle.Case
	oracle.Capacities
	in      *instance.Instance
	options Options
}

func newQuestion(t testing.TB, c oracle.Case, q oracle.Capacities) question {
	t.Helper()
	roads := c.Graph()
	g := roads
	if c.FromClients {
		g = g.Reverse()
	}
	client := func(id int) (graph.Point, float64) { return c.Clients[id].Point, c.Clients[id].Weight }
	baseline, err := instance.NewBaseline(t.Context(), g, len(c.Clients), client, c.Servers)
	if err != nil {
		t.Fatal(err)
	}
	in := instance.New(baseline, instance.NewAllowed(roads, c.Spans), c.K)
	if !q.Coverage {
		in = in.Without(slices.DeleteFunc(slices.Clone(in.Unserved()), func(u int32) bool { return c.K > 0 && !math.IsInf(in.Floor(u), 1) }))
	}
	o := Options{
		Coverage: q.Coverage, Radius: q.Radius, ServerCapacity: q.ServerCapacity, Sites: q.Sites,
		Closures: q.Closures, Fixed: q.Fixed, Grace: t.Context(),
	}
	for _, client := range in.Clients {
		o.Demand = append(o.Demand, q.Demand[client.ID])
	}
	for _, span := range in.Allowed.Spans {
		o.SpanCapacity = append(o.SpanCapacity, q.SpanCapacity[span.ID])
	}
	return question{c, q, in, o}
}

func (q question) solve(ctx context.Context) (Answer, error) { return Solve(ctx, q.in, q.options) }

// check holds an answer to every rule, and returns its value and its sum of weight × distance. It measures
// with a plain search from each server.
func (q question) check(t testing.TB, a Answer) (value, travel float64) {
	t.Helper()
	points, capacities := q.checkServers(t, a)
	var clients []graph.Point
	for _, c := range q.in.Clients {
		clients = append(clients, c.Point)
	}
	for s, point := range points {
		load, distances := 0.0, graph.Distances(q.in.Graph, []graph.Point{point}, clients, false)
		for c, client := range q.in.Clients {
			if a.Assigned[c] != int32(s) {
				continue
			}
			load, value, travel = load+q.Demand[client.ID], value+client.Weight, travel+client.Weight*distances[c]
			if slices.Contains(a.Closed, int32(s)) || math.IsInf(distances[c], 1) || q.Coverage && distances[c] > q.Radius*(1+1e-9) {
				t.Errorf("%s: client %d goes to server %d, at distance %v; closed are %v", q.Name, c, s, distances[c], a.Closed)
			}
		}
		if load > capacities[s]*(1+1e-9) {
			t.Errorf("%s: server %d has load %v and capacity %v", q.Name, s, load, capacities[s])
		}
		if s >= len(q.Servers) && !slices.Contains(a.Assigned, int32(s)) {
			t.Errorf("%s: new server %d has no clients", q.Name, s)
		}
	}
	if q.Coverage {
		return value, travel
	}
	for c, s := range a.Assigned {
		if (s >= 0) != q.in.Counts(int32(c)) {
			t.Errorf("%s: client %d goes to server %d", q.Name, c, s)
		}
	}
	return travel, travel
}

func (q question) checkServers(t testing.TB, a Answer) (points []graph.Point, capacities []float64) {
	t.Helper()
	points, capacities = slices.Clone(q.Servers), slices.Clone(q.ServerCapacity)
	taken := map[int32]bool{}
	for _, place := range a.Places {
		span := q.in.Allowed.Spans[place.Span]
		if span.Edge != place.Edge || place.Fraction < span.From || place.Fraction > span.To || q.Sites && taken[place.Span] {
			t.Errorf("%s: %+v may not be built on", q.Name, place)
		}
		points, capacities, taken[place.Span] = append(points, place.Point), append(capacities, q.SpanCapacity[span.ID]), true
	}
	if len(a.Places) > q.K || len(a.Closed) != max(len(a.Places)+q.Closures-q.K, 0) ||
		slices.ContainsFunc(a.Closed, func(s int32) bool { return q.Fixed[s] }) {
		t.Errorf("%s: built %d and closed %v, with k = %d and %d closures", q.Name, len(a.Places), a.Closed, q.K, q.Closures)
	}
	return points, capacities
}

// checkBound requires that the optimum lies between a value and its bound.
func (q question) checkBound(t testing.TB, value, bound, optimum float64) {
	t.Helper()
	low, high := bound, value
	if q.Coverage {
		low, high = value, bound
	}
	if low > optimum && !near(low, optimum) || high < optimum && !near(high, optimum) {
		t.Errorf("%s: value %v and bound %v exclude the optimum %v", q.Name, value, bound, optimum)
	}
}

func near(a, b float64) bool { return a == b || math.Abs(a-b) <= 1e-9*max(min(a, b), 1e-3) }
