package snap

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"olq/internal/engine/graph"
	"olq/internal/geo"
)

// offset returns the point that many metres east and north of origin.
func offset(origin geo.Point, x, y float64) geo.Point {
	east, north := geo.MetresPerDegree(origin.Lat)
	return geo.Point{Lon: origin.Lon + x/east, Lat: origin.Lat + y/north}.Beside(geo.Point{})
}

// slowNearest narrows in on each segment's nearest point by geodesic distance alone.
func slowNearest(lines *geo.Lines, snappable []bool, p geo.Point) float64 {
	nearest := math.Inf(1)
	for edge := range int32(lines.Count()) {
		line := lines.Line(edge)
		for i := 1; i < len(line) && snappable[edge]; i++ {
			at := func(t float64) float64 { return geo.Distance(p, line[i-1].Toward(line[i], t)) }
			low, high := 0.0, 1.0
			for range 30 {
				if a, b := low+(high-low)/3, high-(high-low)/3; at(a) < at(b) {
					high = b
				} else {
					low = a
				}
			}
			nearest = min(nearest, at(low))
		}
	}
	return nearest
}

func TestPointsAttachToTheTrulyNearestRoadAnywhereOnEarth(t *testing.T) {
	for seed, origin := range []geo.Point{{Lon: 0, Lat: 0}, {Lon: 25, Lat: 60}, {Lon: 15, Lat: 78}, {Lon: 179.995, Lat: -17}, {Lon: -70, Lat: -53}} {
		random := rand.New(rand.NewPCG(uint64(seed), 2))
		var lines geo.Lines
		var snappable []bool
		for range 90 {
			x, y := 1000*random.Float64(), 1000*random.Float64()
			var line []geo.Point
			for range 2 + random.IntN(3) {
				line = append(line, offset(origin, x, y))
				x, y = x+60*random.NormFloat64(), y+60*random.NormFloat64()
			}
			lines.Add(line)
			snappable = append(snappable, random.IntN(5) > 0)
		}
		index := NewIndex(&lines, snappable)
		for range 60 {
			p := offset(origin, 1400*random.Float64()-200, 1400*random.Float64()-200)
			got, want := index.Attach(p, nil, 5000), slowNearest(&lines, snappable, p)
			toPlace := geo.Distance(p, lines.At(got.Edge, got.Fraction))
			if !snappable[got.Edge] || math.Abs(got.Metres-want) > 0.02 || math.Abs(toPlace-want) > 0.02 {
				t.Fatalf("%v attached at %+v, %f m away; the nearest road is %f m away", p, got, toPlace, want)
			}
		}
	}
}

func TestAFragmentLosesItsPointOnlyToARoadNearby(t *testing.T) {
	origin := geo.Point{Lon: 25, Lat: 60}
	var lines geo.Lines
	lines.Add([]geo.Point{origin, offset(origin, 1000, 0)})
	lines.Add([]geo.Point{offset(origin, 400, 230), offset(origin, 600, 230)})
	index, fragment := NewIndex(&lines, []bool{true, true}), []bool{false, true}
	for _, c := range []struct {
		name        string
		north, maxM float64
		edge        int32
		moved       bool
	}{
		{"the proper road is nearest", 100, 5000, 0, false},
		{"it is 198 m farther", 214, 5000, 0, true},
		{"it is 202 m farther", 216, 5000, 1, false},
		{"it is beyond the limit", 214, 100, 1, false},
	} {
		if got := index.Attach(offset(origin, 500, c.north), fragment, c.maxM); got.Edge != c.edge || got.Moved != c.moved {
			t.Errorf("%s: %+v", c.name, got)
		}
	}
}

func TestAPointAHairFromAJunctionIsAtIt(t *testing.T) {
	origin := geo.Point{Lon: -71, Lat: 42}
	var lines geo.Lines
	lines.Add([]geo.Point{origin, offset(origin, 100, 0)})
	index := NewIndex(&lines, []bool{true})
	for x, want := range map[float64]float64{0.0001: 0, 99.9999: 1} {
		if got := index.Attach(offset(origin, x, 5), nil, 5000).Fraction; got != want {
			t.Errorf("%g m along: fraction %g, want %g", x, got, want)
		}
	}
}

func TestFragmentsAreTheSmallPartsAndTheStubs(t *testing.T) {
	minor := MinorEdges(graph.New(7, []graph.Edge{
		{Source: 0, Target: 1, Cost: 1, ReverseCost: 1},
		{Source: 2, Target: 3, Cost: 1, ReverseCost: 1},
		{Source: 4, Target: 5, Cost: 1, ReverseCost: 1},
		{Source: 1, Target: 6, Cost: 1, ReverseCost: -1},
	}), []float64{900, 80, 5, 15})
	for share, want := range map[float64][]bool{0: nil, 0.01: {false, false, true, true}, 1: {false, true, true, true}} {
		if got := Fragments(4, minor, share); !slices.Equal(got, want) {
			t.Errorf("share %g: %v, want %v", share, got, want)
		}
	}
}

func BenchmarkAttach(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 1))
	origin := geo.Point{Lon: -70, Lat: 45}
	var lines geo.Lines
	for range 200_000 {
		x, y := 3e5*random.Float64(), 3e5*random.Float64()
		lines.Add([]geo.Point{offset(origin, x, y), offset(origin, x+300*random.NormFloat64(), y+300*random.NormFloat64())})
	}
	index := NewIndex(&lines, slices.Repeat([]bool{true}, lines.Count()))
	for b.Loop() {
		index.Attach(offset(origin, 3e5*random.Float64(), 3e5*random.Float64()), nil, 5000)
	}
}
