package setcover

import (
	"math/bits"
	"slices"
)

// load builds the matrix of the sets that no other contains, or nil if it is stopped.
func load(p Problem, start []int, held *holding, work *budget) *matrix {
	all, sizes := fullBitset(p.Rows), make([]int, len(p.Sets))
	for j, set := range p.Sets {
		sizes[j] = all.overlap(set)
	}
	inStart := make([]bool, len(p.Sets))
	for _, j := range start {
		inStart[j] = true
	}
	m := &matrix{boundary: p.boundary(), skip: p.skips(), rowID: indices(p.Rows, func(int) bool { return true })}
	index := newSupersetIndex(p.Rows, len(p.Sets))
	var rows []int32
	for _, j := range largestFirst(sizes) {
		if work.exhausted() {
			return nil
		}
		rows = all.appendCommon(rows[:0], p.Sets[j])
		work.charge(20 + 2*len(all) + len(rows))
		if larger := index.findOrAdd(rows, work); larger < 0 {
			m.addSet(slices.Clone(rows), int(j), inStart[j])
			m.entries += len(rows)
			work.refused = !held.growTo(matrixBytes(p.Rows, len(m.rowsOf), m.entries))
		} else if inStart[j] {
			m.inStart[larger] = true
		}
	}
	m.setsOf, m.entries = transpose(m.rowsOf, p.Rows)
	work.charge(3 * m.entries)
	return m
}

// largestFirst orders the indices of positive sizes by a stable counting sort.
func largestFirst(sizes []int) []int32 {
	if len(sizes) == 0 {
		return nil
	}
	next := make([]int, slices.Max(sizes)+1)
	for _, size := range sizes {
		next[size]++
	}
	start := 0
	for size := len(next) - 1; size > 0; size-- {
		next[size], start = start, start+next[size]
	}
	order := make([]int32, start)
	for i, size := range sizes {
		if size > 0 {
			order[next[size]] = int32(i)
			next[size]++
		}
	}
	return order
}

func lengths(lists [][]int32) []int {
	sizes := make([]int, len(lists))
	for i, list := range lists {
		sizes[i] = len(list)
	}
	return sizes
}

// supersetIndex finds dominated sets: those whose rows all lie in another. Sets are added largest
// first, and the bitwise AND of a set's rows tests it against 64 earlier sets at a time.
type supersetIndex struct {
	holders []uint64 // per row, stride words: the sets that have it
	degree  []int32
	stride  int
	count   int
}

func newSupersetIndex(rows, sets int) *supersetIndex {
	const firstStride = 9 // odd, as in add, and room enough for most problems
	stride := min(wordsFor(sets), firstStride)
	return &supersetIndex{holders: make([]uint64, rows*stride), degree: make([]int32, rows), stride: stride}
}

// findOrAdd returns the number of an earlier set that has all these rows, or adds them and returns -1.
func (x *supersetIndex) findOrAdd(rows []int32, work *budget) int {
	rarest, second := rows[0], rows[len(rows)-1]
	for _, r := range rows {
		if x.degree[r] < x.degree[rarest] {
			rarest, second = r, rarest
		}
	}
	words := wordsFor(x.count)
	a, b := x.holders[int(rarest)*x.stride:][:words], x.holders[int(second)*x.stride:][:words]
	steps := len(rows) + words
	for w := words - 1; w >= 0; w-- {
		common := a[w] & b[w]
		for i := 0; common != 0 && i < len(rows); i++ {
			common &= x.holders[int(rows[i])*x.stride+w]
			steps += 3
		}
		if common != 0 {
			work.charge(steps)
			return w<<6 + bits.TrailingZeros64(common)
		}
	}
	work.charge(steps + 2*len(rows))
	x.add(rows)
	return -1
}

func (x *supersetIndex) add(rows []int32) {
	if x.count == 64*x.stride {
		stride := 2*x.stride + 1 // odd, or the rows would compete for the same cache lines
		holders := make([]uint64, len(x.degree)*stride)
		for r := range x.degree {
			copy(holders[r*stride:], x.holders[r*x.stride:][:x.stride])
		}
		x.holders, x.stride = holders, stride
	}
	for _, r := range rows {
		x.holders[int(r)*x.stride+x.count>>6] |= 1 << (x.count & 63)
		x.degree[r]++
	}
	x.count++
}

// A long chain of sets gives up only its ends in each pass, so reducing it fully would take quadratic
// time. Above smallMatrix entries, passes stop once one removes under 1/leastShrinkage. Both are tuned.
const smallMatrix, leastShrinkage = 2000, 20

// reduce shrinks a feasible problem that has no dominated sets. The smallest
// cover of the rest, with the forced sets, is a smallest cover of the whole.
func reduce(m *matrix, work *budget) (rest *matrix, forced []int) {
	for !work.exhausted() {
		dropped, skip := m.dropUncoverableRows()
		forced = m.forceSets(dropped, skip, forced)
		m.dropDominatedRows(dropped, skip, work)
		rows := indices(len(dropped), func(r int) bool { return !dropped[r] })
		if len(rows) == len(dropped) {
			break
		}
		before := m.entries
		m = m.withoutDominatedSets(rows, work)
		m.skip = skip
		if m.entries > smallMatrix && m.entries > before-before/leastShrinkage {
			break
		}
	}
	return m, forced
}

// dropUncoverableRows spends a skip on each row that no set has.
func (m *matrix) dropUncoverableRows() (dropped []bool, skip quota) {
	dropped, skip = make([]bool, len(m.setsOf)), m.skip
	for r, sets := range m.setsOf {
		if len(sets) == 0 {
			dropped[r] = true
			skip[m.classOf(int32(r))]--
		}
	}
	return dropped, skip
}

// forceSets takes each set that is the only one of a row that may not be skipped.
func (m *matrix) forceSets(dropped []bool, skip quota, forced []int) []int {
	for r, sets := range m.setsOf {
		if len(sets) == 1 && !dropped[r] && skip[m.classOf(int32(r))] == 0 {
			forced = append(forced, m.setID[sets[0]])
			for _, covered := range m.rowsOf[sets[0]] {
				dropped[covered] = true
			}
		}
	}
	return forced
}

// dropDominatedRows drops the rows that come free with others.
//
// Row a dominates row b if every set that has a has b too: whatever covers a covers b. Where rows may
// be skipped, a might be skipped, so b is dropped only if more kept rows of one class dominate it than
// that class may skip. Rows are taken in order of how few sets they have, and dominate only later
// ones, so of two equal rows one stays.
func (m *matrix) dropDominatedRows(dropped []bool, skip quota, work *budget) {
	words := wordsFor(len(m.setsOf))
	table := make(bitset, len(m.rowsOf)*words)
	for j, rows := range m.rowsOf {
		set := table[j*words:]
		for _, r := range rows {
			set.add(r)
		}
	}
	work.charge(2*m.entries + len(table))
	later, dominators := fullBitset(len(m.setsOf)), make([]quota, len(m.setsOf))
	for _, r := range slices.Backward(largestFirst(lengths(m.setsOf))) {
		later[r>>6] &^= 1 << (r & 63)
		if dropped[r] || work.exhausted() {
			continue
		}
		sets, class := m.setsOf[r], m.classOf(r)
		for w, common := range later {
			i := len(sets) - 1 // the smallest sets come last, and rule out most
			for ; common != 0 && i >= 0; i-- {
				common &= table[int(sets[i])*words+w]
			}
			work.charge(2 * (len(sets) - i))
			for ; common != 0; common &= common - 1 {
				easier := w<<6 + bits.TrailingZeros64(common)
				if dominators[easier][class]++; dominators[easier][class] > skip[class] {
					dropped[easier] = true
					later[w] &^= common & -common
				}
			}
		}
	}
}

// withoutDominatedSets keeps some rows, and the sets that no other contains on them.
func (m *matrix) withoutDominatedSets(rows []int32, work *budget) *matrix {
	number, flat := numbering(rows, len(m.setsOf)), make([]int32, 0, m.entries+1)
	rowsOf := make([][]int32, len(m.rowsOf))
	for j, list := range m.rowsOf {
		flat = appendRenumbered(flat[len(flat):], list, number)
		rowsOf[j] = flat
	}
	sub, index := &matrix{boundary: m.among(rows)}, newSupersetIndex(len(rows), len(rowsOf))
	for _, r := range rows {
		sub.rowID = append(sub.rowID, m.rowID[r])
	}
	for _, j := range largestFirst(lengths(rowsOf)) {
		larger := -1
		if !work.exhausted() {
			larger = index.findOrAdd(rowsOf[j], work)
		}
		if larger < 0 {
			sub.addSet(rowsOf[j], m.setID[j], m.inStart[j])
		} else if m.inStart[j] {
			sub.inStart[larger] = true
		}
	}
	sub.setsOf, sub.entries = transpose(sub.rowsOf, len(rows))
	work.charge(500 + 2*m.entries + 2*sub.entries + 20*len(rowsOf))
	return sub
}
