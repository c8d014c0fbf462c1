package engine_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"

	"olq/internal/engine"
	"olq/internal/engine/exact"
	"olq/internal/engine/graph"
	"olq/internal/testkit/oracle"
)

// star has an existing server at its hub, and a spoke of each length. All but the first are eligible.
func star(k int, lengths ...float64) oracle.Case {
	c := oracle.Case{Name: "star", Vertices: len(lengths) + 1, K: k, Servers: []graph.Point{{}}}
	for i, length := range lengths {
		c.Edges = append(c.Edges, graph.Edge{Target: int32(i + 1), Cost: length, ReverseCost: length})
		c.Clients = append(c.Clients, oracle.Client{Point: graph.Point{Edge: int32(i), Fraction: 1}, Weight: 1})
		if i > 0 {
			c.Spans = append(c.Spans, graph.Span{Edge: int32(i), To: 1})
		}
	}
	return c
}

func TestServersGoToTheNextWorstWhenAClientPinsTheCost(t *testing.T) {
	c := star(2, 100, 10, 40, 80)
	c.Clients = append(c.Clients, oracle.Client{Point: graph.Point{Edge: 3, Fraction: 0.75}, Weight: 1})
	r := solve(t, problem(t, c))
	want := []graph.Point{{Edge: 3, Fraction: 0.875}, {Edge: 2, Fraction: 1}}
	if !slices.Equal(pointsOf(r), want) || !slices.Equal(r.Pinned, []int32{0}) || r.CostAfter != 100 || !r.Optimal {
		t.Errorf("%+v, want servers at %v", r, want)
	}
}

func TestDegenerateProblems(t *testing.T) {
	noClients, nowhere := star(2, 5, 5), star(2, 5, 7)
	noClients.Clients, nowhere.Spans = nil, nil
	for name, c := range map[string]struct {
		oracle.Case
		cost float64
	}{"no clients": {noClients, 0}, "nowhere to build": {nowhere, 7}, "no roads": {oracle.Case{K: 1}, 0}} {
		for _, algorithm := range []string{engine.Exact, engine.Greedy, engine.Approx, engine.BasicMinMax, engine.QuickMinMax} {
			p := problem(t, c.Case)
			p.Algorithm = algorithm
			if r := solve(t, p); r.CostAfter != c.cost || len(r.Locations) > 0 || !r.Optimal {
				t.Errorf("%s by %s: %+v", name, algorithm, r)
			}
		}
	}
}

func TestAlgorithmsRefuseWhatTheyCannotHonour(t *testing.T) {
	for _, change := range []func(*engine.Problem){
		func(p *engine.Problem) { p.Algorithm = "quickest" },
		func(p *engine.Problem) { p.Algorithm, p.Outliers = engine.Greedy, 1 },
		func(p *engine.Problem) { p.Algorithm = engine.Approx; askCover(p, exact.Target{Value: 1}) },
	} {
		p := problem(t, star(1, 5, 5))
		change(&p)
		var unsupported *engine.UnsupportedError
		if _, err := engine.Solve(t.Context(), p); !errors.As(err, &unsupported) {
			t.Errorf("%+v gave the error %v", p, err)
		}
	}
}

func TestCostsBeyondTheRangeOfFloatsAreRefused(t *testing.T) {
	for _, weight := range []float64{1e-320, 1e308} {
		for servers := range 2 {
			for outliers := range 2 {
				c := star(1, 10, 10, 10)
				c.Servers = c.Servers[:servers]
				for i := range c.Clients {
					c.Clients[i].Weight = weight
				}
				p := problem(t, c)
				p.Outliers = outliers
				var unsupported *engine.UnsupportedError
				if r, err := engine.Solve(t.Context(), p); !errors.As(err, &unsupported) {
					t.Errorf("weight %g, %d servers, %d outliers: %+v, %v", weight, servers, outliers, r, err)
				}
			}
		}
	}
}

// These cases have far more clients than the oracle can take, so most never become active.
func TestOneOutlierIsTheBestClientToDelete(t *testing.T) {
	for seed := range uint64(6) {
		c := oracle.Grid(2*seed, 7)
		want := math.Inf(1)
		for i := range c.Clients {
			without := c
			without.Clients = slices.Delete(slices.Clone(c.Clients), i, i+1)
			want = min(want, solve(t, problem(t, without)).CostAfter)
		}
		p := problem(t, c)
		p.Outliers = 1
		if r := solve(t, p); !near(r.CostAfter, want) || !r.Optimal {
			t.Errorf("%s: cost %v, optimal %v; want %v", c.Name, r.CostAfter, r.Optimal, want)
		}
	}
}

func TestManyOutliersBeatDeletingTodaysWorst(t *testing.T) {
	const outliers = 30
	c := oracle.Grid(4, 20)
	c.K = 3
	p := problem(t, c)
	p.Outliers = outliers
	r := solve(t, p)
	p.K = 0
	today := solve(t, p).Outliers
	for _, i := range slices.Backward(today) {
		c.Clients = slices.Delete(c.Clients, int(i), int(i)+1)
	}
	if deleted := solve(t, problem(t, c)); len(today) != outliers || r.CostAfter > deleted.CostAfter || !r.Optimal {
		t.Errorf("cost %v, optimal %v; deleting %d gives %v", r.CostAfter, r.Optimal, len(today), deleted.CostAfter)
	}
}

// variants asks one network each kind of question.
func variants(t *testing.T, c oracle.Case) []engine.Problem {
	t.Helper()
	all := slices.Repeat([]engine.Problem{problem(t, c)}, 4)
	all[1].Algorithm = engine.Greedy
	all[2].K, all[2].Outliers = 3, 3
	all[3].K = engine.AnyNumber
	askCover(&all[3], exact.Target{Value: 90})
	return all
}

func TestAnswersDependOnNeitherCoresNorOtherQueries(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	c := oracle.Grid(1, 28)
	var want []*engine.Result
	for _, p := range variants(t, c) {
		want = append(want, solve(t, p))
	}
	runtime.GOMAXPROCS(4)
	var running sync.WaitGroup
	for i, p := range variants(t, c) {
		running.Go(func() {
			r, err := engine.Solve(t.Context(), p)
			if err != nil || !slices.Equal(r.Locations, want[i].Locations) || !reflect.DeepEqual(r.Stats, want[i].Stats) {
				t.Errorf("variant %d: %+v, %v; want %+v", i, r, err, want[i])
			}
		})
	}
	running.Wait()
}

func TestCancellingGivesTheContextsError(t *testing.T) {
	for i, p := range variants(t, oracle.Grid(2, 24)) {
		ctx, cancel := context.WithCancel(t.Context())
		p.OnBounds = func(float64, float64) { cancel() }
		if _, err := engine.Solve(ctx, p); !errors.Is(err, context.Canceled) {
			t.Errorf("variant %d gave the error %v", i, err)
		}
		cancel()
	}
}

func TestTheTimeLimitLeavesAnAnswerWithHonestBounds(t *testing.T) {
	for i, p := range variants(t, oracle.Grid(2, 24)) {
		want := solve(t, p)
		p.TimeLimit = time.Nanosecond
		r := solve(t, p)
		if !r.Stopped || r.Optimal {
			t.Errorf("variant %d: stopped %v, optimal %v", i, r.Stopped, r.Optimal)
		}
		if !r.HasTarget && p.Algorithm != engine.Greedy && (r.LowerBound > want.CostAfter || r.CostAfter < want.CostAfter) {
			t.Errorf("variant %d: %v ≥ %v, but the optimum is %v", i, r.CostAfter, r.LowerBound, want.CostAfter)
		}
		if r.HasTarget && (r.CountLowerBound > len(want.Locations) || r.CountLowerBound < 1) {
			t.Errorf("%d servers are said to be needed, where %d are", r.CountLowerBound, len(want.Locations))
		}
	}
}
