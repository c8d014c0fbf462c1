package servicearea

import (
	"context"
	"errors"
	"math"

	"olq/internal/geo"
)

// ReachM is how far an area extends beside its road: enough to close over a city block and to hold
// the houses of a country lane, but not to cross a harbour.
const ReachM = 80

// Outlines are drawn on a lattice of square cells, and are true to about one cell. Work grows with
// the length of the outlines counted in cells, so longer roads get larger cells.
const (
	finestCellM = ReachM / 128.0
	// Cells grow, by doubling, while the outlines may be longer than quickCells, but only up to
	// usualCellM. Both are tuned on Liechtenstein and Delaware, for accuracy against time.
	quickCells = 400_000
	usualCellM = ReachM / 4.0
	// maxCells bounds memory. Outlines that cross more cells are drawn again with larger ones.
	maxCells = 4 << 20
)

// StageBytes is what one stage may allocate on a network of so many edges, for a caller that keeps a budget.
func StageBytes(edges int, lines *geo.Lines) int {
	const (
		bytesPerEdge   = 100 // its stretches and their cut ends
		bytesPerCorner = 76  // a segment, and its place in the lists of a few nested squares
		bytesPerCell   = 29  // the cell, and its marks while it is traced
		bytesPerGate   = 60  // a gate of the ring that is being traced, and the copies that straighten it
		// Rings are traced one at a time, and are taken to have at most so many gates.
		longestRing = 1 << 19
	)
	outlineM := 0.0
	for edge := range int32(lines.Count()) {
		outlineM += 2 * lines.Length(edge)
	}
	// A part of the roads may be drawn with finer cells than the whole.
	cells := min(outlineM/finestCellM, max(quickCells, outlineM/usualCellM), maxCells)
	return bytesPerEdge*edges + bytesPerCorner*len(lines.Corners()) + bytesPerCell*int(cells) + bytesPerGate*int(min(cells, longestRing))
}

// Roads is the shape of a network.
type Roads struct {
	Lines *geo.Lines
	// IsFerry tells the edges that have no ground beside them.
	IsFerry func(edge int32) bool
	// Bypassed tells the edges that points do not attach to, such as motorways. They reach half as
	// far, and give way to a street beside them.
	Bypassed func(edge int32) bool
}

// Area is the ground of one server.
type Area struct {
	Server   int32
	Polygons []geo.Polygon
}

// Areas are valid by the OGC's rules. They may share borders, and never overlap.
type Areas struct {
	List   []Area  // in order of server, without those that have no ground
	ReachM float64 // above the constant ReachM only where the roads were too long to draw finely
}

// Outline draws the ground beside the stretches of one stage, as Stretches returned them.
func Outline(ctx context.Context, roads Roads, stretches []Stretch) (Areas, error) {
	bounds, lengthM := roads.extent(stretches)
	if lengthM == 0 {
		return Areas{ReachM: ReachM}, nil
	}
	firstM := firstCellM(2 * lengthM)
	// One list serves every attempt. It has room for the block that takes it past maxCells.
	room := make([]cell, 0, min(maxCells, int(2*lengthM/firstM))+blockSide*blockSide)
	for cellM := firstM; ; cellM *= 2 {
		grid := newLattice(bounds, cellM)
		segments, err := roads.segments(ctx, grid, stretches)
		if err != nil {
			return Areas{}, err
		}
		cells, err := borderCells(ctx, grid, segments, room)
		if errors.Is(err, errTooFine) {
			continue
		}
		if err != nil {
			return Areas{}, err
		}
		list, err := traceAreas(ctx, grid, cells)
		return Areas{List: list, ReachM: grid.reach * cellM}, err
	}
}

// firstCellM chooses the cell for outlines of at most about this length. In towns they are far
// shorter, since neighbouring streets share one.
func firstCellM(outlineM float64) float64 {
	cellM := finestCellM
	for outlineM/cellM > quickCells && cellM < usualCellM || outlineM/cellM > 2*maxCells {
		cellM *= 2
	}
	return cellM
}

func (r Roads) hasGround(edge int32) bool {
	return len(r.Lines.Line(edge)) > 0 && !r.IsFerry(edge)
}

// extent returns a box round the stretches that have ground, and their length.
func (r Roads) extent(stretches []Stretch) (bounds geo.Box, lengthM float64) {
	bounds = geo.EmptyBox()
	for _, s := range stretches {
		if !r.hasGround(s.Edge) {
			continue
		}
		lengthM += math.Abs(s.To-s.From) * r.Lines.Length(s.Edge)
		bounds = bounds.Union(boundsOf(r.Lines.Line(s.Edge)))
	}
	return bounds, lengthM
}

// boundsOf goes all round the globe for a line that crosses the antimeridian.
func boundsOf(line []geo.Point) geo.Box {
	bounds := geo.EmptyBox()
	for _, corner := range line {
		bounds = bounds.Union(geo.BoxAt(corner))
	}
	if bounds.East-bounds.West > 180 {
		bounds.West, bounds.East = -180, 180
	}
	return bounds
}
