package setcover

import (
	"cmp"
	"math"
	"slices"
)

// branch splits a node by a group of variables: either one of them is chosen, or none is.
//
// Many sets differ only in a row or two, so if one is excluded the relaxation moves to its neighbour
// and the bound stays. The groups are therefore all the sets that cover a given pair of rows, as in
// Ryan and Foster's rule. A single set is the group only where no pair is split.
type branch struct {
	constraint int     // lists the group; switched off until it is required
	sets       []int32 // the set that is taken, if the group has only one
}

const (
	// wholeTolerance is how far from 0 or 1 a value may be and still count as that.
	wholeTolerance = 1e-5
	// Strong branching tries so many groups, for so many pivots on each side. Tuned: more of either
	// shrinks the tree by less than it costs.
	probedGroups = 3
	probePivots  = 10
	// leastGain keeps a side that gains nothing from wiping out the other's gain in their product.
	leastGain = 1e-6
	// A pair counts as split if the sets that cover both rows add up to between these. Tuned.
	leastShare, mostShare = 0.01, 0.99
	// dualOffset keeps rows whose dual is 0 in the running. Tuned.
	dualOffset = 1e-3
)

// require switches a constraint on, so that one of its group must be chosen.
func (s *simplex) require(i int) {
	s.need[i] = 1
	s.slack[i]--
}

// exclude fixes the variables of a constraint at 0.
func (s *simplex) exclude(i int) {
	for _, v := range s.constraints[i].vars {
		s.excluded[v] = true
	}
}

// chooseBranch tries out the most promising groups, and returns the one that
// raises the bound most on both sides. It finds none if no set is left to take.
func (t *tree) chooseBranch(s *simplex, solved bool, taken []int32) (b branch, found bool) {
	var groups []constraint
	if solved {
		groups = t.pairGroups(s)
	}
	single := len(groups) == 0
	if single {
		v := t.singleVariable(s, taken)
		if v < 0 {
			return b, false
		}
		groups, b.sets = []constraint{{vars: []int32{v}, sign: 1}}, []int32{s.set[v]}
	}
	s.rebuild(groups, &t.space)
	first := len(s.constraints) - len(groups)
	b.constraint = first
	if len(groups) == 1 {
		return b, true
	}
	best := -1.0
	for i := first; i < len(s.constraints) && !math.IsInf(best, 1); i++ {
		score := t.probe(s, i, (*simplex).exclude)
		if !math.IsInf(score, 1) {
			score *= t.probe(s, i, (*simplex).require)
		}
		if score > best {
			best, b.constraint = score, i
		}
	}
	return b, true
}

// probe returns how far a few pivots raise the bound on one side of a branch.
func (t *tree) probe(s *simplex, i int, side func(*simplex, int)) float64 {
	trial := t.clone(s)
	t.spare = append(t.spare, trial)
	side(trial, i)
	if trial.solve(t.cutoff(), probePivots, &t.space) == aboveCutoff {
		return math.Inf(1)
	}
	return max(trial.objective-s.objective, leastGain)
}

// singleVariable returns the set that the relaxation uses most, of those not yet decided, or -1.
func (t *tree) singleVariable(s *simplex, taken []int32) int32 {
	best, most := int32(-1), math.Inf(-1)
	for v, set := range s.set {
		use := -1 - s.reduced[v]
		if row := s.rowOf[v]; row >= 0 && s.value[row] < 1-wholeTolerance {
			use = s.value[row]
		}
		if (best < 0 || use > most) && set != skipVar && !s.excluded[v] && !slices.Contains(taken, set) {
			best, most = int32(v), use
		}
	}
	t.work.charge(3 * len(s.set))
	return best
}

// rowPair is two tight rows that the relaxation covers partly together and partly apart.
type rowPair struct {
	a, b  int32
	share float64 // covered together
	score float64
}

// alike reports whether two pairs would probably split a node in the same way.
func (x rowPair) alike(y rowPair) bool {
	return x.share == y.share || x.a == y.a || x.a == y.b || x.b == y.a || x.b == y.b
}

// pairGroups returns the groups of the most promising pairs.
func (t *tree) pairGroups(s *simplex) (groups []constraint) {
	for pairs := t.splitPairs(s); len(pairs) > 0 && len(groups) < probedGroups; {
		best := slices.MaxFunc(pairs, func(x, y rowPair) int { return cmp.Compare(x.score, y.score) })
		groups = append(groups, constraint{vars: intersect(s.constraints[best.a].vars, s.constraints[best.b].vars), sign: 1})
		pairs = slices.DeleteFunc(pairs, best.alike)
	}
	return groups
}

// splitPairs lists the best partner of each tight row: evenly split, and with large duals.
func (t *tree) splitPairs(s *simplex) (pairs []rowPair) {
	columnsOf := s.fractionalPattern()
	rowsOf, _ := transpose(columnsOf, len(s.tight))
	shares := make([]float64, len(s.tight))
	for a, rows := range rowsOf {
		clear(shares)
		for _, row := range rows {
			spread(shares, columnsOf[row], s.value[row])
			t.work.charge(20 + len(columnsOf[row]))
		}
		var best rowPair
		for b, share := range shares[:a] {
			if share < leastShare || share > mostShare {
				continue
			}
			if score := share * (1 - share) * math.Sqrt((s.dual[a]+dualOffset)*(s.dual[b]+dualOffset)); score > best.score {
				best = rowPair{s.tight[a], s.tight[b], share, score}
			}
		}
		if best.score > 0 {
			pairs = append(pairs, best)
		}
	}
	t.work.charge(len(shares) * len(shares))
	return pairs
}

// fractionalPattern lists, for each kernel row of fractional value, the kernel columns that it helps to cover.
func (s *simplex) fractionalPattern() [][]int32 {
	columnsOf := make([][]int32, len(s.basic))
	for row, v := range s.basic {
		if s.value[row] < wholeTolerance || s.value[row] > 1-wholeTolerance {
			continue
		}
		for _, i := range s.constraintsOf[v] {
			if s.columnOf[i] >= 0 && s.sign[i] > 0 {
				columnsOf[row] = append(columnsOf[row], s.columnOf[i])
			}
		}
	}
	return columnsOf
}

// intersect returns what two ascending lists have in common.
func intersect(a, b []int32) (both []int32) {
	for len(a) > 0 && len(b) > 0 {
		switch {
		case a[0] < b[0]:
			a = a[1:]
		case a[0] > b[0]:
			b = b[1:]
		default:
			both, a, b = append(both, a[0]), a[1:], b[1:]
		}
	}
	return both
}
