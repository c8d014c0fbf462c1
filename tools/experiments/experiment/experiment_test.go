package experiment

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"olq/internal/engine"
	"olq/internal/engine/graph"
)

func newLab(t *testing.T, n *Network) *Lab {
	t.Helper()
	lab, err := NewLab(n, 1)
	if err != nil {
		t.Fatal(err)
	}
	return lab
}

// twoHomes has clients 10 apart, and a server 100 beyond the second. Two new servers gain 110, but
// greedy builds halfway first and gains 105.
func twoHomes() *Network {
	return &Network{
		Name: "two|homes", Vertices: 3, Eligible: []int32{0, 1},
		Edges:   []graph.Edge{{Source: 0, Target: 1, Cost: 10, ReverseCost: 10}, {Source: 1, Target: 2, Cost: 100, ReverseCost: 100}},
		Clients: []engine.Client{{Weight: 1}, {Point: graph.Point{Fraction: 1}, Weight: 1}},
		Servers: []graph.Point{{Edge: 1, Fraction: 1}},
	}
}

func compare(ctx context.Context, lab *Lab, limit time.Duration, starting func(Trial)) (Report, error) {
	design := Design{Base: lab.DefaultSetting(), Algorithms: []string{engine.QuickMinMax, engine.Approx, engine.Greedy}, Ks: []int{1, 2}}
	experiments := []Experiment{design.comparison()}
	results, err := lab.Run(ctx, Trials(experiments), limit, starting)
	return Report{Lab: lab, Base: design.Base, Experiments: experiments, Results: results}, err
}

func checkLines(t *testing.T, report Report, want ...string) {
	t.Helper()
	for _, line := range want {
		if !strings.Contains(report.Markdown(), line) {
			t.Errorf("no %q in\n%s", line, report.Markdown())
		}
	}
}

func TestTablesHoldThePapersMeasures(t *testing.T) {
	report, err := compare(t.Context(), newLab(t, twoHomes()), time.Minute, func(Trial) {})
	if err != nil {
		t.Fatal(err)
	}
	checkLines(t, report,
		"# Experiments on two_homes",
		"| Gain, quick_minmax | 105 | 110 |", "| Gain, approx | 100 | 110 |", "| Gain, greedy | 105 | 105 |",
		"| Gain ratio (%), greedy | 95.5 | 95.5 |",
		"| Relative error, approx | 0.05 | 0.00 |", "| Relative error, greedy | 0.00 | 0.05 |",
	)
}

func TestTrialsThatCannotRunAreExplained(t *testing.T) {
	uphill := twoHomes()
	uphill.Edges[0].Cost++
	report, err := compare(t.Context(), newLab(t, uphill), time.Minute, func(Trial) {})
	if err != nil {
		t.Fatal(err)
	}
	checkLines(t, report, "| Gain, quick_minmax | – | – |", "Note: algorithm quick_minmax needs")

	if report, err = compare(t.Context(), newLab(t, twoHomes()), time.Nanosecond, func(Trial) {}); err != nil {
		t.Fatal(err)
	}
	checkLines(t, report, " † | – |", "Note: quick_minmax is not run for a larger k")
}

func TestAnInterruptedRunKeepsItsResults(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	report, err := compare(ctx, newLab(t, twoHomes()), time.Minute, func(trial Trial) {
		if trial.Algorithm == engine.Greedy {
			cancel()
		}
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("error %v", err)
	}
	checkLines(t, report, "| Gain, approx | 100 | 110 |", "| Gain, greedy | – | – |", "ended after 4 of 12 trials")
}

func TestProofsThatDisagreeAreAnError(t *testing.T) {
	report, err := compare(t.Context(), newLab(t, twoHomes()), time.Minute, func(Trial) {})
	if err != nil {
		t.Fatal(err)
	}
	wrong := &Measurement{Trial: Trial{Setting: report.Base, Algorithm: engine.Exact, K: 1}, Optimal: true, CostAfter: 5.001}
	if report.Results.add(wrong) == nil {
		t.Error("5.001 was accepted beside 5")
	}
}

func TestLargerSettingsExtendSmallerOnes(t *testing.T) {
	lab := newLab(t, Generate(400, 1))
	small, large := Setting{Clients: 50, Servers: 3, Zipf: 2}, Setting{Clients: 90, Servers: 7, Zipf: 2}
	if !slices.Equal(lab.clients(small), lab.clients(large)[:50]) || !slices.Equal(lab.servers(small), lab.servers(large)[:3]) {
		t.Error("the points moved when more were added")
	}
}

func TestZipfWeights(t *testing.T) {
	const draws = 20_000
	for alpha, want := range map[float64]float64{2: 0.6453, 4: 0.9242, math.Inf(1): 1} {
		draw, ones := zipfWeights(alpha, 1), 0.0
		for range draws {
			if draw() == 1 {
				ones++
			}
		}
		if math.Abs(ones/draws-want) > 0.01 {
			t.Errorf("α = %v: %.4f of the weights are 1, want %v", alpha, ones/draws, want)
		}
	}
}
