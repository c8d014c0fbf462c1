package sums_test

import (
	"context"
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/engine/sums"
	"olq/internal/testkit/oracle"
)

var goals = map[string]sums.Goal{oracle.MinSum: sums.Travel, oracle.MaxCoverage: sums.Coverage, oracle.Capture: sums.Capture}

var objectives = []string{oracle.MinSum, oracle.MaxCoverage, oracle.Capture}

// problem is a case made ready for the solver.
type problem struct {
	oracle.Case
	oracle.Sum
	in      *instance.Instance
	options sums.Options
}

func prepare(t testing.TB, c oracle.Case, q oracle.Sum) *problem {
	t.Helper()
	g := c.Graph()
	allowed := instance.NewAllowed(g, c.Spans)
	if c.FromClients {
		g = g.Reverse()
	}
	baseline := func(servers []graph.Point) *instance.Baseline {
		client := func(id int) (graph.Point, float64) { return c.Clients[id].Point, c.Clients[id].Weight }
		b, err := instance.NewBaseline(t.Context(), g, len(c.Clients), client, servers)
		if err != nil {
			t.Fatal(err)
		}
		return b
	}
	p := &problem{Case: c, Sum: q, in: instance.New(baseline(c.Servers), allowed, c.K)}
	p.options = sums.Options{Goal: goals[q.Objective], Radius: q.MaxDistance, Closures: q.Closures, Fixed: q.Fixed}
	if q.Objective == oracle.Capture {
		p.options.Rival = baseline(q.Competitors)
	}
	return p
}

func (p *problem) solve(ctx context.Context) sums.Answer { return sums.Solve(ctx, p.in, p.options) }

// value measures an answer by one plain search, for cases too large for the oracle.
func (p *problem) value(a sums.Answer) (value float64) {
	servers := slices.Clone(a.Points)
	for i, server := range p.Servers {
		if !slices.Contains(a.Closed, int32(i)) {
			servers = append(servers, server)
		}
	}
	clients := make([]graph.Point, len(p.in.Clients))
	for c := range clients {
		clients[c] = p.in.Clients[c].Point
	}
	for c, d := range graph.Distances(p.in.Graph, servers, clients, false) {
		switch w := p.in.Clients[c].Weight; {
		case p.Objective == oracle.MinSum && !math.IsInf(p.in.Floor(int32(c)), 1):
			value += w * d
		case p.Objective == oracle.MaxCoverage && d <= p.MaxDistance*(1+1e-9),
			p.Objective == oracle.Capture && d*(1+1e-9) < p.options.Rival.Clients[c].Before:
			value += w
		}
	}
	return value
}

func gap(value, bound float64) float64 {
	if value == bound {
		return 0
	}
	return math.Abs(value-bound) / value
}

func same(a, b float64) bool { return a == b || math.Abs(a-b) <= 1e-9*min(math.Abs(a), math.Abs(b)) }

// better tells whether a is a better value than b, by more than rounding.
func (p *problem) better(a, b float64) bool {
	return !same(a, b) && a < b == (p.Objective == oracle.MinSum)
}

// checkRules fails unless an answer keeps to the counts, the fixed servers and the allowed spans.
func (p *problem) checkRules(t testing.TB, a sums.Answer) {
	t.Helper()
	if len(a.Points) > p.in.K && p.in.K >= 0 || p.Closures > 0 && len(a.Points)-len(a.Closed) > p.in.K-p.Closures {
		t.Fatalf("%s: built %v and closed %v with k = %d and %d closures", p.Name, a.Points, a.Closed, p.in.K, p.Closures)
	}
	if len(a.Closed) > max(len(a.Points)-p.in.K+p.Closures, 0) && p.in.K >= 0 || !slices.IsSorted(a.Closed) {
		t.Fatalf("%s: closed %v, which is more than it had to", p.Name, a.Closed)
	}
	for _, server := range a.Closed {
		if p.Fixed != nil && p.Fixed[server] {
			t.Fatalf("%s: closed the fixed server %d", p.Name, server)
		}
	}
	for _, point := range a.Points {
		if _, ok := p.in.Allowed.Locate(point); !ok {
			t.Fatalf("%s: built at %v, which is not allowed", p.Name, point)
		}
	}
}

// countdown is a context that ends after it has been asked so many times, to stop a solve at any step.
type countdown struct {
	context.Context
	left atomic.Int64
}

func stopAfter(ctx context.Context, checks int) context.Context {
	c := &countdown{Context: ctx}
	c.left.Store(int64(checks))
	return c
}

func (c *countdown) Err() error {
	if c.left.Add(-1) < 0 {
		return context.DeadlineExceeded
	}
	return nil
}
