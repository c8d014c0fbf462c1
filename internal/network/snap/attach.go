package snap

import (
	"math"

	"olq/internal/engine/graph"
	"olq/internal/geo"
)

// DetourM is how much farther than a fragment a proper road may be and still take its point.
const DetourM = 200

// atVertexM is the rounding of a reprojected coordinate, with room to spare. A point this near an
// end is at the vertex, and so keeps all its exits even on a one-way road.
const atVertexM = 0.001

// anywhereM exceeds every distance that a search can measure.
const anywhereM = 1e9

// Attachment says where a point joins the roads.
type Attachment struct {
	graph.Point
	Metres float64 // from the point to the road
	Moved  bool    // a fragment was nearer
}

// Attach finds the nearest snappable edge, however far. If that is a fragment it prefers a proper
// road within DetourM farther and within maxM. fragment may be nil. The index must not be empty.
func (x *Index) Attach(p geo.Point, fragment []bool, maxM float64) Attachment {
	nearest := x.find(p, anywhereM, nil)
	attached := x.attachment(p, &nearest)
	if fragment == nil || !fragment[attached.Edge] {
		return attached
	}
	proper := x.find(p, math.Sqrt(nearest.squared)+DetourM, fragment)
	if !proper.found {
		return attached
	}
	moved := x.attachment(p, &proper)
	if moved.Metres > maxM {
		return attached
	}
	moved.Moved = moved.Metres > attached.Metres+atVertexM
	return moved
}

func (x *Index) attachment(p geo.Point, s *search) Attachment {
	a, b := x.ends(s.nearest)
	attached := Attachment{Point: graph.Point{Edge: s.nearest.edge}, Metres: geo.Distance(p, a.Toward(b, s.t))}
	along, length := x.lines.Along(s.nearest.corner, s.t), x.lines.Length(s.nearest.edge)
	switch {
	case along <= min(atVertexM, length/2):
	case length-along <= atVertexM:
		attached.Fraction = 1
	default:
		attached.Fraction = along / length
	}
	return attached
}
