package servicearea

import (
	"context"
	"errors"
	"math"
	"math/bits"
	"slices"
)

const (
	// blockSide is the side of a square whose points are quicker to measure than to divide again.
	blockSide = 4
	// roundingMargin keeps every decision about a square on the safe side of rounding.
	roundingMargin = 1e-4

	// The distances that one attempt may measure. Real roads need under a fifth of this; thousands
	// of lines that lie on each other need more, and get larger cells.
	workPerSegment = 1000
	workPerCell    = 250
)

var errTooFine = errors.New("the lattice is too fine for these roads")

// cell is a square between four lattice points that do not all have one owner.
// Corners and sides are numbered anticlockwise, and side i runs from corner i to corner i+1:
//
//	3 ─2─ 2
//	3     1
//	0 ─0─ 1
type cell struct {
	key    uint64 // of corner 0
	owners [4]int32
}

// zOrder interleaves the bits of x and y. A quadtree visits its leaves in this order.
func zOrder(x, y int32) uint64 {
	spread := func(value int32) uint64 {
		v := uint64(uint32(value))
		v = (v | v<<16) & 0x0000ffff0000ffff
		v = (v | v<<8) & 0x00ff00ff00ff00ff
		v = (v | v<<4) & 0x0f0f0f0f0f0f0f0f
		v = (v | v<<2) & 0x3333333333333333
		return (v | v<<1) & 0x5555555555555555
	}
	return spread(x) | spread(y)<<1
}

func (c *cell) corner() (x, y int32) {
	for rest := c.key; rest != 0; rest &= rest - 1 {
		if bit := bits.TrailingZeros64(rest); bit%2 == 0 {
			x |= 1 << (bit / 2)
		} else {
			y |= 1 << (bit / 2)
		}
	}
	return x, y
}

// quadtree finds the cells that a border crosses. A lattice point belongs to the owner of the
// nearest segment within reach. Squares are divided only while that may differ within them, so the
// work follows the length of the borders and not the size of the ground.
type quadtree struct {
	ctx context.Context
	*lattice
	segments  []segment
	stack     []int32   // the candidates of each square from the root to the current one
	distances []float32 // scratch for narrow
	work      int
	cells     []cell
}

// borderCells returns the cells in order of key, or errTooFine if they are too many or too slow to find.
func borderCells(ctx context.Context, l *lattice, segments []segment, room []cell) ([]cell, error) {
	q := &quadtree{ctx: ctx, lattice: l, segments: segments, distances: make([]float32, len(segments))}
	// The lists of candidates shrink quickly from the root down.
	q.stack, q.cells = make([]int32, 0, 4*len(segments)), room
	for i := range int32(len(segments)) {
		q.stack = append(q.stack, i)
	}
	side := int32(blockSide)
	for side <= max(l.columns, l.rows) {
		side *= 2
	}
	err := q.visit(0, 0, side, q.stack)
	return q.cells, err
}

func (q *quadtree) visit(x, y, side int32, candidates []int32) error {
	if x > q.columns || y > q.rows {
		return nil
	}
	if len(q.cells) > maxCells || q.work > workPerSegment*len(q.segments)+workPerCell*maxCells {
		return errTooFine
	}
	mark := len(q.stack)
	defer func() { q.stack = q.stack[:mark] }()
	candidates, mixed := q.narrow(x, y, side, candidates)
	if !mixed {
		return nil
	}
	if side == blockSide {
		q.measureBlock(x, y, candidates)
		return nil
	}
	if err := q.ctx.Err(); err != nil {
		return err
	}
	half := side / 2
	for quarter := range int32(4) {
		if err := q.visit(x+quarter%2*half, y+quarter/2*half, half, candidates); err != nil {
			return err
		}
	}
	return nil
}

// narrow keeps the candidates that may own a point of a square, and tells whether a border may cross it.
// No point is farther than radius from the centre, so no distance differs from the centre's by more.
func (q *quadtree) narrow(x, y, side int32, candidates []int32) (kept []int32, mixed bool) {
	q.work += len(candidates)
	half := float64(side) / 2
	radius := half * math.Sqrt2 * (1 + roundingMargin)
	nearest := math.Inf(1)
	for i, candidate := range candidates {
		distance := q.segments[candidate].distance(float64(x)+half, float64(y)+half)
		if q.distances[i] = float32(distance); distance < nearest {
			nearest = distance
		}
	}
	farthest := float32(min(nearest+2*radius, q.reach+radius))
	mark := len(q.stack)
	lowest, highest := int32(math.MaxInt32), int32(unreached)
	for i, candidate := range candidates {
		if q.distances[i] <= farthest {
			q.stack = append(q.stack, candidate)
			owner := q.segments[candidate].owner
			lowest, highest = min(lowest, owner), max(highest, owner)
		}
	}
	allWithinReach := nearest+radius <= q.reach && q.holds(x, y) && q.holds(x+side, y+side)
	return q.stack[mark:], highest >= 0 && (lowest != highest || !allWithinReach)
}

func (q *quadtree) measureBlock(x, y int32, candidates []int32) {
	const points = blockSide + 1
	q.work += points * points * len(candidates)
	var owners [points][points]int32
	var nearest [points][points]float64
	for row := range int32(points) {
		for column := range int32(points) {
			owners[row][column] = open
			if q.holds(x+column, y+row) {
				nearest[row][column] = q.reach
			}
		}
	}
	// Most blocks lie on the outer edge of one area. There the first road within reach settles a point.
	oneOwner := !slices.ContainsFunc(candidates, func(i int32) bool { return q.segments[i].owner != q.segments[candidates[0]].owner })
	for _, candidate := range candidates {
		s := q.segments[candidate]
		for row := range int32(points) {
			for column := range int32(points) {
				if oneOwner && owners[row][column] != open {
					continue
				}
				if distance := s.distance(float64(x+column), float64(y+row)); distance < nearest[row][column] {
					owners[row][column], nearest[row][column] = s.owner, distance
				}
			}
		}
	}
	first := zOrder(x, y)
	for i := range uint64(blockSide * blockSide) {
		column, row := i&1|i>>1&2, i>>1&1|i>>2&2
		corners := [4]int32{owners[row][column], owners[row][column+1], owners[row+1][column+1], owners[row+1][column]}
		if highest := slices.Max(corners[:]); highest >= 0 && highest != slices.Min(corners[:]) {
			q.cells = append(q.cells, cell{first + i, corners})
		}
	}
}
