package snap

import (
	"math"

	"olq/internal/geo"
)

// TwinM is how far apart two lines may run and still be one street. It is several times the rounding
// of coordinates to six decimals, and well under the width of a lane.
const TwinM = 0.5

// SameLine tells whether two lines keep within TwinM of each other from end to end, where b is
// followed from its end if reversed.
func SameLine(lines *geo.Lines, a, b int32, reversed bool) bool {
	return follows(lines, a, b, reversed) && follows(lines, b, a, reversed)
}

// follows compares each corner of a with the point that is as far along b.
func follows(lines *geo.Lines, a, b int32, reversed bool) bool {
	length := math.Max(lines.Length(a), math.SmallestNonzeroFloat64)
	for i, corner := range lines.Line(a) {
		fraction := 0.0
		if i > 0 {
			fraction = lines.Along(lines.Start(a)+int32(i-1), 1) / length
		}
		if reversed {
			fraction = 1 - fraction
		}
		if geo.Distance(corner, lines.At(b, fraction)) > TwinM {
			return false
		}
	}
	return true
}
