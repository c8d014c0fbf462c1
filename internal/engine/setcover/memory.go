package setcover

import "math"

// Memory grants the memory of a search. A negative amount gives some back.
type Memory interface {
	Reserve(bytes int64) bool
	Free() int64
}

// holding is the memory of one stage of a search. Without a Memory it is refused nothing.
type holding struct {
	memory   Memory
	reserved int64
}

// growTo makes sure that so much is reserved. It asks for an eighth more, so as to ask seldom.
func (h *holding) growTo(bytes int64) bool {
	if h.memory == nil || bytes <= h.reserved {
		return true
	}
	bytes += bytes / 8
	if !h.memory.Reserve(bytes - h.reserved) {
		return false
	}
	h.reserved = bytes
	return true
}

func (h *holding) free() int64 {
	if h.memory == nil {
		return math.MaxInt64
	}
	return h.memory.Free()
}

func (h *holding) release() {
	if h.reserved > 0 {
		h.memory.Reserve(-h.reserved)
		h.reserved = 0
	}
}

// matrixCopies are alive at once: a matrix, the reduced one that is made from it, and its components.
const matrixCopies = 3

// matrixBytes is what a search holds for a matrix, apart from its trees. Each entry is an int32 in two
// lists, each set and row has a slice and a few numbers, and the tests of dominance need a bit for each pair.
func matrixBytes(rows, sets, entries int) int64 {
	return matrixCopies * (8*int64(entries) + 48*int64(rows+sets) + 8*int64(sets)*int64(wordsFor(rows)))
}

// bytes is what a node of a tree holds: its inverse, its program, and its vectors.
func (s *simplex) bytes() int64 {
	const perEntry, perVariable, perConstraint = 8, 48, 112
	return 8*int64(len(s.inverse.cells)) + perEntry*int64(s.entries) + int64(perVariable*len(s.set)+perConstraint*len(s.constraints))
}
