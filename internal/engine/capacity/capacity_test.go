package capacity

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/engine/parallel"
	"olq/internal/testkit/oracle"
	"olq/internal/testkit/testshared"
)

// street is one edge of length 100, where servers may go anywhere. Its clients weigh 1.
func street(k int, capacity float64, at, demands []float64) (oracle.Case, oracle.Capacities) {
	c := oracle.Case{
		Name: "street", Vertices: 2, K: k, Edges: []graph.Edge{{Target: 1, Cost: 100, ReverseCost: 100}}, Spans: []graph.Span{{To: 1}},
	}
	for _, distance := range at {
		c.Clients = append(c.Clients, oracle.Client{Point: graph.Point{Fraction: distance / 100}, Weight: 1})
	}
	return c, oracle.Capacities{Demand: demands, SpanCapacity: []float64{capacity}}
}

func TestServersMayShareAPoint(t *testing.T) {
	c, capacities := street(3, 2, []float64{25, 25, 25, 25, 25, 25}, []float64{1, 1, 1, 1, 1, 1})
	if a := newQuestion(t, c, capacities).checkProven(t, 0); len(a.Places) != 3 {
		t.Errorf("built %v, want three servers at the clients", a.Places)
	}
}

func TestLoadsThatFitButForRounding(t *testing.T) {
	c, capacities := street(1, 0.6, []float64{0, 50, 100}, []float64{0.1, 0.2, 0.3}) // in floats they sum to more
	newQuestion(t, c, capacities).checkProven(t, 100)
}

func TestSaysWhyNotEverybodyFits(t *testing.T) {
	for name, test := range map[string]struct {
		demands []float64
		want    InfeasibleError
	}{
		"too much in all":  {[]float64{8, 8, 8}, InfeasibleError{Demand: 24}},
		"one is too large": {[]float64{1, 11, 1}, InfeasibleError{Demand: 13, Oversized: []int32{1}}},
		"no way to pack":   {[]float64{6, 6, 6}, InfeasibleError{Demand: 18}},
	} {
		c, capacities := street(2, 10, []float64{0, 50, 100}, test.demands)
		_, err := newQuestion(t, c, capacities).solve(t.Context())
		test.want.Capacity, test.want.LargestCapacity, test.want.Proven = 20, 10, true
		if got, ok := errors.AsType[*InfeasibleError](err); !ok || !reflect.DeepEqual(*got, test.want) {
			t.Errorf("%s: got %#v, want %+v", name, err, test.want)
		}
	}
}

func TestCoveragePrefersTheNearer(t *testing.T) {
	// Any three of these can be covered, from anywhere between 40 and 60.
	c, capacities := street(1, 3, []float64{10, 68, 70, 73, 90}, []float64{1, 1, 1, 1, 1})
	capacities.Coverage, capacities.Radius = true, 50
	q := newQuestion(t, c, capacities)
	if _, travel := q.check(t, q.checkProven(t, 3)); !near(travel, 5) {
		t.Errorf("the covered travel %v, want 5, from a server at 70", travel)
	}
}

// town has side × side clients, and servers that hold a tenth more than they need to.
func town(t testing.TB, side int, coverage bool) question {
	c := oracle.Grid(1, side)
	q := oracle.Capacities{Coverage: coverage, Radius: 60, Closures: 1, Fixed: make([]bool, len(c.Servers))}
	for i := range c.Clients {
		q.Demand = append(q.Demand, float64(1+i%7))
	}
	capacity := []float64{1.1 * sum(q.Demand) / float64(len(c.Servers)+c.K-q.Closures)}
	q.ServerCapacity, q.SpanCapacity = slices.Repeat(capacity, len(c.Servers)), slices.Repeat(capacity, len(c.Spans))
	return newQuestion(t, c, q)
}

func TestSameAnswerOnAnyNumberOfCores(t *testing.T) {
	for _, coverage := range []bool{false, true} {
		q := town(t, 20, coverage)
		q.options.MaxGap = 0.05
		var answers []Answer
		for _, cores := range []int{1, 5} {
			restore := parallel.Pretend(cores)
			a, err := q.solve(t.Context())
			restore()
			if value, _ := q.check(t, a); err != nil || math.Abs(value-a.Bound) > q.options.MaxGap*value {
				t.Fatalf("value %v, bound %v, error %v", value, a.Bound, err)
			}
			answers = append(answers, a)
		}
		if !reflect.DeepEqual(answers[0], answers[1]) {
			t.Errorf("one core built %v, and five %v", answers[0].Places, answers[1].Places)
		}
	}
}

// With too little memory for complete columns, plans are made of columns that stop at the horizons.
func TestAnswersWithinItsMemory(t *testing.T) {
	q := town(t, 24, false)
	q.options.MaxGap = 0.05
	roomy, err := q.solve(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	best, _ := q.check(t, roomy)
	for _, limit := range []int64{1 << 10, 2 << 20, 5 << 20} {
		q.in.Memory = &instance.Memory{Limit: limit}
		a, err := q.solve(stopAfter(t.Context(), 100_000))
		if err != nil {
			t.Fatal(err)
		}
		if value, _ := q.check(t, a); a.Bound > best || value < roomy.Bound || limit == 1<<10 && a.StoppedBy != instance.MemoryLimit {
			t.Errorf("in %d bytes: from %v to %v, stopped by %q; otherwise from %v to %v", limit, a.Bound, value, a.StoppedBy, roomy.Bound, best)
		}
	}
}

// pmedcapInstances is raised by the long tests.
var pmedcapInstances = 10

func TestPublishedOptima(t *testing.T) {
	for i := 1; i <= pmedcapInstances; i++ {
		c, capacities, optimum, err := oracle.ReadPmedcap(testshared.Path(t, "data", "matrices", "pmedcap", fmt.Sprintf("pmedcap1-%02d.txt", i)))
		if err != nil {
			t.Fatal(err)
		}
		newQuestion(t, c, capacities).checkProven(t, optimum)
	}
}
