package cover

import "testing"

// checkProofAlone runs branch and bound without the swap search, which would
// find most covers first and so hide a false refutation.
func checkProofAlone(t *testing.T, name any, p Problem, fewest int) {
	t.Helper()
	for size := max(1, fewest-1); size <= fewest; size++ {
		work := &meter{ctx: t.Context()}
		m := load(p, nil, work)
		proof := newProof(m, make([]float64, p.Rows), work)
		proof.size = size
		proof.run()
		right := proof.cover == nil && proof.lower == fewest
		if size == fewest {
			right = len(proof.cover) == size && proof.lower <= fewest && uncoveredBy(p, m.ids(proof.cover)) <= p.Skip
		}
		if !right {
			t.Fatalf("%v: for %d sets the proof has cover %v and bound %d; the optimum is %d", name, size, proof.cover, proof.lower, fewest)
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
		if fewest := fewestByExhaustion(p); fewest > 0 {
			checkProofAlone(t, seed, p, fewest)
		}
	}
}
