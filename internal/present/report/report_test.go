package report

import (
	"maps"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"olq/internal/geo"
	"olq/internal/present/words"
	"olq/internal/query"
	"olq/internal/store"
)

func TestCostsReadWell(t *testing.T) {
	plain := func(unit string) measure { return measure{words.Scale{Unit: unit}} }
	for _, c := range []struct {
		measure
		value float64
		want  string
	}{
		{plain("s"), 0.25, "0.25 s"},
		{plain("s"), 59.6, "1 min"},
		{plain("s"), 250, "4 min 10 s"},
		{plain("m"), 99.97, "100 m"},
		{plain("m"), 1672.8, "1,673 m"},
		{plain("m"), 56321, "56,321 m"},
		{measure{words.Scale{Unit: "s", Weighted: true}}, 917115.4, "917,115"},
		{plain("m"), math.Inf(1), "out of reach"},
	} {
		if got := strings.ReplaceAll(c.text(c.value), "\u00a0", " "); got != c.want {
			t.Errorf("%v in %v: got %q, want %q", c.value, c.measure, got, c.want)
		}
	}
}

func TestAnyCostsGetRisingClassesAndAChart(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		magnitude := math.Pow(10, rapid.Float64Range(-12, 18).Draw(t, "magnitude"))
		a, worst := &answer{ReportQuery: &store.ReportQuery{}}, 0.0
		for _, steps := range rapid.SliceOfN(rapid.IntRange(0, 1000), 1, 20).Draw(t, "costs") {
			cost := magnitude * float64(steps)
			a.clients = append(a.clients, store.ReportClient{Weight: 1, DistanceBefore: cost, DistanceAfter: cost})
			worst = max(worst, cost)
		}
		a.CostUnit, a.CostAfter, a.LowerBound = new(rapid.SampledFrom([]string{"s", "m"}).Draw(t, "unit")), new(query.Figure(worst)), new(query.Figure(0))
		scale := newColourScale(a)
		if !slices.IsSorted(scale.limits) || len(slices.Compact(slices.Clone(scale.limits))) < len(scale.limits) {
			t.Fatalf("the limits %v do not rise", scale.limits)
		}
		if scale.colour(scale.class(worst)) == beyondColour || scale.colour(scale.class(1.01*worst+magnitude)) != beyondColour {
			t.Fatalf("red does not begin just past %v: the limits are %v", worst, scale.limits)
		}
		if x := newSpread(a, words.Plain).Chart.X; len(x.Ticks) > 15 || x.at(worst) > plotRight {
			t.Fatalf("the axis %v does not suit %v", x, worst)
		}
	})
}

func TestOneRemoteClientLeavesTheOthersTheirColours(t *testing.T) {
	a := &answer{ReportQuery: &store.ReportQuery{}, clients: []store.ReportClient{{DistanceAfter: 660}}}
	for seconds := range 240 {
		a.clients = append(a.clients, store.ReportClient{DistanceAfter: float64(seconds)})
	}
	a.CostUnit = new("s")
	if got, want := newColourScale(a).limits, []float64{60, 120, 180, 240, 660}; !slices.Equal(got, want) {
		t.Errorf("the limits are %v, want %v", got, want)
	}
}

// strokesOf reads path data back, as a browser would.
func strokesOf(path string) map[[2]gridPoint]struct{} {
	strokes := map[[2]gridPoint]struct{}{}
	var at gridPoint
	for _, step := range regexp.MustCompile(`(m?) ?(-?\d+)([ -]\d+)`).FindAllStringSubmatch(path, -1) {
		dx, _ := strconv.Atoi(step[2])
		dy, _ := strconv.Atoi(strings.TrimSpace(step[3]))
		ends := [2]gridPoint{at, {at.x + int32(dx), at.y + int32(dy)}}
		if at = ends[1]; step[1] == "" {
			slices.SortFunc(ends[:], compareGridPoints)
			strokes[ends] = struct{}{}
		}
	}
	return strokes
}

func TestLinesFitTheirBudgetInAnyOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	lines := make([][]geo.Point, 5000)
	for i := range lines {
		start := geo.Point{Lon: random.Float64(), Lat: random.Float64()}
		lines[i] = []geo.Point{start, {Lon: start.Lon + random.Float64()/50, Lat: start.Lat - random.Float64()/50}}
	}
	const budget = 2000
	draw := func() *lineSet {
		set := newLineSet(newFrame(geo.Box{East: 1, North: 1}), budget)
		for _, line := range lines {
			set.add(line)
		}
		return set
	}
	forwards := draw()
	if drawn := strokesOf(forwards.path()); len(drawn) > budget || len(drawn) < budget/5 || !maps.Equal(drawn, forwards.segments) {
		t.Errorf("the path draws %d strokes for %d segments, within a budget of %d", len(drawn), len(forwards.segments), budget)
	}
	slices.Reverse(lines)
	if draw().path() != forwards.path() {
		t.Error("the order of the lines changes the map")
	}
}

func TestThinningKeepsTheWorstClient(t *testing.T) {
	points := make([]pixel, 10_000)
	for i := range points {
		points[i] = pixel{float64(i % 100), float64(i / 100)}
	}
	merged := thin(points, func(i int) int { return map[int]int{4321: 5}[i] }, 100)
	if worst := slices.Max(slices.Collect(maps.Values(merged))); len(merged) > 100 || worst != 5 {
		t.Errorf("%d dots, the worst of class %d; want at most 100, and class 5", len(merged), worst)
	}
}
