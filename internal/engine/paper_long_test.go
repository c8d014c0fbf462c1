//go:build long

package engine_test

import "testing"

func TestQuickMinMaxOnThePapersWorkloads(t *testing.T) {
	for _, name := range []string{"sf", "ny", "fla"} {
		for _, weights := range []string{"", " --zipf 2"} {
			checkQuickMinMax(t, name+weights, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10)
		}
	}
}
