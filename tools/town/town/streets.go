package town

import (
	"math"
	"slices"
)

type roadClass int

const (
	street roadClass = iota
	mainRoad
	bridge
)

type segment struct {
	from, to int
	class    roadClass
}

const (
	junctionGap = 32.0 // metres; a road that ends this near a junction joins it
	roadGap     = 50.0 // a road that ends this near another joins it
	sharpestCos = 0.82 // roads meet at 35° or more
	cellSize    = 250.0
)

// streets is a planar road network under construction.
type streets struct {
	junctions  []place
	neighbours [][]int
	segments   []segment
	cells      map[[2]int][]int
}

func (s *streets) addJunction(p place) int {
	s.junctions = append(s.junctions, p)
	s.neighbours = append(s.neighbours, nil)
	return len(s.junctions) - 1
}

func (s *streets) connect(from, to int, class roadClass) {
	s.neighbours[from] = append(s.neighbours[from], to)
	s.neighbours[to] = append(s.neighbours[to], from)
	for _, cell := range cellsAround(s.junctions[from], s.junctions[to], 0) {
		s.cells[cell] = append(s.cells[cell], len(s.segments))
	}
	s.segments = append(s.segments, segment{from, to, class})
}

func (s *streets) split(index int, p place) int {
	old, middle := s.segments[index], s.addJunction(p)
	s.segments[index].to = middle
	s.neighbours[old.from][slices.Index(s.neighbours[old.from], old.to)] = middle
	s.neighbours[middle] = []int{old.from}
	s.neighbours[old.to] = slices.DeleteFunc(s.neighbours[old.to], func(n int) bool { return n == old.from })
	s.connect(middle, old.to, old.class)
	return middle
}

func cellsAround(a, b place, margin float64) (cells [][2]int) {
	cell := func(metres float64) int { return int(math.Floor(metres / cellSize)) }
	for x := cell(min(real(a), real(b)) - margin); x <= cell(max(real(a), real(b))+margin); x++ {
		for y := cell(min(imag(a), imag(b)) - margin); y <= cell(max(imag(a), imag(b))+margin); y++ {
			cells = append(cells, [2]int{x, y})
		}
	}
	return cells
}

// near lists the segments around the way from a junction to p, except the junction's own.
func (s *streets) near(from int, p place) (found []int) {
	for _, cell := range cellsAround(s.junctions[from], p, 2*roadGap) {
		for _, index := range s.cells[cell] {
			if s.segments[index].from != from && s.segments[index].to != from {
				found = append(found, index)
			}
		}
	}
	return found
}

func (s *streets) ends(index int) (from, to place) {
	return s.junctions[s.segments[index].from], s.junctions[s.segments[index].to]
}

// extend builds a road from a junction towards p, ending early at any road in its way.
// It returns the junction reached, or -1 if there is no room, and whether it met another road.
func (s *streets) extend(from int, p place, class roadClass) (to int, met bool) {
	obstacle, end := s.firstObstacle(from, p)
	to = -1
	if obstacle >= 0 {
		if s.segments[obstacle].class == bridge {
			return -1, true
		}
		for _, junction := range []int{s.segments[obstacle].from, s.segments[obstacle].to} {
			if distance(s.junctions[junction], end) < junctionGap {
				to, end = junction, s.junctions[junction]
			}
		}
	}
	if !s.hasRoom(from, to, end) {
		return -1, obstacle >= 0
	}
	switch {
	case obstacle < 0:
		to = s.addJunction(end)
	case to < 0:
		to = s.split(obstacle, end)
	}
	s.connect(from, to, class)
	return to, obstacle >= 0
}

// firstObstacle returns the first segment that the way to p crosses, else one close to p, else -1.
func (s *streets) firstObstacle(from int, p place) (obstacle int, at place) {
	start := s.junctions[from]
	beyond := p + scale(unit(p-start), roadGap)
	obstacle, at = -1, p
	firstShare, nearestGap := math.Inf(1), roadGap
	for _, index := range s.near(from, p) {
		a, b := s.ends(index)
		if share, crosses := crossing(start, beyond, a, b); crosses && share < firstShare {
			firstShare, nearestGap = share, 0
			obstacle, at = index, start+scale(beyond-start, share)
		} else if nearest := nearestOn(a, b, p); distance(nearest, p) < nearestGap {
			nearestGap = distance(nearest, p)
			obstacle, at = index, nearest
		}
	}
	return obstacle, at
}

// hasRoom says whether a road to end, which is the junction to unless that is -1, is long
// enough, touches nothing on its way, and makes no sharp corner.
func (s *streets) hasRoom(from, to int, end place) bool {
	start := s.junctions[from]
	if distance(start, end) < junctionGap || s.isSharp(from, end) || to >= 0 && s.isSharp(to, start) {
		return false
	}
	grazes := func(junction place) bool {
		return junction != end && distance(nearestOn(start, end, junction), junction) < junctionGap/4
	}
	return !slices.ContainsFunc(s.near(from, end), func(index int) bool {
		a, b := s.ends(index)
		share, crosses := crossing(start, end, a, b)
		return crosses && share < 0.999 || grazes(a) || grazes(b)
	})
}

func (s *streets) isSharp(junction int, towards place) bool {
	here := s.junctions[junction]
	return slices.ContainsFunc(s.neighbours[junction], func(other int) bool {
		return dot(unit(s.junctions[other]-here), unit(towards-here)) > sharpestCos
	})
}
