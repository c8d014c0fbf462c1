package geo

import (
	"slices"
	"sort"
)

// Lines holds many lines in flat arrays. Line i has the corners from Start(i) up to Start(i+1);
// a line with none is a missing geometry. The zero value holds no lines.
type Lines struct {
	count   int
	ends    []int32 // stays nil until a line has corners
	corners []Point
	along   []float64 // metres from the start of each corner's line
}

// NewLines makes room for so many lines and corners. More may be added.
func NewLines(lines, corners int) *Lines {
	if corners == 0 {
		return &Lines{}
	}
	return &Lines{ends: make([]int32, 0, lines), corners: make([]Point, 0, corners), along: make([]float64, 0, corners)}
}

// Add appends a line, copying its corners.
func (l *Lines) Add(line []Point) {
	l.count++
	if l.ends == nil {
		if len(line) == 0 {
			return
		}
		l.ends = make([]int32, l.count-1)
	}
	metres := 0.0
	for i, corner := range line {
		if i > 0 {
			metres += Distance(line[i-1], corner)
		}
		l.along = append(l.along, metres)
	}
	l.corners = append(l.corners, line...)
	l.ends = append(l.ends, int32(len(l.corners)))
}

// Count returns the number of lines, missing ones included.
func (l *Lines) Count() int { return l.count }

// Corners returns the corners of all lines, one line after another.
func (l *Lines) Corners() []Point { return l.corners }

// Bytes returns the memory held.
func (l *Lines) Bytes() int64 {
	return int64(4*cap(l.ends) + 16*cap(l.corners) + 8*cap(l.along))
}

// Start returns the index of a line's first corner.
func (l *Lines) Start(line int32) int32 {
	if line == 0 || l.ends == nil {
		return 0
	}
	return l.ends[line-1]
}

// Line returns a line's corners.
func (l *Lines) Line(line int32) []Point {
	return l.corners[l.Start(line):l.Start(line+1)]
}

// Length returns a line's length in metres.
func (l *Lines) Length(line int32) float64 {
	if len(l.Line(line)) == 0 {
		return 0
	}
	return l.along[l.Start(line+1)-1]
}

// Along returns the metres from a line's start to share t of the segment that begins at corner.
func (l *Lines) Along(corner int32, t float64) float64 {
	if t >= 1 {
		return l.along[corner+1]
	}
	return l.along[corner] + t*(l.along[corner+1]-l.along[corner])
}

// At returns the point at a share of a line's true length, or Nowhere if the line is missing.
func (l *Lines) At(line int32, fraction float64) Point {
	if len(l.Line(line)) == 0 {
		return Nowhere()
	}
	metres := fraction * l.Length(line)
	next := l.cornerAfter(line, metres)
	if next == l.Start(line+1) {
		return l.corners[next-1]
	}
	t := (metres - l.along[next-1]) / (l.along[next] - l.along[next-1])
	return l.corners[next-1].Toward(l.corners[next], t)
}

// Between returns the stretch of a line from one fraction to another, in that order.
func (l *Lines) Between(line int32, from, to float64) []Point {
	if len(l.Line(line)) == 0 {
		return nil
	}
	if from > to {
		stretch := l.Between(line, to, from)
		slices.Reverse(stretch)
		return stretch
	}
	length := l.Length(line)
	stretch := []Point{l.At(line, from)}
	stretch = append(stretch, l.corners[l.cornerAfter(line, from*length):l.cornerAfter(line, to*length)]...)
	return append(stretch, l.At(line, to))
}

func (l *Lines) cornerAfter(line int32, metres float64) int32 {
	start := l.Start(line)
	along := l.along[start:l.Start(line+1)]
	return start + int32(sort.Search(len(along), func(i int) bool { return along[i] > metres }))
}
