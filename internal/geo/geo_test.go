package geo

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestDistanceMatchesTheEllipsoid(t *testing.T) {
	// The values are PostGIS's ST_Distance on geography.
	for _, c := range []struct {
		p, q   Point
		metres float64
	}{
		{Point{-71.1, 42.37}, Point{-71.101, 42.371}, 138.2875},
		{Point{24.9, 60.1}, Point{25.1, 60.3}, 24891.4027},
		{Point{15.6, 78.2}, Point{15.8, 78.21}, 4700.1688},
		{Point{179.9, -16.8}, Point{-179.9, -16.7}, 24025.7128},
		{Point{-69, 44}, Point{-67, 47}, 368215.2801},
		{Point{9.5, 47.1}, Point{47.1, 9.5}, 5470002.5982},
	} {
		if got := Distance(c.p, c.q); math.Abs(got-c.metres) > 1e-5*c.metres {
			t.Errorf("from %v to %v: %f m, want %f", c.p, c.q, got, c.metres)
		}
	}
}

func linesOf(all ...[]Point) *Lines {
	var lines Lines
	for _, line := range all {
		lines.Add(line)
	}
	return &lines
}

func TestFractionsAreSharesOfTrueLength(t *testing.T) {
	// At 60° N a degree east is half a degree north, so these legs are equal only in metres.
	east, north := MetresPerDegree(60)
	start, bend := Point{10, 60}, Point{10 + 100/east, 60}
	lines := linesOf(nil, []Point{start, bend, {bend.Lon, 60 + 100/north}})
	if off := Distance(lines.At(1, 0.5), bend); off > 0.001 {
		t.Errorf("the middle is %f m from the bend", off)
	}
	if lines.At(1, 0) != start || lines.At(1, 1) != lines.Line(1)[2] || lines.At(0, 0.5).Known() {
		t.Error("the ends must be exact, and a missing line nowhere")
	}
	back := lines.Between(1, 0.75, 0.25)
	if len(back) != 3 || back[1] != bend || math.Abs(Distance(back[2], start)-50) > 0.001 {
		t.Errorf("the way back over the bend is %v", back)
	}
}

func TestALineMayCrossTheAntimeridian(t *testing.T) {
	lines := linesOf([]Point{{179.999, 0}, {-179.997, 0}})
	if got := lines.Length(0); math.Abs(got-445.28) > 0.01 {
		t.Errorf("length %f m, want 445.28", got)
	}
	if got := lines.At(0, 0.5).Lon; math.Abs(got+179.999) > 1e-9 {
		t.Errorf("the middle is at %f, want -179.999", got)
	}
	area := NewArea([][]Point{{{-180, -1}, {-179.998, -1}, {-179.998, 1}, {-180, 1}, {-180, -1}}})
	if got := area.Clip(lines, 0); len(got) != 1 || math.Abs(got[0].From-0.25)+math.Abs(got[0].To-0.75) > 1e-6 {
		t.Errorf("clipped to %v, want 0.25 to 0.75", got)
	}
}

func TestTheBoundaryIsInsideAndAHoleIsNot(t *testing.T) {
	area := NewArea([][]Point{{{0, 0}, {4, 0}, {4, 4}, {0, 4}, {0, 0}}, {{1, 1}, {3, 1}, {3, 3}, {1, 3}, {1, 1}}})
	for p, want := range map[Point]bool{{0, 0}: true, {4, 2}: true, {2, 4}: true, {2, 1}: true, {0.5, 1}: true, {2, 2}: false, {5, 2}: false} {
		if area.Contains(p) != want {
			t.Errorf("Contains(%v) is %t", p, !want)
		}
	}
	if area.Contains(Nowhere()) {
		t.Error("nowhere is inside")
	}
	alongTheSide := area.Clip(linesOf([]Point{{-4, 0}, {4, 0}}), 0)
	if len(alongTheSide) != 1 || math.Abs(alongTheSide[0].From-0.5) > 1e-9 || alongTheSide[0].To != 1 {
		t.Errorf("clipped to %v, want 0.5 to 1", alongTheSide)
	}
}

// windsRound is the slow test for a simple ring: the angles that its sides subtend add up to a turn.
func windsRound(ring []Point, p Point) bool {
	turned := 0.0
	for i := 1; i < len(ring); i++ {
		from := math.Atan2(ring[i-1].Lat-p.Lat, ring[i-1].Lon-p.Lon)
		turned += math.Remainder(math.Atan2(ring[i].Lat-p.Lat, ring[i].Lon-p.Lon)-from, 2*math.Pi)
	}
	return math.Abs(turned) > math.Pi
}

func TestClippingKeepsExactlyWhatIsInside(t *testing.T) {
	for seed := range uint64(100) {
		random := rand.New(rand.NewPCG(seed, 1))
		star := make([]Point, 3+random.IntN(60))
		for i := range star {
			sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(len(star)))
			radius := 0.002 + 0.008*random.Float64()
			star[i] = Point{25 + radius*cos, 60 + radius*sin}
		}
		star = append(star, star[0])
		line := make([]Point, 2+random.IntN(5))
		for i := range line {
			line[i] = Point{24.99 + 0.02*random.Float64(), 59.99 + 0.02*random.Float64()}
		}
		area, lines := NewArea([][]Point{star}), linesOf(line)
		stretches := area.Clip(lines, 0)
		for range 100 {
			fraction, kept := random.Float64(), false
			for _, s := range stretches {
				kept = kept || s.From <= fraction && fraction <= s.To
			}
			if kept != windsRound(star, lines.At(0, fraction)) {
				t.Fatalf("seed %d: fraction %f kept is %t in %v", seed, fraction, kept, stretches)
			}
		}
		for _, s := range stretches {
			if !area.Contains(lines.At(0, s.From)) || !area.Contains(lines.At(0, s.To)) {
				t.Fatalf("seed %d: an end of %v is outside", seed, s)
			}
		}
	}
}
