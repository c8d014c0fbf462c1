package setcover

import "testing"

// sideBySide joins problems of at most 64 rows into one, with no row or set in common.
func sideBySide(blocks []Problem) (p Problem) {
	for _, block := range blocks {
		p.Rows += block.Rows
	}
	first := 0
	for _, block := range blocks {
		for _, rows := range block.Sets {
			set := make(bitset, wordsFor(p.Rows))
			for _, r := range fullBitset(block.Rows).appendCommon(nil, rows) {
				set.add(int32(first) + r)
			}
			p.Sets = append(p.Sets, set)
		}
		first += block.Rows
	}
	return p
}

// fewestSideBySide searches each block exhaustively, for every way of sharing the skips.
func fewestSideBySide(blocks []Problem, skip int) int {
	total := make([]int, skip+1)
	for _, block := range blocks {
		next := filled(skip+1, noCover)
		for block.Skip = 0; block.Skip <= skip; block.Skip++ {
			fewest := fewestByExhaustion(block)
			for budget := block.Skip; budget <= skip; budget++ {
				next[budget] = min(next[budget], total[budget-block.Skip]+fewest)
			}
		}
		total = next
	}
	return total[skip]
}

func TestManyPartsShareTheSkips(t *testing.T) {
	for seed, skip := range []int{0, 1, 3, 10, 30} {
		blocks := make([]Problem, 40)
		for i := range blocks {
			blocks[i] = scatteredProblem(uint64(100*seed+i), 10+i, 10, 3)
		}
		p := sideBySide(blocks)
		p.Skip = skip
		checkOptimum(t, skip, p, fewestSideBySide(blocks, skip))
	}
}
