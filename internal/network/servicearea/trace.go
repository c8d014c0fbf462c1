package servicearea

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"olq/internal/geo"
)

// Borders are traced by marching squares. A border crosses each side of a cell whose two ends have
// different owners, and where three owners meet in a cell their borders join at its centre. No
// side is crossed twice, so rings neither cross nor touch themselves, and areas cannot overlap.

var errBrokenBorder = errors.New("the border of a service area does not close")

// cornerOffsets and neighbourOffsets go by the numbers of a cell's corners and sides.
var (
	cornerOffsets    = [4][2]int32{{0, 0}, {1, 0}, {1, 1}, {0, 1}}
	neighbourOffsets = [4][2]int32{{0, -1}, {1, 0}, {0, 1}, {-1, 0}}
)

// ring is a closed border, with its owner's ground on the left.
type ring struct {
	owner   int32
	corners []geo.Point // nil for a hole that is filled in
	isHole  bool
	// The cell whose south side is the westmost that the ring crosses. From there a hole finds its shell.
	westmost int
	shell    int32 // the ring round the same piece of ground; unknownShell until it is looked for
}

const unknownShell = -1

type tracer struct {
	*lattice
	cells   []cell
	entered []uint8 // for each cell, a bit for each side through which a ring has come in
	// For each cell whose south side is crossed, the ring of the owner of that side's east end.
	eastRing []int32
	rings    []ring
	gates    []gate // scratch for follow
}

func traceAreas(ctx context.Context, l *lattice, cells []cell) ([]Area, error) {
	t := &tracer{lattice: l, cells: cells, entered: make([]uint8, len(cells)), eastRing: make([]int32, len(cells))}
	for at := range cells {
		// Every ring goes north somewhere, so it is enough to start at south sides.
		if owners := cells[at].owners; owners[0] < 0 || owners[0] == owners[1] || t.entered[at]&1 != 0 {
			continue
		}
		if err := cmp.Or(ctx.Err(), t.follow(at)); err != nil {
			return nil, err
		}
	}
	return t.areas(ctx)
}

// follow traces the ring that enters a cell from the south.
func (t *tracer) follow(at int) error {
	r := ring{owner: t.cells[at].owners[0], shell: unknownShell}
	x, y := t.cells[at].corner()
	t.gates = t.gates[:0]
	westmostX, onlyOpen := t.columns+1, true
	for side := 0; t.entered[at]&(1<<side) == 0; {
		t.entered[at] |= 1 << side
		owners := &t.cells[at].owners
		exit := exitSide(owners, side)
		outside := owners[(side+1)%4]
		onlyOpen = onlyOpen && outside == open
		t.gates = append(t.gates, sideGate(x, y, side, outside))
		if next := owners[exit]; max(next, open) != max(outside, open) {
			t.gates = append(t.gates, centreGate(x, y, next))
		}
		if (side == 0 || exit == 0) && x < westmostX {
			// With its ground on the left, a hole goes north at its west end, and a shell south.
			westmostX, r.westmost, r.isHole = x, at, side == 0
		}
		if exit == 0 {
			t.eastRing[at] = int32(len(t.rings))
		}
		x, y, side = x+neighbourOffsets[exit][0], y+neighbourOffsets[exit][1], (exit+2)%4
		var found bool
		if at, found = t.find(x, y, at); !found || t.cells[at].owners[side] != r.owner {
			return errBrokenBorder
		}
	}
	// The middle of a large block or a small park would pepper the map with holes. One that is
	// this small and has no road of its own is filled in.
	if !r.isHole || !onlyOpen || enclosedCells(t.gates) > 2*t.reach*t.reach {
		for _, corner := range straighten(t.gates, r.owner) {
			r.corners = append(r.corners, t.position(float64(corner.x)/subdivisions, float64(corner.y)/subdivisions))
		}
	}
	t.rings = append(t.rings, r)
	return nil
}

// exitSide is where a border leaves a cell that it entered by a side, whose first corner is its owner's.
func exitSide(owners *[4]int32, side int) int {
	owner := owners[side]
	right, opposite, left := owners[(side+1)%4], owners[(side+2)%4], owners[(side+3)%4]
	// Where two owners each hold opposite corners, only the one with the higher number joins its pair.
	cutOff := left == right && left > owner
	switch {
	case opposite == owner && !cutOff:
		return (side + 1) % 4
	case left == owner:
		return (side + 2) % 4
	}
	return (side + 3) % 4
}

// find returns the index of the cell at a point. It looks first near another, since cells that
// are neighbours on the ground are mostly neighbours in the list.
func (t *tracer) find(x, y int32, near int) (int, bool) {
	key := zOrder(x, y)
	low, high := near, near
	for step := 2; low > 0 && t.cells[low].key > key; step *= 4 {
		low, high = max(0, low-step), low
	}
	for step := 2; high < len(t.cells)-1 && t.cells[high].key < key; step *= 4 {
		low, high = high, min(len(t.cells)-1, high+step)
	}
	for low < high {
		if middle := (low + high) / 2; t.cells[middle].key < key {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low, t.cells[low].key == key
}

// shellOf walks west from a hole, over its owner's ground, to the next ring. That is the shell, or
// else another hole in the same shell.
func (t *tracer) shellOf(index int32) int32 {
	var holes []int32
	for t.rings[index].isHole && t.rings[index].shell == unknownShell {
		holes = append(holes, index)
		at := t.rings[index].westmost
		x, y := t.cells[at].corner()
		for crossed := false; !crossed && x > 0; {
			x--
			at, crossed = t.find(x, y, at)
			crossed = crossed && t.cells[at].owners[0] != t.cells[at].owners[1]
		}
		index = t.eastRing[at]
	}
	if t.rings[index].isHole {
		index = t.rings[index].shell
	}
	for _, hole := range holes {
		t.rings[hole].shell = index
	}
	return index
}

func (t *tracer) areas(ctx context.Context) ([]Area, error) {
	holes := map[int32]geo.Polygon{}
	for i, r := range t.rings {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if r.isHole && r.corners != nil {
			shell := t.shellOf(int32(i))
			holes[shell] = append(holes[shell], r.corners)
		}
	}
	polygons := map[int32][]geo.Polygon{}
	for i, r := range t.rings {
		if !r.isHole {
			polygons[r.owner] = append(polygons[r.owner], append(geo.Polygon{r.corners}, holes[int32(i)]...))
		}
	}
	var areas []Area
	for _, server := range slices.Sorted(maps.Keys(polygons)) {
		areas = append(areas, Area{server, polygons[server]})
	}
	return areas, nil
}
