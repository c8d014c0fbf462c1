package setcover

import "slices"

// matrix is a cover problem as ascending lists, both ways round.
type matrix struct {
	rowsOf  [][]int32 // per set
	setsOf  [][]int32 // per row
	setID   []int     // per set: its index in the Problem
	rowID   []int32   // per row: its index in the Problem
	inStart []bool    // per set: it belongs to the warm start, which is a cover
	boundary
	skip    quota
	entries int // the length of all of rowsOf, and so of setsOf
}

// transpose turns lists of indices below size the other way round.
func transpose(lists [][]int32, size int) (turned [][]int32, entries int) {
	next := make([]int, size)
	for _, list := range lists {
		entries += len(list)
		for _, i := range list {
			next[i]++
		}
	}
	turned = make([][]int32, size)
	flat, start := make([]int32, entries), 0
	for i, count := range next {
		turned[i], next[i] = flat[start:start+count:start+count], start
		start += count
	}
	for j, list := range lists {
		for _, i := range list {
			flat[next[i]] = int32(j)
			next[i]++
		}
	}
	return turned, entries
}

// appendRenumbered appends the new numbers of those in list that have one; the others have -1.
// It writes each number, and moves on only if its sign bit is clear, because a branch here would often
// be mispredicted. So flat needs room for one more than it gets.
func appendRenumbered(flat, list, number []int32) []int32 {
	n := len(flat)
	flat = flat[:cap(flat)]
	for _, i := range list {
		flat[n] = number[i]
		n += int(^uint32(number[i]) >> 31)
	}
	return flat[:n]
}

// numbering gives each kept index its place in the list, and the others -1.
func numbering(kept []int32, size int) []int32 {
	number := filled(size, int32(-1))
	for place, i := range kept {
		number[i] = int32(place)
	}
	return number
}

func filled[T any](size int, value T) []T {
	list := make([]T, size)
	for i := range list {
		list[i] = value
	}
	return list
}

// indices lists those below size that are wanted.
func indices(size int, wanted func(int) bool) []int32 {
	list := make([]int32, 0, size)
	for i := range size {
		if wanted(i) {
			list = append(list, int32(i))
		}
	}
	return list
}

// renumbered returns the problem of some sets on some rows, which must be ascending.
func (m *matrix) renumbered(sets, rows, rowNumber []int32, work *budget) *matrix {
	sub := &matrix{
		rowsOf: make([][]int32, 0, len(sets)), setID: make([]int, 0, len(sets)), inStart: make([]bool, 0, len(sets)),
		rowID: make([]int32, len(rows)), boundary: m.among(rows), skip: m.skip,
	}
	for place, r := range rows {
		sub.rowID[place] = m.rowID[r]
	}
	size := 0
	for _, j := range sets {
		size += len(m.rowsOf[j])
	}
	flat := make([]int32, 0, size+1)
	for _, j := range sets {
		if flat = appendRenumbered(flat[len(flat):], m.rowsOf[j], rowNumber); len(flat) > 0 {
			sub.addSet(flat, m.setID[j], m.inStart[j])
		}
	}
	sub.setsOf, sub.entries = transpose(sub.rowsOf, len(rows))
	work.charge(500 + 2*size + 2*sub.entries + 20*len(sets))
	return sub
}

func (m *matrix) addSet(rows []int32, id int, inStart bool) {
	m.rowsOf, m.setID, m.inStart = append(m.rowsOf, rows), append(m.setID, id), append(m.inStart, inStart)
}

// ids translates sets to their indices in the Problem.
func (m *matrix) ids(sets []int32) []int {
	ids := make([]int, len(sets))
	for i, j := range sets {
		ids[i] = m.setID[j]
	}
	return ids
}

// startFrom makes the warm start the sets with the given indices in the Problem.
func (m *matrix) startFrom(ids []int) {
	sorted := slices.Sorted(slices.Values(ids))
	for j, id := range m.setID {
		_, m.inStart[j] = slices.BinarySearch(sorted, id)
	}
}

// split returns the components: no set reaches from one into another.
func (m *matrix) split(work *budget) []*matrix {
	rowNumber, setSeen := filled(len(m.setsOf), int32(-1)), make([]bool, len(m.rowsOf))
	componentOf := filled(len(m.setsOf), -1)
	var sets, rows [][]int32
	for r := range m.setsOf {
		if componentOf[r] < 0 {
			sets, rows = append(sets, m.flood(int32(r), len(sets), componentOf, setSeen)), append(rows, nil)
		}
		component := componentOf[r]
		rowNumber[r], rows[component] = int32(len(rows[component])), append(rows[component], int32(r))
	}
	work.charge(2 * m.entries)
	if len(sets) == 1 {
		return []*matrix{m}
	}
	components := make([]*matrix, len(sets))
	for i := range components {
		components[i] = m.renumbered(sets[i], rows[i], rowNumber, work)
	}
	return components
}

// flood labels the rows that are connected to one, and returns their sets.
func (m *matrix) flood(from int32, component int, componentOf []int, setSeen []bool) (sets []int32) {
	componentOf[from] = component
	for stack := []int32{from}; len(stack) > 0; {
		row := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		for _, j := range m.setsOf[row] {
			if setSeen[j] {
				continue
			}
			setSeen[j], sets = true, append(sets, j)
			for _, r := range m.rowsOf[j] {
				if componentOf[r] < 0 {
					componentOf[r], stack = component, append(stack, r)
				}
			}
		}
	}
	return sets
}
