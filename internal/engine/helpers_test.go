package engine_test

import (
	"math"
	"slices"
	"testing"

	"go.uber.org/goleak"

	"olq/internal/engine"
	"olq/internal/engine/cover"
	"olq/internal/engine/exact"
	"olq/internal/engine/graph"
	"olq/internal/engine/minmax"
	"olq/internal/testkit/oracle"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func near(a, b float64) bool { return a == b || math.Abs(a-b) <= 1e-9*max(min(a, b), 1e-3) }

func problem(t testing.TB, c oracle.Case) engine.Problem {
	t.Helper()
	g := c.Graph()
	var clients []engine.Client
	for _, client := range c.Clients {
		clients = append(clients, engine.Client(client))
	}
	baseline, err := engine.NewBaseline(t.Context(), g, clients, c.Servers, c.FromClients)
	if err != nil {
		t.Fatal(err)
	}
	return engine.Problem{Objective: minmax.Objective{}, Baseline: baseline, Allowed: engine.NewAllowed(g, c.Spans), K: c.K}
}

// askCover turns a problem into one of cover.
func askCover(p *engine.Problem, target exact.Target) {
	p.Objective, p.MaxDistance, p.MaxCost = cover.Objective{}, &target.Value, nil
	if target.Weighted {
		p.MaxDistance, p.MaxCost = nil, &target.Value
	}
}

func solve(t testing.TB, p engine.Problem) *engine.Result {
	t.Helper()
	r, err := engine.Solve(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func pointsOf(r *engine.Result) []graph.Point {
	var points []graph.Point
	for _, l := range r.Locations {
		points = append(points, l.Point)
	}
	return points
}

func served(r *engine.Result, client int) bool {
	return !slices.Contains(r.Unreachable, int32(client)) && !slices.Contains(r.Outliers, int32(client))
}

// checkResult holds every figure in a result against the oracle's distances.
func checkResult(t *testing.T, o *oracle.Oracle, r *engine.Result) {
	t.Helper()
	var before, after float64
	totals := make([]engine.Location, len(r.Locations))
	for i, c := range o.Clients {
		a := checkAssignment(t, o, r, i)
		if !served(r, i) {
			continue
		}
		before, after = max(before, c.Weight*a.Before), max(after, c.Weight*a.After)
		if a.Location >= 0 {
			l := &totals[a.Location]
			l.Clients, l.Weight, l.MaxCost = l.Clients+1, l.Weight+c.Weight, max(l.MaxCost, c.Weight*a.After)
		}
		critical := r.CostAfter > 0 && c.Weight*a.After >= r.CostAfter*(1-1e-9)
		if critical != slices.Contains(r.Critical, int32(i)) {
			t.Errorf("%s: client %d costs %v of %v, but the critical are %v", o.Name, i, c.Weight*a.After, r.CostAfter, r.Critical)
		}
		if pinned := critical && c.Weight*o.Floor(i) >= r.CostAfter*(1-1e-9); pinned != slices.Contains(r.Pinned, int32(i)) {
			t.Errorf("%s: client %d pinned is %v, but the list is %v", o.Name, i, pinned, r.Pinned)
		}
	}
	if !near(before, r.CostBefore) || !near(after, r.CostAfter) || r.LowerBound > r.CostAfter {
		t.Errorf("%s: costs %v and %v ≥ %v, want %v and %v", o.Name, r.CostBefore, r.CostAfter, r.LowerBound, before, after)
	}
	for i, l := range r.Locations {
		if s := o.Spans[l.Span]; s.Edge != l.Edge || l.Fraction < s.From || l.Fraction > s.To {
			t.Errorf("%s: %+v is outside %+v", o.Name, l, s)
		}
		if want := totals[i]; l.Clients != want.Clients || !near(l.Weight, want.Weight) || !near(l.MaxCost, want.MaxCost) {
			t.Errorf("%s: %+v, want the totals %+v", o.Name, l, want)
		}
	}
}

func checkAssignment(t *testing.T, o *oracle.Oracle, r *engine.Result, client int) engine.Assignment {
	t.Helper()
	a := r.Assignment(client)
	distance := math.Inf(1)
	if a.Location >= 0 {
		distance = o.Distance(r.Locations[a.Location].Point, o.Clients[client].Point)
	} else if a.Server >= 0 {
		distance = o.Distance(o.Servers[a.Server], o.Clients[client].Point)
	}
	if !near(a.Before, o.Served(client, nil)) || !near(a.After, o.Served(client, pointsOf(r))) || !near(a.After, distance) ||
		(a.Location >= 0) != slices.Contains(r.Changed, int32(client)) {
		t.Errorf("%s: client %d has %+v, want %v then %v", o.Name, client, a, o.Served(client, nil), o.Served(client, pointsOf(r)))
	}
	if length := routeLength(o, r.Route(client)); !math.IsInf(a.After, 1) && !near(length, a.After) {
		t.Errorf("%s: client %d has route %v of length %v, want %v", o.Name, client, r.Route(client), length, a.After)
	}
	return a
}

// routeLength is +Inf if the route drives against the traffic or has a gap.
func routeLength(o *oracle.Oracle, route []graph.Span) (length float64) {
	vertex := func(edge int32, fraction float64) int32 {
		return map[float64]int32{0: o.Edges[edge].Source + 1, 1: o.Edges[edge].Target + 1}[fraction]
	}
	for i, s := range route {
		cost := o.Edges[s.Edge].Cost
		if s.From > s.To {
			cost = o.Edges[s.Edge].ReverseCost
		}
		if cost < 0 || i > 0 && vertex(route[i-1].Edge, route[i-1].To) != vertex(s.Edge, s.From) {
			return math.Inf(1)
		}
		length += cost * math.Abs(s.To-s.From)
	}
	return length
}

// checkNoWaste requires that each server helps somebody, and that a missing one would help nobody.
func checkNoWaste(t *testing.T, o *oracle.Oracle, r *engine.Result, k int) {
	t.Helper()
	points := pointsOf(r)
	if len(points) > k {
		t.Errorf("%s: %d locations for k = %d", o.Name, len(points), k)
	}
	for i := range points {
		others, helps := slices.Delete(slices.Clone(points), i, i+1), false
		for c := range o.Clients {
			helps = helps || o.Served(c, others) > o.Served(c, points)
		}
		if !helps {
			t.Errorf("%s: location %d of %v helps nobody", o.Name, i, points)
		}
	}
	for c := range o.Clients {
		if len(points) < k && !near(o.Served(c, points), o.Floor(c)) {
			t.Errorf("%s: %d of %d servers built, though client %d could be helped", o.Name, len(points), k, c)
		}
	}
}

// checkCentred requires that no server could move and lower the worst cost of its own clients.
func checkCentred(t *testing.T, o *oracle.Oracle, r *engine.Result) {
	t.Helper()
	alone := o.Case
	alone.Servers = nil
	for i, l := range r.Locations {
		var group []int
		for c := range o.Clients {
			if r.Assignment(c).Location == i {
				group = append(group, c)
			}
		}
		if best := oracle.New(alone).Best(1, group, 0, nil); !near(best, l.MaxCost) {
			t.Errorf("%s: location %d gives its clients %v, but could give them %v", o.Name, i, l.MaxCost, best)
		}
	}
}
