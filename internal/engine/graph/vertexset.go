package graph

import (
	"math/bits"
	"slices"
)

const wordSize = 64

// vertexSet is a bitset that lists its words in use. A walk over it takes time proportional to its
// size and, unlike one in the order of a search, reads memory in runs.
type vertexSet struct {
	bits  []uint64
	words []int32
}

func (s *vertexSet) add(v int32) {
	word := uint32(v) / wordSize
	if s.bits[word] == 0 {
		s.words = append(s.words, int32(word))
	}
	s.bits[word] |= 1 << (uint32(v) % wordSize)
}

func (s *vertexSet) dropEmptyWords() {
	s.words = slices.DeleteFunc(s.words, func(word int32) bool { return s.bits[word] == 0 })
}

// lowest is the first vertex in a mask of a word.
func lowest(word int32, mask uint64) int32 { return word*wordSize + int32(bits.TrailingZeros64(mask)) }

// vertexRange is consecutive vertices, whose arcs are consecutive too.
type vertexRange struct{ first, end int32 }

// appendRanges appends the vertices in a mask of a word.
func appendRanges(ranges []vertexRange, word int32, mask uint64) []vertexRange {
	for mask != 0 {
		carried := mask + mask&-mask // clears the lowest run of ones, and sets the bit after it
		ranges = append(ranges, vertexRange{lowest(word, mask), lowest(word, carried)})
		mask &= carried
	}
	return ranges
}
