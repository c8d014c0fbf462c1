package geo

import "math"

// Box is a rectangle in degrees, its sides included.
type Box struct {
	West, South, East, North float64
}

// EmptyBox returns the box that holds nothing.
func EmptyBox() Box {
	return Box{West: math.Inf(1), South: math.Inf(1), East: math.Inf(-1), North: math.Inf(-1)}
}

// BoxAt returns the box that holds p alone.
func BoxAt(p Point) Box {
	return Box{West: p.Lon, South: p.Lat, East: p.Lon, North: p.Lat}
}

// Union returns the least box that holds both.
func (b Box) Union(other Box) Box {
	return Box{
		West: min(b.West, other.West), South: min(b.South, other.South),
		East: max(b.East, other.East), North: max(b.North, other.North),
	}
}

// Holds reports whether other lies wholly in b.
func (b Box) Holds(other Box) bool {
	return b.West <= other.West && other.East <= b.East && b.South <= other.South && other.North <= b.North
}

// Meets reports whether the boxes share a point.
func (b Box) Meets(other Box) bool {
	return b.West <= other.East && other.West <= b.East && b.South <= other.North && other.South <= b.North
}

// Centre returns the middle of the box.
func (b Box) Centre() Point {
	return Point{Lon: (b.West + b.East) / 2, Lat: (b.South + b.North) / 2}
}

// Padded moves every side outward by the given degrees.
func (b Box) Padded(lon, lat float64) Box {
	return Box{West: b.West - lon, South: b.South - lat, East: b.East + lon, North: b.North + lat}
}

// Widened returns a box that holds every point within the given metres of b.
func (b Box) Widened(metres float64) Box {
	// A degree northward is shortest at the equator, and one eastward nearest the pole.
	_, north := MetresPerDegree(0)
	lat := metres / north
	east, _ := MetresPerDegree(min(90, max(math.Abs(b.South), math.Abs(b.North))+lat))
	return b.Padded(min(360, metres/east), lat)
}
