package pmedian

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// swap opens one column and closes another, or none if out is -1.
type swap struct {
	in, out int32
	// saving is less a margin of doubt for rounding, so that swaps which save cannot go in a circle.
	saving, doubt float64
}

// bestSwap values opening a column against every column that could make room for it, as Whitaker's
// fast interchange does. The saving is -Inf if none could.
func (s *Solution) bestSwap(j int32) swap {
	return s.swapAmong(j, !s.p.Columns[j].Existing && s.room.New == 0)
}

// swapAmong is bestSwap, but may be told to close only a new column.
func (s *Solution) swapAmong(j int32, onlyNew bool) swap {
	column := s.p.Columns[j]
	s.Work += int64(len(column.Entries)) + 1
	var gain float64
	rivals := s.rivals[:0]
	for _, e := range column.Entries {
		row := &s.rows[e.Row]
		if e.Cost >= row.second {
			continue
		}
		regained := row.second - e.Cost
		if e.Cost < row.first {
			gain, regained = gain+(row.first-e.Cost), row.second-row.first
		}
		if regained > 0 {
			at := s.slot[row.column]
			if s.regained[at] == 0 {
				rivals = append(rivals, at)
			}
			s.regained[at] += regained
		}
	}
	best := swap{in: j, out: -1, saving: gain}
	if !s.room.admits(column) {
		best.saving = math.Inf(-1)
		if at := s.cheapestToClose(onlyNew); at >= 0 {
			rivals = append(rivals, at)
		}
		for _, at := range rivals {
			o := s.open[at]
			doubt := RoundingMargin * (gain + o.loss)
			saving := gain + s.regained[at] - o.loss - doubt
			if saving > best.saving && (!onlyNew || !s.p.Columns[o.column].Existing) {
				best = swap{j, o.column, saving, doubt}
			}
		}
	}
	for _, at := range rivals {
		s.regained[at] = 0
	}
	s.rivals = rivals
	return best
}

func (s *Solution) apply(move swap) {
	if move.out >= 0 {
		s.remove(move.out)
	}
	s.insert(move.in)
	s.appraise()
}

// Descend swaps until no swap saves anything. Each pass values every column, then makes the swaps
// that still save, the best first.
func (s *Solution) Descend(ctx context.Context) {
	const columnsPerCheck = 64
	var moves []swap
	for {
		moves = moves[:0]
		for j := range int32(len(s.slot)) {
			if j%columnsPerCheck == 0 && ctx.Err() != nil {
				return
			}
			if s.slot[j] < 0 {
				if move := s.bestSwap(j); move.saving > 0 {
					moves = append(moves, move)
				}
			}
		}
		if len(moves) == 0 {
			return
		}
		slices.SortStableFunc(moves, func(a, b swap) int { return cmp.Compare(b.saving, a.saving) })
		for _, move := range moves {
			if move = s.bestSwap(move.in); move.saving > 0 && ctx.Err() == nil {
				s.apply(move)
			}
		}
	}
}

// Round opens the columns that the relaxation uses most. Near twins share their usage, so it takes
// more than the quota admits, and closes those that are missed least.
func (s *Solution) Round(usage []float64) {
	const leastUsage, surplus = 0.02, 3
	var used []int32
	for j, share := range usage {
		if share >= leastUsage {
			used = append(used, int32(j))
		}
	}
	s.Reset(keepGreatest(used, usage, s.p.Quota.All+surplus*s.p.Quota.New))
	s.Shrink()
}

// Kick forces in each of some columns in turn and descends, which finds improvements that take
// several swaps at once. It stops after about so much work, and ends at the best solution that it met.
func (s *Solution) Kick(ctx context.Context, columns []int32, work int64) {
	best, cost, end := s.Open(), s.Cost(), s.Work+work
	for _, j := range columns {
		if s.Work >= end || ctx.Err() != nil {
			return
		}
		if s.slot[j] >= 0 {
			continue
		}
		if move := s.bestSwap(j); !math.IsInf(move.saving, -1) {
			s.apply(move)
		}
		s.Descend(ctx)
		if after := s.Cost(); after < cost {
			best, cost = s.Open(), after
		} else if !slices.Equal(s.Open(), best) {
			s.Reset(best)
		}
	}
}

// Simplify closes the new columns that are not missed, and opens existing columns wherever there is
// room or a new one can make way at no loss.
func (s *Solution) Simplify() {
	for changed := true; changed; {
		changed = false
		for at := s.weakest[newKind]; at >= 0 && s.open[at].loss == 0; at = s.weakest[newKind] {
			s.remove(s.open[at].column)
			s.appraise()
		}
		for j, column := range s.p.Columns {
			if !column.Existing || s.slot[j] >= 0 {
				continue
			}
			if move := s.swapAmong(int32(j), true); move.saving+2*move.doubt >= 0 {
				s.apply(move)
				changed = true
			}
		}
	}
}
