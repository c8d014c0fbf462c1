package servicearea

import (
	"context"
	"math"

	"olq/internal/geo"
)

// Ground belongs to a server, numbered from 0, or has one of these owners.
const (
	open      = -1 // no road is within reach
	unreached = -2 // the nearest road is beyond the limit, or a rival's
)

// lattice is a grid of points, evenly spaced in longitude and latitude, so that a straight line on
// it is straight for PostGIS too. Its unit is the side of a cell.
type lattice struct {
	cellM            float64
	reach            float64
	lonStep, latStep float64
	west, south      float64 // point (0, 0), in steps from longitude and latitude 0
	// Only the points from (1, 1) to (columns, rows) can have an owner. The open rim round them
	// closes every outline, and keeps it short of the poles and the antimeridian.
	columns, rows int32
	bounds        geo.Box
}

func newLattice(roads geo.Box, cellM float64) *lattice {
	// Ground that is less than two cells wide would fall apart into specks.
	l := &lattice{cellM: cellM, reach: max(ReachM/cellM, 2)}
	l.bounds = roads.Widened(l.reach * cellM)
	// Cells are square at the whole degree on the equator's side, and narrower towards the pole.
	// So the stages of a query mostly share a lattice, and borders that did not change coincide.
	east, north := geo.MetresPerDegree(math.Floor(max(0, l.bounds.South, -l.bounds.North)))
	l.lonStep, l.latStep = cellM/east, cellM/north
	l.west, l.columns = steps(l.bounds.West, l.bounds.East, l.lonStep, 180)
	l.south, l.rows = steps(l.bounds.South, l.bounds.North, l.latStep, 90)
	return l
}

// steps covers a range of degrees with points, which with their rim stay within ±most.
func steps(low, high, step, most float64) (rim float64, count int32) {
	last := math.Floor(most/step) - 1
	rim = max(math.Floor(low/step), -last) - 1
	return rim, int32(max(0, min(math.Ceil(high/step), last)-rim))
}

func (l *lattice) position(x, y float64) geo.Point {
	return geo.Point{Lon: (l.west + x) * l.lonStep, Lat: (l.south + y) * l.latStep}
}

func (l *lattice) holds(x, y int32) bool {
	return x >= 1 && x <= l.columns && y >= 1 && y <= l.rows
}

// segment is a straight piece of road on a lattice.
type segment struct {
	x, y     float64 // its start
	dx, dy   float64 // from there to its end, with dx already multiplied by width
	inverse  float64 // 1 over its squared length
	handicap float64 // added to every distance from it
	width    float32 // of a cell here, as a share of its height; at most 1
	owner    int32
}

// distance is from a point to the segment. It changes no faster than the point moves on the lattice.
func (s *segment) distance(x, y float64) float64 {
	x, y = (x-s.x)*float64(s.width), y-s.y
	along := (x*s.dx + y*s.dy) * s.inverse
	along = (math.Abs(along) - math.Abs(along-1) + 1) / 2 // from 0 to 1, without a branch to mispredict
	x, y = x-along*s.dx, y-along*s.dy
	return math.Sqrt(x*x+y*y) + s.handicap
}

// segments lists the stretches, and the other roads near them. Those hold an area back from ground
// whose clients they would take.
func (r Roads) segments(ctx context.Context, l *lattice, stretches []Stretch) ([]segment, error) {
	list := make([]segment, 0, len(r.Lines.Corners())+len(stretches))
	near := l.bounds.Widened(l.reach * l.cellM)
	for edge := range int32(r.Lines.Count()) {
		if edge%edgesPerCheck == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		count := 0
		for count < len(stretches) && stretches[count].Edge == edge {
			count++
		}
		if r.hasGround(edge) && (count > 0 || near.Meets(boundsOf(r.Lines.Line(edge)))) {
			list = r.appendEdge(list, l, edge, stretches[:count])
		}
		stretches = stretches[count:]
	}
	return list, nil
}

func (r Roads) appendEdge(list []segment, l *lattice, edge int32, stretches []Stretch) []segment {
	handicap := 0.0
	if r.Bypassed(edge) {
		handicap = l.reach / 2
	}
	add := func(from, to float64, owner int32) {
		line := r.Lines.Line(edge)
		if from > 0 || to < 1 {
			line = r.Lines.Between(edge, from, to)
		}
		list = l.appendLine(list, line, owner, handicap+l.tieBreak(owner))
	}
	// An optimal answer tends to leave clients exactly at the limit. Unreached road starts late, so
	// that the border passes a cell beyond them. The square root makes up for cautionM: by
	// Pythagoras, it is how far that alone would pull the border back at a house's distance from the road.
	const houseM = 30
	late := (2*l.cellM + math.Sqrt(2*houseM*cautionM)) / r.Lines.Length(edge)
	free := 0.0
	for _, s := range stretches {
		from, to := min(s.From, s.To), max(s.From, s.To)
		if free < from-late {
			add(free, from-late, unreached)
		}
		add(from, to, s.Server)
		free = to + late
	}
	if free < 1 {
		add(free, 1, unreached)
	}
	return list
}

// cautionM is how much nearer a server's road must be than an unreached one. The centre of a city
// block is often equally far from two streets, and an area should not claim it by a few centimetres.
const cautionM = 1

// tieBreak is a small handicap. Between servers it is too small to see, but larger than rounding,
// which would otherwise speckle the ground beside two roads that lie on one line.
func (l *lattice) tieBreak(owner int32) float64 {
	if owner == unreached {
		return -cautionM / l.cellM
	}
	return float64(owner%1000) * 1e-5
}

func (l *lattice) appendLine(list []segment, line []geo.Point, owner int32, handicap float64) []segment {
	east, _ := geo.MetresPerDegree(line[0].Lat)
	width := float32(min(1, east*l.lonStep/l.cellM))
	add := func(from, to geo.Point) {
		s := segment{
			x: from.Lon/l.lonStep - l.west, y: from.Lat/l.latStep - l.south,
			dx: (to.Lon - from.Lon) / l.lonStep * float64(width), dy: (to.Lat - from.Lat) / l.latStep,
			handicap: handicap, width: width, owner: owner,
		}
		if squared := s.dx*s.dx + s.dy*s.dy; squared > sliver {
			s.inverse = 1 / squared
		}
		list = append(list, s)
	}
	for i, to := range line[1:] {
		from := line[i]
		add(from, to.Beside(from))
		if to.Beside(from) != to {
			add(from.Beside(to), to) // the part on the other side of the antimeridian
		}
	}
	return list
}
