package snap

import (
	"math/bits"
	"slices"

	"olq/internal/geo"
)

const curveBits = 24 // in each of two dimensions

// Order lists 0 to count-1 so that neighbours on the ground are mostly neighbours in the list.
// Attaching points in that order keeps the index in the processor's cache.
func Order(count int, at func(i int) geo.Point) []int32 {
	// One integer sorts several times faster than a pair, so the index takes the key's low bits.
	indexMask := uint64(1)<<bits.Len(uint(count)) - 1
	keys := make([]uint64, count)
	for i := range keys {
		keys[i] = uint64(i)
		if p := at(i); p.Known() {
			keys[i] |= hilbert(p) << (64 - 2*curveBits) &^ indexMask
		}
	}
	slices.Sort(keys)
	order := make([]int32, count)
	for i, key := range keys {
		order[i] = int32(key & indexMask)
	}
	return order
}

// hilbert returns p's place on a curve through the whole globe, in cells of about 3 m. Cells do
// not depend on the network's extent, which one stray road could stretch.
func hilbert(p geo.Point) uint64 {
	const cellsPerDegree = (1 << curveBits) / 512
	x, y := uint32((p.Lon+256)*cellsPerDegree), uint32((p.Lat+256)*cellsPerDegree)
	var key uint64
	for bit := curveBits - 1; bit >= 0; bit-- {
		right, up := x>>bit&1, y>>bit&1
		key = key<<2 | uint64(3*right^up)
		// In the lower quadrants the curve is mirrored about a diagonal. Masks avoid branches.
		lower := up - 1
		flip := lower & -right
		swap := (x ^ y) & lower
		x, y = x^swap^flip, y^swap^flip
	}
	return key
}
