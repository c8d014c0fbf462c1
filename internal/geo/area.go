package geo

import (
	"math"
	"slices"
)

// insetM keeps the end of a clipped stretch inside the area once its position is rounded:
// a coordinate's last bit is 3e-9 m at most.
const insetM = 1e-6

// Area is a polygon or multipolygon, with holes. Its boundary counts as inside.
type Area struct {
	bounds Box
	bands  [][]side // the sides that meet each of some equal bands of latitude
}

type side struct{ a, b Point }

// Stretch is the part of a line between two fractions of its true length.
type Stretch struct{ From, To float64 }

// NewArea indexes the closed rings of a valid polygon or multipolygon.
func NewArea(rings [][]Point) *Area {
	area := &Area{bounds: EmptyBox()}
	var sides []side
	climb := 0.0
	for _, ring := range rings {
		for i := 1; i < len(ring); i++ {
			sides = append(sides, side{ring[i-1], ring[i]})
			area.bounds = area.bounds.Union(BoxAt(ring[i]))
			climb += math.Abs(ring[i].Lat - ring[i-1].Lat)
		}
	}
	// So many bands that the average side meets about three, whatever the shape.
	bandCount := 1
	if climb > 0 {
		bandCount += int(2 * float64(len(sides)) * (area.bounds.North - area.bounds.South) / climb)
	}
	area.bands = make([][]side, bandCount)
	for _, s := range sides {
		for band := area.band(min(s.a.Lat, s.b.Lat)); band <= area.band(max(s.a.Lat, s.b.Lat)); band++ {
			area.bands[band] = append(area.bands[band], s)
		}
	}
	return area
}

// Bounds returns the least box that holds the area.
func (a *Area) Bounds() Box { return a.bounds }

func (a *Area) band(lat float64) int {
	if len(a.bands) == 1 {
		return 0
	}
	share := (lat - a.bounds.South) / (a.bounds.North - a.bounds.South)
	return min(len(a.bands)-1, int(max(0, min(1, share))*float64(len(a.bands))))
}

// Contains reports whether p is inside or on the boundary.
func (a *Area) Contains(p Point) bool {
	if !a.bounds.Holds(BoxAt(p)) {
		return false
	}
	inside := false
	for _, s := range a.bands[a.band(p.Lat)] {
		turn := cross(s.a, s.b, p)
		if turn == 0 && BoxAt(s.a).Union(BoxAt(s.b)).Holds(BoxAt(p)) {
			return true
		}
		if rises := s.b.Lat > p.Lat; rises != (s.a.Lat > p.Lat) && rises == (turn > 0) {
			inside = !inside
		}
	}
	return inside
}

// Clip returns the stretches of a line that lie in the area, in order.
func (a *Area) Clip(lines *Lines, line int32) []Stretch {
	corners, length := lines.Line(line), lines.Length(line)
	if length == 0 {
		if len(corners) > 0 && a.Contains(corners[0]) {
			return []Stretch{{From: 0, To: 1}}
		}
		return nil
	}
	var inside []Stretch
	var cuts []float64
	for i := 1; i < len(corners); i++ {
		p, q, corner := corners[i-1], corners[i], lines.Start(line)+int32(i-1)
		cuts = a.cuts(cuts[:0], p, q)
		for c := 1; c < len(cuts); c++ {
			if !a.Contains(p.Toward(q, (cuts[c-1]+cuts[c])/2)) {
				continue
			}
			from, to := lines.Along(corner, cuts[c-1])/length, lines.Along(corner, cuts[c])/length
			if last := len(inside) - 1; last >= 0 && inside[last].To == from {
				inside[last].To = to
			} else {
				inside = append(inside, Stretch{From: from, To: to})
			}
		}
	}
	for i := range inside {
		inside[i] = inside[i].inset(insetM / length)
	}
	return inside
}

// inset shortens a stretch at each end that is not an end of its line.
func (s Stretch) inset(by float64) Stretch {
	middle := (s.From + s.To) / 2
	if s.From > 0 {
		s.From = min(s.From+by, middle)
	}
	if s.To < 1 {
		s.To = max(s.To-by, middle)
	}
	return s
}

// cuts appends the shares of the way from p to q where the boundary is met, with 0 and 1, in order.
func (a *Area) cuts(cuts []float64, p, q Point) []float64 {
	cuts = a.crossings(append(cuts, 0, 1), p, q.Beside(p))
	if q.Beside(p) != q {
		cuts = a.crossings(cuts, p.Beside(q), q)
	}
	slices.Sort(cuts)
	return slices.Compact(cuts)
}

func (a *Area) crossings(cuts []float64, p, q Point) []float64 {
	if !a.bounds.Meets(BoxAt(p).Union(BoxAt(q))) {
		return cuts
	}
	for _, band := range a.bands[a.band(min(p.Lat, q.Lat)) : a.band(max(p.Lat, q.Lat))+1] {
		for _, s := range band {
			fromP, fromQ := cross(s.a, s.b, p), cross(s.a, s.b, q)
			if fromP*fromQ < 0 && cross(p, q, s.a)*cross(p, q, s.b) <= 0 {
				cuts = append(cuts, fromP/(fromP-fromQ))
			}
		}
	}
	return cuts
}

// cross is positive where p lies to the left of the way from a to b.
func cross(a, b, p Point) float64 {
	// The conversions forbid a fused multiply-add, which would lose exact zeros.
	return float64((b.Lon-a.Lon)*(p.Lat-a.Lat)) - float64((b.Lat-a.Lat)*(p.Lon-a.Lon))
}
