package servicearea

import (
	"cmp"
	"math"
	"slices"
)

// A traced ring has a corner in every cell. Straightening drops most of them, but a straight line
// must still cross the very sides that the ring crossed, in the same order. The result is as free
// of crossings as the ring was, which a general line simplifier could not promise.

// subdivisions is the number of units in the side of a cell. A line keeps one unit clear of every
// lattice point, which is far more than rounding to degrees can move it.
const subdivisions = 16

// maxRun bounds the gates that one line passes, and with them the work of finding it.
const maxRun = 256

// vector is a position or a direction, in whole units, so that every comparison is exact.
type vector struct{ x, y int64 }

func (v vector) minus(w vector) vector { return vector{v.x - w.x, v.y - w.y} }

// cross is positive if w points to the left of v.
func (v vector) cross(w vector) int64 { return v.x*w.y - v.y*w.x }

// gate is an opening that a border passes through: the side of a cell, or the single point where
// three owners meet.
type gate struct {
	left, right vector
	outside     int32 // the owner on the right from here on
}

func sideGate(x, y int32, side int, outside int32) gate {
	from, to := cornerOffsets[side], cornerOffsets[(side+1)%4]
	at := func(units int32) vector {
		return vector{
			int64(x+from[0])*subdivisions + int64((to[0]-from[0])*units),
			int64(y+from[1])*subdivisions + int64((to[1]-from[1])*units),
		}
	}
	return gate{at(1), at(subdivisions - 1), outside}
}

func centreGate(x, y, outside int32) gate {
	centre := vector{int64(x)*subdivisions + subdivisions/2, int64(y)*subdivisions + subdivisions/2}
	return gate{centre, centre, outside}
}

func (g gate) isJunction() bool { return g.left == g.right }

func (g gate) middle() vector { return vector{(g.left.x + g.right.x) / 2, (g.left.y + g.right.y) / 2} }

// enclosedCells is the area inside a ring.
func enclosedCells(ring []gate) float64 {
	twice, origin := int64(0), ring[0].middle()
	for i, g := range ring[1:] {
		twice += ring[i].middle().minus(origin).cross(g.middle().minus(origin))
	}
	return math.Abs(float64(twice)) / (2 * subdivisions * subdivisions)
}

// straighten returns the corners of an owner's ring, with the first repeated at the end.
//
// Two neighbours must get exactly the same corners along the border that they share. So a ring is
// cut at its junctions, and each part is straightened in the direction in which the owner with the
// higher number travels it. A ring with no junction is cut at its westmost gate.
func straighten(ring []gate, owner int32) []vector {
	first := slices.IndexFunc(ring, gate.isJunction)
	if first < 0 {
		first = slices.Index(ring, slices.MinFunc(ring, func(a, b gate) int {
			return cmp.Or(cmp.Compare(a.middle().x, b.middle().x), cmp.Compare(a.middle().y, b.middle().y))
		}))
	}
	rest := slices.Concat(ring[first:], ring[:first+1])
	corners := []vector{rest[0].middle()}
	for len(rest) > 1 {
		last := 1
		for last < len(rest)-1 && !rest[last].isJunction() {
			last++
		}
		var part []vector
		if rest[0].outside < owner {
			part = shortcuts(rest[:last+1])
		} else {
			part = shortcuts(reversed(rest[:last+1]))
			slices.Reverse(part)
		}
		corners, rest = append(corners, part[1:]...), rest[last:]
	}
	return corners
}

func reversed(gates []gate) []gate {
	back := make([]gate, len(gates))
	for i, g := range gates {
		back[len(gates)-1-i] = gate{left: g.right, right: g.left}
	}
	return back
}

// shortcuts goes from the middle of the first gate to that of the last, through all the others.
func shortcuts(gates []gate) []vector {
	corners := []vector{gates[0].middle()}
	for len(gates) > 1 {
		gates = gates[farthestInSight(gates[:min(len(gates), maxRun)]):]
		corners = append(corners, gates[0].middle())
	}
	return corners
}

// farthestInSight returns the last gate whose middle can be seen from the first's, through all those between.
func farthestInSight(gates []gate) int {
	eye := gates[0].middle()
	// The directions that pass every gate so far lie between these two.
	left, right := gates[1].left.minus(eye), gates[1].right.minus(eye)
	farthest := 1
	for i := 2; i < len(gates); i++ {
		if middle := gates[i].middle().minus(eye); right.cross(middle) >= 0 && middle.cross(left) >= 0 {
			farthest = i
		}
		gateLeft, gateRight := gates[i].left.minus(eye), gates[i].right.minus(eye)
		if right.cross(gateLeft) <= 0 {
			break
		}
		if left.cross(gateLeft) < 0 {
			left = gateLeft
		}
		if gateRight.cross(left) <= 0 {
			break
		}
		if gateRight.cross(right) < 0 {
			right = gateRight
		}
	}
	return farthest
}
