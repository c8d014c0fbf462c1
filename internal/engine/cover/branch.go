package cover

import (
	"cmp"
	"math"
	"slices"
)

// A branch splits a node by a group of variables: either one of them is
// chosen, or none is. Many sets differ only in a row or two, so banning one
// gains little. The best groups are all the sets that cover a pair of rows.
type branch struct {
	constraint int     // lists the group; switched off until it is required
	sets       []int32 // the set that is taken, if the group has only one
}

// wholeTolerance is how far from 0 or 1 a value may be and still count as that.
const wholeTolerance = 1e-5

func (s *simplex) require(i int) {
	s.need[i] = 1
	s.slack[i]--
}

func (s *simplex) ban(i int) {
	for _, v := range s.constraints[i].vars {
		s.banned[v] = true
	}
}

// chooseBranch tries out the most promising groups, and returns the one that
// raises the bound most on both sides. It finds none if no set is left to take.
func (p *proof) chooseBranch(s *simplex, solved bool, taken []int32) (b branch, found bool) {
	var groups []constraint
	if solved {
		groups = p.pairGroups(s)
	}
	single := len(groups) == 0
	if single {
		v := p.singleVariable(s, taken)
		if v < 0 {
			return b, false
		}
		groups, b.sets = []constraint{{vars: []int32{v}, sign: 1}}, []int32{s.set[v]}
	}
	s.rebuild(groups, &p.space)
	first := len(s.constraints) - len(groups)
	b.constraint = first
	if len(groups) == 1 {
		return b, true
	}
	best := -1.0
	for i := first; i < len(s.constraints) && !math.IsInf(best, 1); i++ {
		score := p.probe(s, i, (*simplex).ban)
		if !math.IsInf(score, 1) {
			score *= p.probe(s, i, (*simplex).require)
		}
		if score > best {
			best, b.constraint = score, i
		}
	}
	return b, true
}

// probe returns how far a few pivots raise the bound on one side of a branch.
func (p *proof) probe(s *simplex, i int, side func(*simplex, int)) float64 {
	trial := p.clone(s)
	p.spare = append(p.spare, trial)
	side(trial, i)
	if trial.solve(p.limit(), kPiv, &p.space) == aboveLimit {
		return math.Inf(1)
	}
	return max(trial.objective-s.objective, 1e-6)
}

// singleVariable returns the set that the relaxation uses most, of those not yet decided, or -1.
func (p *proof) singleVariable(s *simplex, taken []int32) int32 {
	best, most := int32(-1), math.Inf(-1)
	for v, set := range s.set {
		use := -1 - s.reduced[v]
		if row := s.rowOf[v]; row >= 0 && s.value[row] < 1-wholeTolerance {
			use = s.value[row]
		}
		if (best < 0 || use > most) && set != skipVar && !s.banned[v] && !slices.Contains(taken, set) {
			best, most = int32(v), use
		}
	}
	p.work.add(3 * len(s.set))
	return best
}

type rowPair struct {
	a, b    int32
	promise float64
	users   uint64 // a hash of the used sets that cover both
}

// pairGroups returns the groups of the most promising pairs of rows.
func (p *proof) pairGroups(s *simplex) (groups []constraint) {
	pairs := p.splitPairs(s)
	slices.SortFunc(pairs, func(x, y rowPair) int { return cmp.Compare(y.promise, x.promise) })
	p.work.add(80 * len(pairs))
	var seen []rowPair
	for _, pair := range pairs {
		alike := func(o rowPair) bool {
			return o.users == pair.users || kMode&1 == 0 && (o.a == pair.a || o.b == pair.b || o.a == pair.b || o.b == pair.a)
		}
		if slices.ContainsFunc(seen, alike) {
			continue
		}
		seen = append(seen, pair)
		groups = append(groups, constraint{vars: intersect(s.constraints[pair.a].vars, s.constraints[pair.b].vars), sign: 1})
		if len(groups) == kCands {
			break
		}
	}
	return groups
}

// splitPairs lists the pairs of priced rows that the relaxation covers partly together and partly apart.
func (p *proof) splitPairs(s *simplex) (pairs []rowPair) {
	size := len(s.tight)
	columnsOf := make([][]int32, len(s.basic))
	for row, v := range s.basic {
		if s.value[row] > wholeTolerance && s.value[row] < 1-wholeTolerance {
			for _, i := range s.constraintsOf[v] {
				if column := s.columnOf[i]; column >= 0 && s.constraints[i].sign > 0 && !s.constraints[i].cut {
					columnsOf[row] = append(columnsOf[row], column)
				}
			}
		}
	}
	rowsOf, _ := transpose(columnsOf, size)
	together, users := make([]float64, size), make([]uint64, size)
	for a, rows := range rowsOf {
		for _, row := range rows {
			for _, b := range columnsOf[row] {
				together[b] += s.value[row]
				users[b] += uint64(row+1) * uint64(row+77) * 0x9e3779b97f4a7c15 >> 7
			}
			p.work.add(20 + 2*len(columnsOf[row]))
		}
		best := rowPair{}
		for b, share := range together[:a] {
			if share > 0.01 && share < 0.99 {
				pa, pb := max(0, s.price[a])+1e-3, max(0, s.price[b])+1e-3
				promise := share * (1 - share)
				switch kMode >> 1 {
				case 0:
					promise *= math.Sqrt(pa * pb)
				case 1:
					promise *= min(pa, pb)
				case 2:
					promise *= pa + pb
				case 3:
				case 4:
					promise *= math.Sqrt(pa*pb) * share
				case 5:
					promise *= math.Sqrt(pa*pb) * (1 - share)
				case 6:
					promise *= math.Sqrt(pa*pb) / math.Sqrt(float64(len(rows)*len(rowsOf[b])))
				}
				if promise > best.promise {
					best = rowPair{s.tight[a], s.tight[b], promise, users[b]}
				}
			}
		}
		if best.promise > 0 {
			pairs = append(pairs, best)
		}
		clear(together)
		clear(users)
	}
	p.work.add(size * size)
	return pairs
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
