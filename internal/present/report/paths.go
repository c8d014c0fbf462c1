package report

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"

	"olq/internal/geo"
)

// Lines and dots are drawn on a grid of whole numbers, which are short to write. Whatever falls
// on one grid point is drawn once, and the grid coarsens until the rest fits a budget, so the
// size of a page does not depend on the size of the network.
const gridPerPixel = 4 // the templates scale by its inverse

type gridPoint struct{ x, y int32 }

func onGrid(p pixel, spacing int32) gridPoint {
	snap := func(pixels float64) int32 {
		const far = 1e7 // a line may end far off the map
		return int32(math.Round(max(-far, min(far, pixels))*gridPerPixel/float64(spacing))) * spacing
	}
	return gridPoint{snap(p.X), snap(p.Y)}
}

func (p gridPoint) pixel() pixel {
	return pixel{float64(p.x) / gridPerPixel, float64(p.y) / gridPerPixel}
}

func compareGridPoints(a, b gridPoint) int {
	return cmp.Or(cmp.Compare(a.y, b.y), cmp.Compare(a.x, b.x))
}

// pen writes SVG path data in relative steps.
type pen struct {
	data []byte
	at   gridPoint
}

// step moves or draws to a point. After a command, further steps draw lines and need none.
func (p *pen) step(command string, to gridPoint) {
	p.data = append(p.data, command...)
	for i, delta := range [2]int32{to.x - p.at.x, to.y - p.at.y} {
		if delta >= 0 && (i == 1 || command == "") {
			p.data = append(p.data, ' ')
		}
		p.data = strconv.AppendInt(p.data, int64(delta), 10)
	}
	p.at = to
}

// stamps returns path data that repeats a shape at each point.
func stamps(points []gridPoint, shape string) string {
	var p pen
	for _, point := range slices.SortedFunc(slices.Values(points), compareGridPoints) {
		p.step("m", point)
		p.data = append(p.data, shape...)
	}
	return string(p.data)
}

// lineSet collects lines as distinct segments of the grid.
type lineSet struct {
	frame    frame
	budget   int // segments
	spacing  int32
	segments map[[2]gridPoint]struct{}
}

func newLineSet(f frame, budget int) *lineSet {
	return &lineSet{frame: f, budget: budget, spacing: 1, segments: map[[2]gridPoint]struct{}{}}
}

func (s *lineSet) add(line []geo.Point) {
	const shortestBend = 1.5 // pixels
	from := s.frame.project(line[0])
	for i := 1; i < len(line); i++ {
		to := s.frame.project(line[i])
		if i == len(line)-1 || math.Hypot(to.X-from.X, to.Y-from.Y) >= shortestBend {
			s.addSegment(from, to)
			from = to
		}
	}
	for len(s.segments) > s.budget {
		fine := s.segments
		s.spacing, s.segments = 2*s.spacing, map[[2]gridPoint]struct{}{}
		for ends := range fine {
			s.addSegment(ends[0].pixel(), ends[1].pixel())
		}
	}
}

func (s *lineSet) addSegment(from, to pixel) {
	a, b := s.snap(from), s.snap(to)
	if order := compareGridPoints(a, b); order < 0 {
		s.segments[[2]gridPoint{a, b}] = struct{}{}
	} else if order > 0 {
		s.segments[[2]gridPoint{b, a}] = struct{}{}
	}
}

// snap rounds down, so that coarsening early or late gives the same point and lines stay joined.
func (s *lineSet) snap(p pixel) gridPoint {
	fine := onGrid(p, 1)
	return gridPoint{fine.x &^ (s.spacing - 1), fine.y &^ (s.spacing - 1)}
}

// path joins the segments into as long strokes as it readily can.
func (s *lineSet) path() string {
	neighbours := map[gridPoint][]gridPoint{}
	for ends := range s.segments {
		neighbours[ends[0]] = append(neighbours[ends[0]], ends[1])
		neighbours[ends[1]] = append(neighbours[ends[1]], ends[0])
	}
	var p pen
	for _, start := range slices.SortedFunc(maps.Keys(neighbours), compareGridPoints) {
		for len(neighbours[start]) > 0 {
			p.step("m", start)
			for len(neighbours[p.at]) > 0 {
				from, to := p.at, slices.MinFunc(neighbours[p.at], compareGridPoints)
				neighbours[from] = slices.DeleteFunc(neighbours[from], func(q gridPoint) bool { return q == to })
				neighbours[to] = slices.DeleteFunc(neighbours[to], func(q gridPoint) bool { return q == from })
				p.step("", to)
			}
		}
	}
	return string(p.data)
}

func linePath(f frame, lines [][]geo.Point) string {
	set := newLineSet(f, 15_000)
	for _, line := range lines {
		set.add(line)
	}
	return set.path()
}

// ringPaths returns the outlines of each group of areas, with at most budget corners in all.
func ringPaths(f frame, groups [][][]geo.Point, budget int) []string {
	for shortestSide := 1.0; ; shortestSide *= 1.5 { // pixels
		paths, corners := make([]string, len(groups)), 0
		for i, rings := range groups {
			var p pen
			for _, ring := range rings {
				corners += p.ring(f, ring, shortestSide)
			}
			paths[i] = string(p.data)
		}
		if corners <= budget {
			return paths
		}
	}
}

// ring draws an outline, unless it is out of view or too small to see, and counts its corners.
func (p *pen) ring(f frame, ring []geo.Point, shortestSide float64) int {
	kept := []pixel{f.project(ring[0])}
	bounds := square(kept[0], 0)
	for _, corner := range ring[1:] {
		if at := f.project(corner); at.distance(kept[len(kept)-1]) >= shortestSide {
			kept, bounds = append(kept, at), bounds.union(square(at, 0))
		}
	}
	if len(kept) < 3 || !bounds.overlaps(rectangle{0, 0, f.Width, f.Height}) {
		return 0
	}
	p.step("m", onGrid(kept[0], 1))
	for _, at := range append(kept[1:], kept[0]) {
		p.step("", onGrid(at, 1))
	}
	return len(kept)
}

// thin merges points until at most budget are left. Of those merged, the highest class stands.
func thin(points []pixel, class func(i int) int, budget int) map[gridPoint]int {
	for spacing := int32(1); ; spacing += (spacing + 1) / 2 {
		merged := map[gridPoint]int{}
		for i := 0; i < len(points) && len(merged) <= budget; i++ {
			at := onGrid(points[i], spacing)
			merged[at] = max(merged[at], class(i))
		}
		if len(merged) <= budget {
			return merged
		}
	}
}
