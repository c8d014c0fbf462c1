package pmedian

import (
	"math"
	"math/rand/v2"
	"testing"
)

// randomProblem has no geometry, so its relaxation usually leaves a gap for the tree to close.
func randomProblem(seed uint64) *Problem {
	const rows, columns = 24, 12
	random := rand.New(rand.NewPCG(seed, 0))
	p := &Problem{Covering: seed%2 == 0, Quota: Quota{New: 1 + random.IntN(3)}, Unit: float64(seed / 2 % 2)}
	p.Quota.All = p.Quota.New + random.IntN(3)
	for range rows {
		p.Ceiling, p.Weight = append(p.Ceiling, float64(1+random.IntN(30))), append(p.Weight, 1)
	}
	for range columns {
		column := Column{Existing: random.IntN(4) == 0}
		for r := range int32(rows) {
			if random.IntN(3) == 0 {
				column.Entries = append(column.Entries, Entry{r, 1, float64(random.IntN(20) * int(seed%2))})
			}
		}
		p.Columns = append(p.Columns, column)
	}
	return p
}

// eachSolution visits every set of columns within the quota.
func (p *Problem) eachSolution(open []int32, next int32, room Quota, visit func(open []int32)) {
	visit(open)
	for j := next; int(j) < len(p.Columns); j++ {
		if room.admits(p.Columns[j]) {
			p.eachSolution(append(open, j), j+1, room.less(p.Columns[j]), visit)
		}
	}
}

func TestBoundsHoldAtAnyPrices(t *testing.T) {
	for seed := range uint64(60) {
		p := randomProblem(seed)
		prices := make([]float64, len(p.Ceiling))
		new(Ascent).Run(t.Context(), p, prices, p.Cost(nil), math.Inf(1), int(seed))
		relaxed := p.Relax(prices)
		p.eachSolution(nil, 0, p.Quota, func(open []int32) {
			bounds := make([]float64, len(p.Columns))
			for j := range bounds {
				bounds[j] = relaxed.BoundWithout(j)
			}
			for _, j := range open {
				bounds[j] = relaxed.BoundWith(int(j))
			}
			cost := p.Cost(open)
			for j, bound := range bounds {
				if bound > cost {
					t.Fatalf("seed %d: %v costs %v, below the bound %v for column %d", seed, open, cost, bound, j)
				}
			}
		})
	}
}

func TestTreeAndExplorerFindTheOptimum(t *testing.T) {
	branched := 0
	for seed := range uint64(120) {
		p := randomProblem(seed)
		optimum := math.Inf(1)
		p.eachSolution(nil, 0, p.Quota, func(open []int32) { optimum = min(optimum, p.Cost(open)) })
		prices := make([]float64, len(p.Ceiling))
		tree := NewTree(p, prices, nil, int64(seed%4)*p.nodeBytes())
		for !tree.Finished() {
			if tree.Advance(t.Context(), tree.Cost*(1-1e-9)); tree.Bound() > optimum {
				t.Fatalf("seed %d: the bound %v excludes %v", seed, tree.Bound(), optimum)
			}
		}
		if tree.Cost != optimum || p.Cost(tree.Best) != optimum || tree.Bound() < optimum*(1-1e-9) {
			t.Fatalf("seed %d: %v with the bound %v, want %v", seed, tree.Cost, tree.Bound(), optimum)
		}
		if tree.Nodes == 1 {
			continue
		}
		if branched++; branched <= 8 {
			fresh := NewTree(p, prices, NewSolution(p, p.Relax(p.Ceiling).Chosen).Open(), 0)
			if NewExplorer(fresh, prices).Run(t.Context(), fresh); p.Cost(fresh.Best) != optimum {
				t.Errorf("seed %d: exploring gives %v, want %v", seed, fresh.Cost, optimum)
			}
		}
	}
	if branched < 8 {
		t.Errorf("only %d problems needed branching", branched)
	}
}
