package place

import (
	"context"
	"slices"
	"testing"

	"olq/internal/engine/graph"
	"olq/internal/geo"
)

// describe works on a row of one-way edges, each 100 m long, with these names.
func describe(t *testing.T, names []string, drawn bool, at ...graph.Point) (words []string, asked int) {
	east, _ := geo.MetresPerDegree(0)
	lines := &geo.Lines{}
	var edges []graph.Edge
	for i := range names {
		edges = append(edges, graph.Edge{Source: int32(i), Target: int32(i + 1), Cost: 7, ReverseCost: -1})
		if drawn {
			lines.Add([]geo.Point{{Lon: float64(100*i) / east}, {Lon: float64(100*i+100) / east}})
		} else {
			lines.Add(nil)
		}
	}
	lookUp := func(_ context.Context, edges []int32) (map[int32]string, error) {
		asked += len(edges)
		found := map[int32]string{}
		for _, edge := range edges {
			found[edge] = names[edge]
		}
		return found, nil
	}
	words, err := Describe(t.Context(), Roads{graph.New(len(names)+1, edges), lines}, at, lookUp)
	if err != nil {
		t.Fatal(err)
	}
	return words, asked
}

func TestDescribe(t *testing.T) {
	const mill, high = "Mill Lane", "High Street"
	then := func(count int, name, last string) []string { return append(slices.Repeat([]string{name}, count), last) }
	for _, c := range []struct {
		names []string
		at    graph.Point
		drawn bool
		want  string
	}{
		{[]string{high, mill, mill, mill, "Far Road"}, graph.Point{Edge: 2, Fraction: 0.2}, true, "Mill Lane, 120 m from High Street"},
		{[]string{high, mill}, graph.Point{Edge: 1, Fraction: 0.1}, true, "Mill Lane, at High Street"},
		{[]string{"MILL LANE", " Mill\nLane "}, graph.Point{Edge: 1}, true, mill},
		{[]string{"", "", mill, high}, graph.Point{Fraction: 0.2}, true, "180 m from Mill Lane"},
		{[]string{"", mill, high}, graph.Point{Fraction: 1}, true, "Mill Lane, 100 m from High Street"},
		{then(14, mill, high), graph.Point{}, true, "Mill Lane, 1.4 km from High Street"},
		{then(16, mill, high), graph.Point{}, true, mill},
		{then(16, "", high), graph.Point{}, true, ""},
		{[]string{mill, high}, graph.Point{Fraction: 0.5}, false, mill},
		{[]string{mill, high}, graph.Point{Fraction: 1}, false, "Mill Lane, at High Street"},
	} {
		if got, _ := describe(t, c.names, c.drawn, c.at); got[0] != c.want {
			t.Errorf("%v on %q: got %q, want %q", c.at, c.names, got, c.want)
		}
	}
}

func TestOnlyNearNamesAreAskedFor(t *testing.T) {
	names := slices.Repeat([]string{"Mill Lane", "High Street"}, 5000)
	if _, asked := describe(t, names, true, graph.Point{Edge: 100}, graph.Point{Edge: 9000}); asked != 2*edgesPerRound[0] {
		t.Errorf("asked for %d names", asked)
	}
}
