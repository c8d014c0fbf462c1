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
}

type openColumn struct {
	column            int32
	firstRow, lastRow int32   // near clients have near rows, so most pairs of these ranges do not meet
	loss              float64 // what closing it would add to the cost
}

// service is what a row pays, and what it would pay without the column that serves it.
type service struct {
	first, second float64
	column        int32 // -1 at the ceiling
	stale         bool
}

// NewSolution opens the given columns, which may be more than the quota admits: see Shrink.
func NewSolution(p *Problem, open []int32) *Solution {
	s := &Solution{p: p, slot: slices.Repeat([]int32{-1}, len(p.Columns)), rows: make([]service, len(p.Ceiling)), room: p.Quota}
	for r, ceiling := range p.Ceiling {
		s.rows[r] = service{first: ceiling, second: ceiling, column: -1}
	}
	s.Reset(open)
	return s
}

// Reset opens these columns instead.
func (s *Solution) Reset(open []int32) {
	for _, o := range s.open {
		s.slot[o.column] = -1
		s.forget(o.column, false)
	}
	s.open, s.room = s.open[:0], s.p.Quota
	for _, j := range open {
		s.insert(j)
	}
	s.appraise(openColumn{lastRow: math.MaxInt32})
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

func (r *service) offer(column int32, cost float64) {
	if cost < r.first {
		r.first, r.second, r.column = cost, r.first, column
	} else if cost < r.second {
		r.second = cost
	}
}

func (o openColumn) meets(other openColumn) bool {
	return o.firstRow <= other.lastRow && other.firstRow <= o.lastRow
}

func (s *Solution) insert(j int32) openColumn {
	o := openColumn{column: j, firstRow: math.MaxInt32}
	for _, e := range s.p.Columns[j].Entries {
		s.rows[e.Row].offer(j, e.Cost)
		o.firstRow, o.lastRow = min(o.firstRow, e.Row), max(o.lastRow, e.Row)
	}
	s.Work += int64(len(s.p.Columns[j].Entries))
	s.slot[j], s.room = int32(len(s.open)), s.room.less(s.p.Columns[j])
	s.open = append(s.open, o)
	return o
}

// forget puts the rows of a column back at their ceilings.
func (s *Solution) forget(j int32, stale bool) {
	for _, e := range s.p.Columns[j].Entries {
		s.rows[e.Row] = service{s.p.Ceiling[e.Row], s.p.Ceiling[e.Row], -1, stale}
	}
}

func (s *Solution) add(j int32) { s.appraise(s.insert(j)) }

func (s *Solution) remove(j int32) {
	at, last := s.slot[j], len(s.open)-1
	gone := s.open[at]
	s.open[at] = s.open[last]
	s.slot[s.open[at].column], s.open = at, s.open[:last]
	s.slot[j] = -1
	if s.room.All++; !s.p.Columns[j].Existing {
		s.room.New++
	}
	s.forget(j, true)
	for _, o := range s.open {
		if !o.meets(gone) {
			continue
		}
		for _, e := range s.p.Columns[o.column].Entries {
			if row := &s.rows[e.Row]; row.stale {
				row.offer(o.column, e.Cost)
			}
		}
	}
	for _, e := range s.p.Columns[j].Entries {
		s.rows[e.Row].stale = false
	}
	s.appraise(gone)
}

// appraise finds afresh the losses that a change to the rows of one column may have touched.
func (s *Solution) appraise(changed openColumn) {
	s.weakest = [2]int32{-1, -1}
	for i := range s.open {
		o := &s.open[i]
		column := s.p.Columns[o.column]
		if o.meets(changed) {
			o.loss = 0
			for _, e := range column.Entries {
				if row := &s.rows[e.Row]; row.column == o.column {
					o.loss += row.second - row.first
				}
			}
			s.Work += int64(2 * len(column.Entries))
		}
		if weakest := &s.weakest[column.kind()]; *weakest < 0 || o.loss < s.open[*weakest].loss {
			*weakest = int32(i)
		}
	}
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
