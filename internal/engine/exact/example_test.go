package exact

import (
	"math"
	"slices"
	"strings"
	"testing"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/engine/paper"
	"olq/internal/engine/setcover"
)

// The example of docs/solver.md: a main road of 40 km in two edges, and a side road of 10 km from its middle.
var (
	exampleEdges = []graph.Edge{
		{Source: 0, Target: 1, Cost: 20, ReverseCost: 20},
		{Source: 1, Target: 2, Cost: 20, ReverseCost: 20},
		{Source: 1, Target: 3, Cost: 10, ReverseCost: 10},
	}
	exampleClients = []graph.Point{mainRoad(5), mainRoad(14), sideRoad(10), mainRoad(30), mainRoad(40)} // a to e
)

func mainRoad(km float64) graph.Point {
	if km <= 20 {
		return graph.Point{Edge: 0, Fraction: km / 20}
	}
	return graph.Point{Edge: 1, Fraction: (km - 20) / 20}
}

func sideRoad(km float64) graph.Point { return graph.Point{Edge: 2, Fraction: km / 10} }

func example(t *testing.T) *instance.Instance {
	t.Helper()
	g := graph.New(4, exampleEdges)
	client := func(id int) (graph.Point, float64) { return exampleClients[id], 1 }
	b, err := instance.NewBaseline(t.Context(), g, len(exampleClients), client, []graph.Point{mainRoad(0)})
	if err != nil {
		t.Fatal(err)
	}
	return instance.New(b, instance.NewAllowed(g, []graph.Span{{Edge: 0, To: 1}, {Edge: 1, To: 1}, {Edge: 2, To: 1}}), 2)
}

func checkExample(t *testing.T, step string, in *instance.Instance, got, want []graph.Point, costs ...float64) {
	t.Helper()
	got = slices.SortedFunc(slices.Values(got), graph.ComparePoints)
	if !slices.EqualFunc(got, want, func(p, q graph.Point) bool { return p.Edge == q.Edge && math.Abs(p.Fraction-q.Fraction) < 1e-9 }) {
		t.Errorf("%s: servers at %v, want %v", step, got, want)
	}
	f := in.NewField()
	defer f.Release()
	f.Add(got...)
	for id, cost := range costs {
		if got := f.Cost(in.Index[id]); math.Abs(got-cost) > 1e-9 {
			t.Errorf("%s: client %c costs %v, want %v", step, 'a'+id, got, cost)
		}
	}
}

// maximalSets names the sets of clients that the PSPs cover, but for those within another.
func maximalSets(s *solver) string {
	var names []string
	psps := s.sweepers.sweep(s.ctx, s.in, s.active).psps
	for _, p := range psps {
		if slices.ContainsFunc(psps, func(q psp) bool {
			return len(q.rows) > len(p.rows) && !slices.ContainsFunc(p.rows, func(row int32) bool { return !slices.Contains(q.rows, row) })
		}) {
			continue
		}
		var name []rune
		for _, row := range p.rows {
			name = append(name, 'a'+s.in.Clients[s.active.rows[row].client].ID)
		}
		slices.Sort(name)
		names = append(names, string(name))
	}
	slices.Sort(names)
	return strings.Join(names, " ")
}

func TestTheWorkedExample(t *testing.T) {
	in := example(t)
	best := []graph.Point{mainRoad(35), sideRoad(2)}
	checkExample(t, "today", in, nil, nil, 5, 14, 30, 30, 40)
	start := paper.Approx(t.Context(), in)
	checkExample(t, "approx", in, start.Points, []graph.Point{mainRoad(40), sideRoad(10)}, 5, 14, 0, 10, 0)

	r := newRun(t.Context(), Options{Grace: t.Context()})
	s := newSolver(r.deadlines, requirement{in: in}, in.K, &r.counters)
	defer s.release()
	s.offer(locate(in, start.Points))
	round := func(threshold float64, admit, sets string, verdict setcover.Verdict) []graph.Point {
		for _, name := range admit {
			s.admit([]int32{in.Index[name-'a']})
		}
		c, places := s.relax(threshold, in.K, 0)
		if got := maximalSets(s); got != sets || c.verdict != verdict {
			t.Fatalf("at %v the sets are %q and the verdict %v, want %q and %v", threshold, got, c.verdict, sets, verdict)
		}
		if verdict == setcover.Yes {
			s.recentre(places, threshold)
		}
		return points(places)
	}
	checkExample(t, "round 1", in, round(9, "bce", "bc e", setcover.Yes), []graph.Point{mainRoad(40), sideRoad(2)}, 5, 8, 8, 10, 0)
	checkExample(t, "round 2", in, round(9, "d", "bc bd de", setcover.Yes), best, 5, 8, 8, 5, 5)
	round(8*(1-proofMargin), "", "b c de", setcover.No)

	answer := Solve(t.Context(), in, Options{Start: start, Grace: t.Context()})
	if checkExample(t, "solved", in, answer.Points, best, 5, 8, 8, 5, 5); !answer.Optimal || answer.StoppedBy != "" {
		t.Errorf("not proven: %+v", answer)
	}
}
