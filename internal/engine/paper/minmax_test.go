package paper

import (
	"context"
	"fmt"
	"math"
	"testing"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/testkit/oracle"
)

func basic(t *testing.T, in *instance.Instance) instance.Outcome {
	return BasicMinMax(t.Context(), in, Approx(t.Context(), in))
}

func quick(t *testing.T, in *instance.Instance, without Strategies) instance.Outcome {
	return QuickMinMax(t.Context(), in, Approx(t.Context(), in), without)
}

// checkOptimal runs Algorithm 3, and Algorithm 4 with every choice of strategies.
func checkOptimal(t *testing.T, c oracle.Case, optimum float64) {
	t.Helper()
	in, truth := prepare(t, c), oracle.New(c)
	check := func(name string, out instance.Outcome) {
		t.Helper()
		checkAllowed(t, name, in, out.Points)
		if cost := truth.Cost(out.Points); !near(cost, optimum) || !near(out.LowerBound, optimum) || !out.Optimal {
			t.Errorf("%s: cost %v, bound %v, optimal %v; want %v", name, cost, out.LowerBound, out.Optimal, optimum)
		}
	}
	in.OnBounds = func(lower, upper float64) {
		if !atMost(lower, optimum) || !atMost(optimum, upper) {
			t.Errorf("%s: bounds %v and %v miss %v", c.Name, lower, upper, optimum)
		}
	}
	check(c.Name+" basic", basic(t, in))
	for without := range AllStrategies {
		check(fmt.Sprintf("%s without %04b", c.Name, without), quick(t, in, without))
	}
}

func TestMinMaxMatchesSmallCases(t *testing.T) {
	symmetric := 0
	for _, c := range smallCases(t) {
		if c.Graph().Symmetric() {
			symmetric++
			checkOptimal(t, c.Case, c.CostAfter)
		}
	}
	if symmetric < 100 {
		t.Errorf("only %d cases cost the same both ways", symmetric)
	}
}

func TestMinMaxMatchesOracle(t *testing.T) { checkRandomCases(t, 0, 1200) }

func checkRandomCases(t *testing.T, from, to uint64) {
	t.Helper()
	for seed := from; seed < to && !t.Failed(); seed++ {
		c := oracle.Random(seed, oracle.Shape{Symmetric: true})
		if seed%5 == 0 {
			c.Edges[0].Cost, c.Edges[0].ReverseCost = -1, -1
		}
		if optimum := oracle.New(c).Optimum(); !math.IsInf(optimum, 1) {
			checkOptimal(t, c, optimum)
		}
	}
}

func TestStrategiesKeepTheOptimum(t *testing.T) {
	for seed := range uint64(12) {
		in := prepare(t, lattice(seed, 9, 150, 4, 1+int(seed%3)))
		want := in.Evaluate(basic(t, in).Points)
		for without := range AllStrategies {
			if got := in.Evaluate(quick(t, in, without).Points); !near(got, want) {
				t.Errorf("seed %d without %04b: cost %v, want %v", seed, without, got, want)
			}
		}
	}
}

func TestEachStrategyShowsInItsCounter(t *testing.T) {
	in := prepare(t, lattice(4, 24, 400, 12, 3))
	saved := func(stats map[string]any) map[Strategies]int {
		count := func(key string) int { n, _ := stats[key].(int); return n }
		return map[Strategies]int{
			Strategy1: count(StatStrategy1),
			Strategy2: count(StatStrategy2),
			Strategy3: count(StatAfterStrategy4) - count(StatAfterStrategy3),
			Strategy4: count(StatPSPs) - count(StatAfterStrategy4),
		}
	}
	all := quick(t, in, 0).Stats
	for strategy, saving := range saved(all) {
		if without := saved(quick(t, in, strategy).Stats)[strategy]; saving <= 0 || without > 0 {
			t.Errorf("strategy %04b saves %d when on, and %d when off", strategy, saving, without)
		}
	}
	plain := basic(t, in).Stats
	for _, key := range []string{StatIterations, StatPSPs} {
		if all[key] != plain[key] {
			t.Errorf("%s is %v, but Algorithm 3 counts %v", key, all[key], plain[key])
		}
	}
}

// Two light clients cross low in the middle of the only eligible edge, and a heavy client's steep line
// passes below them there. Only that crossing, or a same-slope one, covers all three.
func TestStrategy4KeepsWhatTheVirtualPSPMisses(t *testing.T) {
	edge := func(u, v int32, cost float64) graph.Edge {
		return graph.Edge{Source: u, Target: v, Cost: cost, ReverseCost: cost}
	}
	client := func(edge int32, weight float64) oracle.Client {
		return oracle.Client{Point: graph.Point{Edge: edge, Fraction: 1}, Weight: weight}
	}
	checkOptimal(t, oracle.Case{
		Name: "steep-line", Vertices: 7, K: 1,
		Edges:   []graph.Edge{edge(0, 1, 10), edge(0, 2, 200), edge(1, 3, 200), edge(0, 4, 15), edge(4, 5, 23), edge(5, 6, 211)},
		Spans:   []graph.Span{{Edge: 0, To: 1}},
		Clients: []oracle.Client{client(1, 1), client(2, 1), client(3, 10), client(5, 1)},
		Servers: []graph.Point{{Edge: 4, Fraction: 1}},
	}, 211)
}

// countdown is a context that ends after it has been asked a number of times.
type countdown struct {
	context.Context
	left int
}

func (c *countdown) Err() error {
	if c.left--; c.left < 0 {
		return context.DeadlineExceeded
	}
	return nil
}

func TestHaltingAnywhereLeavesHonestBounds(t *testing.T) {
	for seed := range uint64(4) {
		in := prepare(t, lattice(seed, 6, 25, int(seed/2)*2, 2))
		optimum := in.Evaluate(quick(t, in, 0).Points)
		for _, strategies := range []Strategies{0, AllStrategies} {
			for polls, proven := 0, false; !proven; polls += 1 + polls/8 {
				out := solveMinMax(&countdown{t.Context(), polls}, in, Approx(t.Context(), in), strategies)
				cost := in.Evaluate(out.Points)
				proven = out.Optimal
				if !atMost(out.LowerBound, optimum) || math.IsInf(cost, 1) || proven && !near(cost, optimum) || proven == (out.Stats[StatStoppedBy] == "time") || proven == (out.StoppedBy == instance.TimeLimit) {
					t.Fatalf("seed %d after %d polls: cost %v, optimum %v, outcome %+v", seed, polls, cost, optimum, out)
				}
			}
		}
	}
}

func TestMemoryBudgetStopsTheSearchNoWorseThanApprox(t *testing.T) {
	in := prepare(t, lattice(6, 24, 1500, 0, 4))
	approx := Approx(t.Context(), in)
	in.Memory = &instance.Memory{Limit: 100_000}
	out := solveMinMax(t.Context(), in, approx, AllStrategies)
	if out.Optimal || out.Stats[StatStoppedBy] != "memory" || out.StoppedBy != instance.MemoryLimit {
		t.Errorf("optimal %v, stats %v", out.Optimal, out.Stats)
	}
	if cost := in.Evaluate(out.Points); cost > in.Evaluate(approx.Points) || out.LowerBound < approx.LowerBound {
		t.Errorf("cost %v with bound %v is worse than AppMinMax", cost, out.LowerBound)
	}
}
