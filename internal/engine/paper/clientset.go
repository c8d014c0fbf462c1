package paper

import "math/bits"

// clientSet is a bitset of clients by rank: c₁, the dearest today, has rank 0. It grows as needed.
type clientSet []uint64

func (s clientSet) word(i int) uint64 {
	if i < len(s) {
		return s[i]
	}
	return 0
}

func (s *clientSet) grow(words int) {
	if words > len(*s) {
		*s = append(*s, make(clientSet, words-len(*s))...)
	}
}

func (s *clientSet) add(rank int32) {
	s.grow(int(rank/64) + 1)
	(*s)[rank/64] |= 1 << (rank % 64)
}

func (s clientSet) has(rank int32) bool { return s.word(int(rank/64))&(1<<(rank%64)) != 0 }

func (s *clientSet) addAll(other clientSet) {
	s.grow(len(other))
	for i, word := range other {
		(*s)[i] |= word
	}
}

func (s clientSet) removeAll(other clientSet) {
	for i := range min(len(s), len(other)) {
		s[i] &^= other[i]
	}
}

// first is the lowest rank in the set, or -1.
func (s clientSet) first() int32 {
	for i, word := range s {
		if word != 0 {
			return int32(64*i + bits.TrailingZeros64(word))
		}
	}
	return -1
}

func (s clientSet) countAmong(among clientSet) (count int) {
	for i := range min(len(s), len(among)) {
		count += bits.OnesCount64(s[i] & among[i])
	}
	return count
}

// subsetAmong tells whether other holds all that s holds of among.
func (s clientSet) subsetAmong(other, among clientSet) bool {
	for i := range min(len(s), len(among)) {
		if s[i]&among[i]&^other.word(i) != 0 {
			return false
		}
	}
	return true
}
