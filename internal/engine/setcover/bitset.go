package setcover

import "math/bits"

type bitset []uint64

func wordsFor(size int) int { return (size + 63) / 64 }

// fullBitset holds 0 to size-1.
func fullBitset(size int) bitset {
	b := make(bitset, wordsFor(size))
	for w := range b {
		b[w] = ^uint64(0) >> max(0, 64*(w+1)-size)
	}
	return b
}

func (b bitset) add(i int32) { b[i>>6] |= 1 << (i & 63) }

// overlap counts the members that other has too.
func (b bitset) overlap(other bitset) (count int) {
	for w, word := range other[:min(len(b), len(other))] {
		count += bits.OnesCount64(b[w] & word)
	}
	return count
}

// subtract removes the members of other.
func (b bitset) subtract(other bitset) {
	for w, word := range other[:min(len(b), len(other))] {
		b[w] &^= word
	}
}

// appendCommon appends the members that other has too.
func (b bitset) appendCommon(list []int32, other bitset) []int32 {
	for w, word := range other[:min(len(b), len(other))] {
		for word &= b[w]; word != 0; word &= word - 1 {
			list = append(list, int32(w<<6+bits.TrailingZeros64(word)))
		}
	}
	return list
}
