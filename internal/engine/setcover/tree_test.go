package setcover

import "testing"

// checkTreeAlone runs branch and bound without the swap search, which would
// find most covers first and so hide a false refutation.
func checkTreeAlone(t *testing.T, name any, p Problem, fewest, kernel int) {
	t.Helper()
	for size := max(1, fewest-1); size <= fewest; size++ {
		work := &budget{ctx: t.Context()}
		m := load(p, nil, &holding{}, work)
		proof := newTree(m, make([]float64, p.Rows), work)
		proof.maxSets, proof.space.room = size, kernel
		proof.run()
		right := proof.cover == nil && proof.lower == fewest
		if size == fewest {
			right = len(proof.cover) == size && proof.lower <= fewest && isCover(p, m.ids(proof.cover))
		}
		if !right {
			t.Fatalf("%v: for %d sets the proof has cover %v and bound %d; the optimum is %d", name, size, proof.cover, proof.lower, fewest)
		}
	}
}

// checkSharingAlone shares out the skips at once, where Solve would first try the whole.
func checkSharingAlone(t *testing.T, name any, p Problem, fewest int) {
	t.Helper()
	for _, g := range []stopRule{{0, len(p.Sets)}, {fewest, fewest}, {fewest - 1, fewest - 1}} {
		work := &budget{ctx: t.Context()}
		first, _ := greedyCover(p, work)
		m, forced := reduce(load(p, first, &holding{}, work), work)
		if _, ok := m.skip.only(); !ok || len(m.setsOf) == 0 {
			return
		}
		cover, lower := allocateSkips(m.split(work), g.after(len(forced)), make([]float64, p.Rows), work)
		cover, lower = append(cover, forced...), lower+len(forced)
		if !isCover(p, cover) || lower > fewest || !g.reached(lower, len(cover)) {
			t.Fatalf("%v: for %+v sharing gives %v and bound %d; the optimum is %d", name, g, cover, lower, fewest)
		}
	}
}

func TestProofAgreesWithExhaustiveSearch(t *testing.T) {
	for seed := range uint64(3000) {
		p := tinyProblem(seed)
		if seed%2 == 0 {
			p = scatteredProblem(seed, 20+int(seed%45), 13, 2+int(seed%3))
			p.Skip = int(seed % 7 / 2)
		}
		if seed%3 == 0 {
			p = withExtraRows(p, seed)
		}
		if fewest := fewestByExhaustion(p); fewest > 0 {
			checkTreeAlone(t, seed, p, fewest, largestKernel)
			if seed < 24 { // as if too large for the simplex method
				checkTreeAlone(t, seed, p, fewest, int(seed%5))
			}
			checkSharingAlone(t, seed, p, fewest)
		}
	}
}
