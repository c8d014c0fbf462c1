// Package graph holds a road network as flat arrays, and the searches over it.
package graph

// Edge joins two vertices, numbered densely from 0. A negative cost closes that direction.
type Edge struct {
	Source, Target    int32
	Cost, ReverseCost float64
}

// Point is a place on an edge. At either end it is the junction, and may leave by any edge there.
type Point struct {
	Edge     int32
	Fraction float64
}

// Span is the stretch of an edge between two fractions, ends included.
type Span struct {
	Edge     int32
	From, To float64
}

// Road is an edge as searches see it: a closed direction costs +Inf.
type Road struct {
	Source, Target    int32
	Forward, Backward float64
}

// Along is the cost of staying on the road from one fraction to another.
func (r Road) Along(from, to float64) float64 {
	switch {
	case to > from:
		return (to - from) * r.Forward
	case to < from:
		return (from - to) * r.Backward
	}
	return 0
}
