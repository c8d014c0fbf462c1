package network

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// someIDs returns ids in runs of some length, which lie close together or all over their range.
func someIDs(random *rand.Rand) []int64 {
	ids := []int64{math.MinInt64, math.MaxInt64}[:random.IntN(3)]
	shift, length, step := random.IntN(64), 1+random.Int64N(40), int64(1)<<(6*random.IntN(2))
	for range random.IntN(60) {
		first := int64(random.Uint64()) >> shift
		for i := range length {
			ids = append(ids, first+i*step)
		}
	}
	return ids
}

func TestVerticesAreNumberedInTheOrderThatTheyAreMentioned(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		ids, numbers, want := someIDs(random), newNumbering(random.IntN(50)), map[int64]int32{}
		for range 2 * len(ids) {
			id := ids[random.IntN(len(ids))]
			if _, known := want[id]; !known {
				want[id] = int32(len(want))
			}
			if got := numbers.number(id); got != want[id] {
				t.Fatalf("vertex %d has the number %d, want %d", id, got, want[id])
			}
		}
	}
}

func TestAnEdgeIsFoundByItsID(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		ids := slices.Compact(slices.Sorted(slices.Values(someIDs(random))))
		roads := Roads{IDs: ids, runs: runsOf(ids)}
		for _, near := range append(slices.Clone(ids), 0, math.MinInt64) {
			for _, id := range []int64{near - 1, near, near + 1} {
				want, wanted := slices.BinarySearch(ids, id)
				if got, found := roads.edge(id); found != wanted || found && int(got) != want {
					t.Fatalf("edge %d of %v: got %d, %t", id, ids, got, found)
				}
			}
		}
	}
}
