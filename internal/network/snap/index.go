// Package snap attaches points to the nearest road, in true metres, and keeps them off fragments.
package snap

import (
	"math"
	"slices"

	"olq/internal/geo"
)

const fanOut = 8

// Index is a packed R-tree over the segments of the snappable edges. It is safe to share.
type Index struct {
	lines    *geo.Lines
	segments []segment   // along a Hilbert curve
	levels   [][]geo.Box // levels[0] boxes runs of segments, each later level runs of the one before
}

type segment struct {
	edge, corner int32
}

// NewIndex indexes the lines whose edge is snappable.
func NewIndex(lines *geo.Lines, snappable []bool) *Index {
	index := &Index{lines: lines}
	for edge := range int32(lines.Count()) {
		for corner := lines.Start(edge); snappable[edge] && corner+1 < lines.Start(edge+1); corner++ {
			index.segments = append(index.segments, segment{edge, corner})
		}
	}
	if index.Empty() {
		return index
	}
	unsorted := slices.Clone(index.segments)
	for i, from := range Order(len(unsorted), func(i int) geo.Point { return index.box(unsorted[i]).Centre() }) {
		index.segments[i] = unsorted[from]
	}
	level := boxRuns(len(index.segments), func(i int) geo.Box { return index.box(index.segments[i]) })
	index.levels = append(index.levels, level)
	for len(level) > 1 {
		below := level
		level = boxRuns(len(below), func(i int) geo.Box { return below[i] })
		index.levels = append(index.levels, level)
	}
	return index
}

// Empty reports whether there is nothing to attach to.
func (x *Index) Empty() bool { return len(x.segments) == 0 }

// Bytes returns the memory held, without the lines.
func (x *Index) Bytes() int64 {
	return int64(8*len(x.segments) + 32*len(x.segments)/(fanOut-1))
}

func (x *Index) ends(s segment) (a, b geo.Point) {
	corners := x.lines.Corners()
	return corners[s.corner], corners[s.corner+1].Beside(corners[s.corner])
}

func (x *Index) box(s segment) geo.Box {
	a, b := x.ends(s)
	return geo.BoxAt(a).Union(geo.BoxAt(b))
}

func boxRuns(count int, box func(int) geo.Box) []geo.Box {
	runs := make([]geo.Box, (count+fanOut-1)/fanOut)
	for i := range count {
		if i%fanOut == 0 {
			runs[i/fanOut] = box(i)
		} else {
			runs[i/fanOut] = runs[i/fanOut].Union(box(i))
		}
	}
	return runs
}

// search finds the nearest segment on the plane that touches the globe at its point.
type search struct {
	*Index
	from        geo.Point
	east, north float64 // metres per degree
	skip        []bool  // by edge; may be nil

	found   bool
	nearest segment
	t       float64
	squared float64
}

// find looks no farther than withinM. Of equally near segments it takes the first edge's, so that
// the result does not depend on which other roads are indexed.
func (x *Index) find(p geo.Point, withinM float64, skip []bool) search {
	s := search{Index: x, skip: skip, squared: withinM * withinM}
	s.east, s.north = geo.MetresPerDegree(p.Lat)
	top := len(x.levels) - 1
	for _, turn := range [...]float64{0, -360, 360} {
		s.from = geo.Point{Lon: p.Lon + turn, Lat: p.Lat}
		if s.toBox(&x.levels[top][0]) <= s.squared {
			s.visit(top, 0)
		}
	}
	return s
}

func (s *search) visit(level, node int) {
	first := node * fanOut
	if level == 0 {
		for _, candidate := range s.segments[first:min(first+fanOut, len(s.segments))] {
			s.try(candidate)
		}
		return
	}
	below := s.levels[level-1]
	children := below[first:min(first+fanOut, len(below))]
	var gaps [fanOut]float64
	for i := range children {
		gaps[i] = s.toBox(&children[i])
	}
	for range children {
		next := 0
		for i := 1; i < len(children); i++ {
			if gaps[i] < gaps[next] {
				next = i
			}
		}
		if gaps[next] > s.squared {
			return
		}
		gaps[next] = math.Inf(1)
		s.visit(level-1, first+next)
	}
}

func (s *search) toBox(box *geo.Box) float64 {
	x := gap(box.West, box.East, s.from.Lon) * s.east
	y := gap(box.South, box.North, s.from.Lat) * s.north
	return x*x + y*y
}

// gap returns how far value lies outside [low, high], without a branch.
func gap(low, high, value float64) float64 {
	below, above := low-value, value-high
	return (below + math.Abs(below) + (above + math.Abs(above))) / 2
}

func (s *search) try(candidate segment) {
	if s.skip != nil && s.skip[candidate.edge] {
		return
	}
	a, b := s.ends(candidate)
	x, y := (a.Lon-s.from.Lon)*s.east, (a.Lat-s.from.Lat)*s.north
	bx, by := (b.Lon-s.from.Lon)*s.east, (b.Lat-s.from.Lat)*s.north
	dx, dy := bx-x, by-y
	t := 0.0
	switch along, length := -(x*dx + y*dy), dx*dx+dy*dy; {
	case along <= 0:
	case along >= length:
		t, x, y = 1, bx, by
	default:
		t = along / length
		x, y = x+t*dx, y+t*dy
	}
	squared := x*x + y*y
	if squared < s.squared || squared == s.squared && (!s.found || candidate.corner < s.nearest.corner) {
		s.found, s.nearest, s.t, s.squared = true, candidate, t, squared
	}
}
