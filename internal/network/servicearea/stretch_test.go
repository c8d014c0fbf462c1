package servicearea_test

import (
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"olq/internal/engine/graph"
	"olq/internal/network/servicearea"
)

func TestStretchesOfOneStreet(t *testing.T) {
	street := []graph.Edge{{Source: 0, Target: 1, Cost: 100, ReverseCost: 100}}
	oneWay := []graph.Edge{{Source: 0, Target: 1, Cost: 100, ReverseCost: -1}}
	at := func(fraction float64) []graph.Point { return []graph.Point{{Fraction: fraction}} }
	stretch := func(server int32, from, to float64) servicearea.Stretch {
		return servicearea.Stretch{Server: server, From: from, To: to, ToDistance: 100 * math.Abs(to-from)}
	}
	none := math.Inf(1)
	for name, c := range map[string]struct {
		edges []graph.Edge
		stage servicearea.Stage
		want  []servicearea.Stretch
	}{
		"two servers meet halfway": {street, servicearea.Stage{Existing: at(0), New: at(0.5), Limit: none},
			[]servicearea.Stretch{stretch(0, 0, 0.25), stretch(1, 0.5, 0.25), stretch(1, 0.5, 1)}},
		"the limit cuts": {street, servicearea.Stage{New: at(0.5), Limit: 25},
			[]servicearea.Stretch{stretch(0, 0.5, 0.25), stretch(0, 0.5, 0.75)}},
		"nothing lies behind on a one-way street": {oneWay, servicearea.Stage{New: at(0.25), Limit: none},
			[]servicearea.Stretch{stretch(0, 0.25, 1)}},
		"a rival takes its half": {street, servicearea.Stage{Rivals: at(1), New: at(0), Limit: none},
			[]servicearea.Stretch{stretch(0, 0, 0.5)}},
		"a tie stays with the rival":     {street, servicearea.Stage{Rivals: at(0.5), New: at(0.5), Limit: none}, nil},
		"a tie stays with the existing":  {street, servicearea.Stage{Existing: at(0), New: at(0), Limit: none}, []servicearea.Stretch{stretch(0, 0, 1)}},
		"no server reaches anything":     {street, servicearea.Stage{Limit: none}, nil},
		"a limit of 0 reaches no length": {street, servicearea.Stage{New: at(0.5)}, nil},
	} {
		got, err := servicearea.Stretches(t.Context(), graph.New(2, c.edges), c.stage)
		if diff := cmp.Diff(c.want, got, cmpopts.EquateEmpty()); err != nil || diff != "" {
			t.Errorf("%s: %v (-want +got)\n%s", name, err, diff)
		}
	}
}

// Each sample of road is measured from every server in turn, which is slow and plainly right.
func TestStretchesHoldWhatEachServerReachesFirst(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const vertices = 6
		cost, vertex := rapid.SampledFrom([]float64{-1, 0, 1, 2, 3, 7}), rapid.Int32Range(0, vertices-1)
		edges := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) graph.Edge {
			return graph.Edge{Source: vertex.Draw(t, "source"), Target: vertex.Draw(t, "target"), Cost: cost.Draw(t, "cost"), ReverseCost: cost.Draw(t, "back")}
		}), 1, 9).Draw(t, "edges")
		points := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) graph.Point {
			return graph.Point{Edge: rapid.Int32Range(0, int32(len(edges))-1).Draw(t, "edge"), Fraction: float64(rapid.IntRange(0, 4).Draw(t, "quarters")) / 4}
		}), 0, 2)
		stage := servicearea.Stage{
			Rivals: points.Draw(t, "rivals"), Existing: points.Draw(t, "existing"), New: points.Draw(t, "new"),
			Limit: rapid.SampledFrom([]float64{0, 1.5, 4, math.Inf(1)}).Draw(t, "limit"),
		}
		g := graph.New(vertices, edges)
		stretches, err := servicearea.Stretches(t.Context(), g, stage)
		if err != nil {
			t.Fatal(err)
		}
		for edge := range int32(len(edges)) {
			for sample := range 23 {
				checkSample(t, g, stage, stretches, graph.Point{Edge: edge, Fraction: (float64(sample) + math.Sqrt2/2) / 23})
			}
		}
	})
}

func checkSample(t *rapid.T, g *graph.Graph, stage servicearea.Stage, stretches []servicearea.Stretch, p graph.Point) {
	from := func(servers ...graph.Point) float64 { return graph.Distances(g, servers, []graph.Point{p}, false)[0] }
	ours := slices.Concat(stage.Existing, stage.New)
	nearest, rival := from(ours...), from(stage.Rivals...)
	holding := slices.DeleteFunc(slices.Clone(stretches), func(s servicearea.Stretch) bool {
		return s.Edge != p.Edge || p.Fraction < min(s.From, s.To) || p.Fraction > max(s.From, s.To)
	})
	if nearest > stage.Limit || nearest >= rival {
		if len(holding) > 0 {
			t.Fatalf("%v is %v from a server and %v from a rival, but lies in %v", p, nearest, rival, holding)
		}
		return
	}
	if len(holding) != 1 {
		t.Fatalf("%v is %v from a server, and lies in %v", p, nearest, holding)
	}
	s := holding[0]
	told := s.FromDistance + (s.ToDistance-s.FromDistance)*(p.Fraction-s.From)/(s.To-s.From)
	if math.Abs(told-nearest) > 1e-9 || math.Abs(from(ours[s.Server])-nearest) > 1e-9 {
		t.Fatalf("%v is %v from the nearest server, but lies in %+v", p, nearest, s)
	}
}
