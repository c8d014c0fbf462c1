package setcover

import (
	"math"
	"math/rand/v2"
	"slices"
)

// swapSearch is a local search with row weighting, for a cover of a fixed size. The chosen sets sit in
// slots. Each step takes an uncovered row at random, makes the best swap that covers it, and raises the
// weight of the rows that stay uncovered, which drives the search out of local optima. A set that has
// just come or gone is tabu for a step or two, so that a swap is not undone at once.
type swapSearch struct {
	*matrix
	work       *budget
	random     *rand.Rand
	candidates [][]int32 // per row: the sets worth trying
	chosen     []int32   // per slot
	loss       []int64   // per slot: the weight of the rows that only it covers
	regained   []int64   // per slot, scratch: how much of its loss the set on trial would cover
	touched    []int32   // scratch
	moved      []int64   // per set: the step at which it last came or went
	rows       []swapRow
	uncovered  [classes][]int32
	step       int64
}

const (
	// firstStep is any step late enough that sets which last moved at step 0 are not tabu.
	firstStep = 10
	// Where rows may be skipped, a row starts with up to mostExtraWeight more, and what it has gained is
	// divided by decayFactor every decayEvery steps. All three are tuned.
	mostExtraWeight, decayFactor, decayEvery = 20, 4, 32
)

type swapRow struct {
	weight int64
	times  int32 // how many chosen sets cover it
	slots  int32 // the XOR of their slots: where times is 1, the slot of that set
	place  int32 // in uncovered
	class  int32
}

// newSwapSearch starts from the warm start, which covers the matrix.
func newSwapSearch(m *matrix, work *budget) *swapSearch {
	s := &swapSearch{
		matrix: m, work: work, candidates: m.setsOf, step: firstStep,
		random: rand.New(rand.NewPCG(uint64(m.entries), 1)), //nolint:gosec // repeatable on purpose
		moved:  make([]int64, len(m.rowsOf)), rows: make([]swapRow, len(m.setsOf)),
	}
	for r := range s.rows {
		class := m.classOf(int32(r))
		s.rows[r] = swapRow{weight: s.baseWeight(class), class: int32(class)}
		s.uncover(int32(r))
	}
	for j, inStart := range m.inStart {
		if inStart {
			s.chosen, s.loss, s.regained = append(s.chosen, 0), append(s.loss, 0), append(s.regained, 0)
			s.put(int32(len(s.chosen)-1), int32(j))
		}
	}
	return s
}

// baseWeight is higher where rows may be skipped, since it is then their number that counts.
func (s *swapSearch) baseWeight(class int) int64 {
	return 1 + int64(min(s.skip[class], mostExtraWeight))
}

// failing gives the uncovered rows of each class that has too many of them.
func (s *swapSearch) failing() (rows quota) {
	for class, list := range s.uncovered {
		if len(list) > s.skip[class] {
			rows[class] = len(list)
		}
	}
	return rows
}

func (s *swapSearch) uncover(r int32) {
	list := &s.uncovered[s.rows[r].class]
	s.rows[r].place, *list = int32(len(*list)), append(*list, r)
}

// randomRow picks one of the failing rows.
func (s *swapSearch) randomRow(failing quota) int32 {
	i := s.random.IntN(failing[ordinary] + failing[extra])
	if i < failing[ordinary] {
		return s.uncovered[ordinary][i]
	}
	return s.uncovered[extra][i-failing[ordinary]]
}

func (s *swapSearch) put(slot, set int32) {
	s.chosen[slot], s.moved[set] = set, s.step
	for _, r := range s.rowsOf[set] {
		row := &s.rows[r]
		switch row.times {
		case 0:
			list := s.uncovered[row.class]
			s.rows[list[len(list)-1]].place = row.place
			s.uncovered[row.class] = removeAt(list, int(row.place))
			s.loss[slot] += row.weight
		case 1:
			s.loss[row.slots] -= row.weight
		}
		row.times++
		row.slots ^= slot
	}
}

func (s *swapSearch) vacate(slot int32) {
	set := s.chosen[slot]
	s.moved[set], s.loss[slot] = s.step, 0
	for _, r := range s.rowsOf[set] {
		row := &s.rows[r]
		row.times--
		row.slots ^= slot
		switch row.times {
		case 0:
			s.uncover(r)
		case 1:
			s.loss[row.slots] += row.weight
		}
	}
}

// shrink drops the sets that are missed least, until size remain.
func (s *swapSearch) shrink(size int) {
	for last := int32(len(s.chosen) - 1); int(last) >= size; last-- {
		slot, set := int32(slices.Index(s.loss, slices.Min(s.loss))), s.chosen[last]
		s.vacate(last)
		if slot != last {
			s.vacate(slot)
			s.put(slot, set)
		}
		s.chosen, s.loss = s.chosen[:last], s.loss[:last]
		s.work.charge(100 + len(s.loss))
	}
}

// find searches for a cover of size sets, at least one, until the work runs out.
func (s *swapSearch) find(size int) (cover []int32) {
	s.shrink(size)
	for failing := s.failing(); failing != (quota{}); failing = s.failing() {
		if s.work.exhausted() {
			return nil
		}
		s.step++
		if slot, set := s.bestSwap(s.randomRow(failing)); set >= 0 {
			s.vacate(slot)
			s.put(slot, set)
			s.work.charge(8 * len(s.rowsOf[set]))
		}
		s.reweigh(failing)
	}
	return slices.Clone(s.chosen)
}

// reweigh raises the weights of the uncovered rows, in the classes that were failing.
func (s *swapSearch) reweigh(failing quota) {
	for class, list := range s.uncovered {
		if failing[class] > 0 {
			for _, r := range list {
				s.rows[r].weight++
			}
			s.work.charge(100 + len(list))
		}
	}
	if s.skip == (quota{}) || s.step%decayEvery != 0 {
		return
	}
	// Rows that are best skipped would otherwise grow heavy enough to be covered whatever it costs.
	clear(s.loss)
	for r := range s.rows {
		row := &s.rows[r]
		if base := s.baseWeight(int(row.class)); s.skip[row.class] > 0 {
			row.weight = base + (row.weight-base)/decayFactor
		}
		if row.times == 1 {
			s.loss[row.slots] += row.weight
		}
	}
	s.work.charge(3 * len(s.rows))
}

// bestSwap returns the swap that covers a row and leaves the least weight
// uncovered. Tabu sets stay put; ties go to the longest unmoved.
func (s *swapSearch) bestSwap(row int32) (slot, set int32) {
	tabuFrom := s.step - 1 - int64(s.random.IntN(2))
	cheapest := s.cheapestSlot(tabuFrom)
	best, set := int64(math.MinInt64), int32(-1)
	for _, j := range s.candidates[row] {
		if s.moved[j] >= tabuFrom {
			continue
		}
		gain, out := s.tryAdding(j, cheapest, tabuFrom)
		if gain > best || gain == best && s.moved[j] < s.moved[set] {
			best, slot, set = gain, out, j
		}
	}
	return slot, set
}

func (s *swapSearch) cheapestSlot(tabuFrom int64) int32 {
	cheapest, least, oldest := s.random.IntN(len(s.chosen)), int64(math.MaxInt64), int64(0)
	for slot, loss := range s.loss {
		if loss > least {
			continue
		}
		if moved := s.moved[s.chosen[slot]]; moved < tabuFrom && (loss < least || moved < oldest) {
			cheapest, least, oldest = slot, loss, moved
		}
	}
	s.work.charge(len(s.loss))
	return int32(cheapest)
}

// tryAdding returns the best slot to give to a set, and the weight gained by that.
func (s *swapSearch) tryAdding(set, cheapest int32, tabuFrom int64) (gain int64, slot int32) {
	rows, regained, touched := s.rows, s.regained, s.touched[:0]
	for _, r := range s.rowsOf[set] {
		switch row := &rows[r]; row.times {
		case 0:
			gain += row.weight
		case 1:
			if regained[row.slots] == 0 {
				touched = append(touched, row.slots)
			}
			regained[row.slots] += row.weight
		}
	}
	slot, least := cheapest, s.loss[cheapest]-regained[cheapest]
	for _, t := range touched {
		if loss := s.loss[t] - regained[t]; loss < least && s.moved[s.chosen[t]] < tabuFrom {
			slot, least = t, loss
		}
		regained[t] = 0
	}
	s.touched = touched
	s.work.charge(15 + 2*len(s.rowsOf[set]))
	return gain - least, slot
}

// restrict tries only the given sets from now on; nil stands for all.
func (s *swapSearch) restrict(sets []int32) {
	s.candidates = s.setsOf
	if sets != nil {
		rowsOf := make([][]int32, len(s.rowsOf))
		for _, j := range sets {
			rowsOf[j] = s.rowsOf[j]
		}
		var entries int
		s.candidates, entries = transpose(rowsOf, len(s.setsOf))
		s.work.charge(3 * entries)
	}
}
