package setcover

import (
	"math/bits"
	"math/rand/v2"
	"testing"
)

// tinyProblem has few enough sets for exhaustive search, and often falls into parts.
func tinyProblem(seed uint64) Problem {
	rng := rand.New(rand.NewPCG(seed, 1))
	p := Problem{Rows: rng.IntN(24)}
	parts, density := 1+rng.IntN(3), 0.15+0.4*rng.Float64()
	for j := range rng.IntN(15) {
		var set uint64
		for r := range p.Rows {
			if r%parts == j%parts && rng.Float64() < density+0.1*float64(parts) {
				set |= 1 << r
			}
		}
		p.Sets = append(p.Sets, []uint64{set})
		if rng.IntN(4) == 0 {
			p.Start = append(p.Start, j)
		}
	}
	if rng.IntN(2) == 0 {
		p.Skip = rng.IntN(7)
	}
	return p
}

// fewestByExhaustion returns the size of the smallest cover, or -1.
func fewestByExhaustion(p Problem) int {
	fewest := -1
	union := make([]uint64, 1<<len(p.Sets))
	for mask := range union {
		if mask > 0 {
			union[mask] = union[mask&(mask-1)] | p.Sets[bits.TrailingZeros(uint(mask))][0]
		}
		size := bits.OnesCount(uint(mask))
		if fewEnoughLeft(p, union[mask]) && (fewest < 0 || size < fewest) {
			fewest = size
		}
	}
	return fewest
}

func uncoveredBy(p Problem, chosen []int) int {
	union := make([]uint64, (p.Rows+63)/64+1)
	for _, j := range chosen {
		for w, word := range p.Sets[j] {
			union[w] |= word
		}
	}
	left := p.Rows
	for _, word := range union {
		left -= bits.OnesCount64(word)
	}
	return left
}

// fewEnoughLeft is for problems of at most 64 rows.
func fewEnoughLeft(p Problem, covered uint64) bool {
	first := p.Rows - p.Extra.Rows
	extras := bits.OnesCount64(covered >> first)
	return first-(bits.OnesCount64(covered)-extras) <= p.Skip && p.Extra.Rows-extras <= p.Extra.Skip
}

func isCover(p Problem, chosen []int) bool {
	if p.Extra.Rows == 0 {
		return uncoveredBy(p, chosen) <= p.Skip
	}
	var covered uint64
	for _, j := range chosen {
		covered |= p.Sets[j][0]
	}
	return fewEnoughLeft(p, covered)
}

// withExtraRows makes some of a problem's rows a class of their own.
func withExtraRows(p Problem, seed uint64) Problem {
	rng := rand.New(rand.NewPCG(seed, 4))
	p.Extra = Extra{Rows: rng.IntN(p.Rows + 1), Skip: rng.IntN(6)}
	return p
}

// checkOptimum holds Minimize and Solve to a known optimum, -1 if there is no cover.
func checkOptimum(t *testing.T, name any, p Problem, fewest int) {
	t.Helper()
	out := Minimize(t.Context(), p)
	if fewest < 0 {
		p.K = len(p.Sets)
		if solved := Solve(t.Context(), p); out.Verdict != No || solved.Verdict != No {
			t.Fatalf("%v: no cover exists, but Minimize says %v and Solve %v", name, out.Verdict, solved.Verdict)
		}
		return
	}
	if out.Verdict != Yes || len(out.Chosen) != fewest || out.LowerBound != fewest || !isCover(p, out.Chosen) {
		t.Fatalf("%v: Minimize = %v with %v, bound %d; want %d sets", name, out.Verdict, out.Chosen, out.LowerBound, fewest)
	}
	for p.K = max(0, fewest-1); p.K <= fewest+1; p.K++ {
		out = Solve(t.Context(), p)
		right := out.Verdict == No && out.LowerBound > p.K
		if p.K >= fewest {
			right = out.Verdict == Yes && isCover(p, out.Chosen)
		}
		if !right || len(out.Chosen) > p.K || out.LowerBound > fewest {
			t.Fatalf("%v: Solve(K=%d) = %v with %v, bound %d; the optimum is %d", name, p.K, out.Verdict, out.Chosen, out.LowerBound, fewest)
		}
		p.Duals = out.Duals
	}
}

func TestAgreesWithExhaustiveSearch(t *testing.T) {
	for seed := range uint64(5000) {
		p := tinyProblem(seed)
		checkOptimum(t, seed, p, fewestByExhaustion(p))
		if seed%2 == 0 {
			p = withExtraRows(p, seed)
			checkOptimum(t, seed, p, fewestByExhaustion(p))
		}
	}
}
