package sums

// Shrink makes tiny cases take the paths of large ones: groups, merged rows and low ceilings.
func Shrink() (restore func()) {
	saved := sizes
	sizes = thresholds{mergeAbove: 2, mergedSize: 1, leastGroups: 1}
	return func() { sizes = saved }
}
