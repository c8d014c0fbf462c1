package pmedian

import (
	"math"
	"slices"
)

// Solution is a set of open columns, with each row's cheapest and second cheapest of them, so that
// a swap is valued by reading one column. Every share must be 1.
type Solution struct {
	// Work counts the entries read.
	Work int64

	p        *Problem
	open     []openColumn
	slot     []int32 // of each column in open, or -1
	rows     []service
	room     Quota
	weakest  [2]int32  // for each kind, the slot of the least loss, or -1
	regained []float64 // scratch, by slot
	rivals   []int32   // scratch: the slots where regained is not 0
	orphans  []int32   // scratch: the rows that a closing left without their best or second best
	isOrphan []bool
	byRow    [][]rowEntry // may be nil
}

type openColumn struct {
	column            int32
	firstRow, lastRow int32   // near clients have near rows, so most pairs of these ranges do not meet
	loss              float64 // what closing it would add to the cost
	touched           bool
}

// service is what a row pays, and what it would pay without the column that serves it.
type service struct {
	first, second float64
	column        int32 // -1 at the ceiling
	offers        int32 // how many open columns hold the row
}

// NewSolution opens the given columns, which may be more than the quota admits: see Shrink.
func NewSolution(p *Problem, open []int32) *Solution {
	s := &Solution{p: p, slot: slices.Repeat([]int32{-1}, len(p.Columns)), rows: make([]service, len(p.Ceiling))}
	for r := range s.rows {
		s.clearRow(int32(r))
	}
	s.Reset(open)
	return s
}

func (s *Solution) clearRow(r int32) {
	s.rows[r] = service{first: s.p.Ceiling[r], second: s.p.Ceiling[r], column: -1}
}

// Reset opens these columns instead.
func (s *Solution) Reset(open []int32) {
	for _, o := range s.open {
		s.slot[o.column] = -1
		for _, e := range s.p.Columns[o.column].Entries {
			s.clearRow(e.Row)
		}
	}
	s.open, s.room = s.open[:0], s.p.Quota
	for _, j := range open {
		s.insert(j)
	}
	s.appraise()
}

// Open lists the open columns, in ascending order.
func (s *Solution) Open() []int32 {
	open := make([]int32, len(s.open))
	for i, o := range s.open {
		open[i] = o.column
	}
	slices.Sort(open)
	return open
}

// Cost is the objective.
func (s *Solution) Cost() float64 {
	total := Total{sum: s.p.Offset}
	for r := range s.rows {
		total.Add(s.rows[r].first)
	}
	s.Work += int64(len(s.rows)) + 1
	return total.Value()
}

// offer tells a row of an open column.
func (r *service) offer(column int32, cost float64) {
	if r.offers++; cost < r.first {
		r.first, r.second, r.column = cost, r.first, column
	} else if cost < r.second {
		r.second = cost
	}
}

// touch notes that the loss of a column, which may be -1, must be found again.
func (s *Solution) touch(column int32) {
	if column >= 0 && s.slot[column] >= 0 {
		s.open[s.slot[column]].touched = true
	}
}

func (s *Solution) insert(j int32) {
	o := openColumn{column: j, firstRow: math.MaxInt32, touched: true}
	for _, e := range s.p.Columns[j].Entries {
		row := &s.rows[e.Row]
		if e.Cost < row.second {
			s.touch(row.column)
		}
		row.offer(j, e.Cost)
		o.firstRow, o.lastRow = min(o.firstRow, e.Row), max(o.lastRow, e.Row)
	}
	s.Work += int64(len(s.p.Columns[j].Entries))
	s.slot[j], s.room = int32(len(s.open)), s.room.less(s.p.Columns[j])
	s.open = append(s.open, o)
}

// remove closes a column. The rows that had it first or second must hear again from the others.
func (s *Solution) remove(j int32) {
	at, last := s.slot[j], len(s.open)-1
	gone := s.open[at]
	s.open[at] = s.open[last]
	s.slot[s.open[at].column], s.open = at, s.open[:last]
	s.slot[j] = -1
	if s.room.All++; !s.p.Columns[j].Existing {
		s.room.New++
	}
	orphans := s.orphans[:0]
	for _, e := range s.p.Columns[j].Entries {
		row := &s.rows[e.Row]
		switch row.offers--; {
		case e.Cost > row.second:
		case row.offers == 0:
			s.clearRow(e.Row)
		case row.offers == 1 && row.column != j:
			row.second = s.p.Ceiling[e.Row]
			s.touch(row.column)
		default:
			s.clearRow(e.Row)
			orphans = append(orphans, e.Row)
		}
	}
	s.Work += int64(len(s.p.Columns[j].Entries))
	if s.orphans = orphans; s.byRow != nil {
		s.adoptByRow()
	} else {
		s.adoptByColumn(gone)
	}
	for _, r := range orphans {
		s.touch(s.rows[r].column)
	}
}

func (s *Solution) adoptByRow() {
	for _, r := range s.orphans {
		for _, o := range s.byRow[r] {
			if s.slot[o.column] >= 0 {
				s.rows[r].offer(o.column, o.cost)
			}
		}
		s.Work += int64(len(s.byRow[r]) / 2)
	}
}

func (s *Solution) adoptByColumn(gone openColumn) {
	if s.isOrphan == nil {
		s.isOrphan = make([]bool, len(s.rows))
	}
	for _, r := range s.orphans {
		s.isOrphan[r] = true
	}
	for _, o := range s.open {
		if o.firstRow > gone.lastRow || gone.firstRow > o.lastRow {
			continue
		}
		for _, e := range s.p.Columns[o.column].Entries {
			if s.isOrphan[e.Row] {
				s.rows[e.Row].offer(o.column, e.Cost)
			}
		}
		s.Work += int64(len(s.p.Columns[o.column].Entries))
	}
	for _, r := range s.orphans {
		s.isOrphan[r] = false
	}
}

// rowEntry is an Entry as its row sees it.
type rowEntry struct {
	column int32
	cost   float64
}

// transpose lists the entries of each row. It makes closing a column quicker, and pays if many are.
func (p *Problem) transpose() [][]rowEntry {
	byRow := make([][]rowEntry, len(p.Ceiling))
	for j, c := range p.Columns {
		for _, e := range c.Entries {
			byRow[e.Row] = append(byRow[e.Row], rowEntry{int32(j), e.Cost})
		}
	}
	return byRow
}

// appraise finds afresh the losses that were touched, so that no rounding builds up in them.
func (s *Solution) appraise() {
	s.weakest = [2]int32{-1, -1}
	for i := range s.open {
		o := &s.open[i]
		column := &s.p.Columns[o.column]
		if o.touched {
			o.loss, o.touched = 0, false
			for _, e := range column.Entries {
				if row := &s.rows[e.Row]; row.column == o.column {
					o.loss += row.second - row.first
				}
			}
			s.Work += int64(len(column.Entries))
		}
		if weakest := &s.weakest[column.kind()]; *weakest < 0 || o.loss < s.open[*weakest].loss {
			*weakest = int32(i)
		}
	}
	s.Work += int64(len(s.open))
	s.regained = append(s.regained, make([]float64, max(len(s.open)-len(s.regained), 0))...)
}

// cheapestToClose is the slot of the least loss, among new columns or among all. It may be -1.
// A tie closes the new column, so that nothing moves for nothing.
func (s *Solution) cheapestToClose(onlyNew bool) int32 {
	built, existing := s.weakest[newKind], s.weakest[existingKind]
	if onlyNew || existing < 0 || built >= 0 && s.open[built].loss <= s.open[existing].loss {
		return built
	}
	return existing
}

// Shrink closes the column that is missed least, again and again, until the quota is met.
func (s *Solution) Shrink() {
	for s.room.New < 0 || s.room.All < 0 {
		s.remove(s.open[s.cheapestToClose(s.room.New < 0)].column)
		s.appraise()
	}
}

// Prices suggests where an ascent may start. If the solution is optimal and the relaxation tight,
// each price lies between what its row pays and would pay next. These go so far up that range that
// each open column is worth as much as the weakest of its kind.
func (s *Solution) Prices() []float64 {
	// A lone column's loss is as high as the ceilings, which may be far above any useful price.
	share := (s.Cost() - s.p.Offset) / float64(max(len(s.open), 1))
	prices := make([]float64, len(s.rows))
	for r, row := range s.rows {
		prices[r] = row.first
		if row.column >= 0 && row.second > row.first {
			worth := s.open[s.weakest[s.p.Columns[row.column].kind()]].loss
			prices[r] += (row.second - row.first) * (min(worth, share) / s.open[s.slot[row.column]].loss)
		}
		prices[r] = min(max(prices[r], 0), s.p.Ceiling[r])
	}
	return prices
}
