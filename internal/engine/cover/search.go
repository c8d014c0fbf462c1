package cover

import (
	"cmp"
	"context"
	"math/bits"
	"slices"
)

// search is branch and bound under a Lagrangian bound.
type search struct {
	ctx   context.Context
	p     Problem
	work  int64
	best  []int
	price []float64
}

type column struct {
	id   int
	rows []int32
	gain float64
}

func newSearch(ctx context.Context, p Problem) *search {
	s := &search{ctx: ctx, p: p, price: make([]float64, p.Rows)}
	copy(s.price, p.Multipliers)
	return s
}

func (s *search) decide(k int) Verdict {
	var columns []column
	var kept [][]uint64
	for id, set := range s.p.Sets {
		c := column{id: id}
		for w, word := range set {
			for ; word != 0; word &= word - 1 {
				c.rows = append(c.rows, int32(w*64+bits.TrailingZeros64(word)))
			}
		}
		columns = append(columns, c)
	}
	slices.SortStableFunc(columns, func(a, b column) int { return len(b.rows) - len(a.rows) })
	columns = slices.DeleteFunc(columns, func(c column) bool {
		for _, big := range kept {
			if !slices.ContainsFunc(c.rows, func(r int32) bool { return int(r/64) >= len(big) || big[r/64]>>(r%64)&1 == 0 }) {
				return true
			}
		}
		kept = append(kept, s.p.Sets[c.id])
		return false
	})
	open := make([]bool, s.p.Rows)
	for r := range open {
		open[r] = true
	}
	if greedy, ok := s.greedy(columns, slices.Clone(open)); ok && len(greedy) <= k {
		s.best = greedy
		return Yes
	} else if s.best == nil {
		s.best = greedy
	}
	return s.branch(columns, open, nil, k, s.p.Skip)
}

func (s *search) greedy(columns []column, open []bool) (chosen []int, ok bool) {
	for left := len(open); left > s.p.Skip; {
		columns = narrow(columns, open)
		if len(columns) == 0 {
			return chosen, false
		}
		c := slices.MaxFunc(columns, func(a, b column) int { return len(a.rows) - len(b.rows) })
		chosen, open, left = append(chosen, c.id), without(open, c.rows), left-len(c.rows)
	}
	return chosen, true
}

func without(open []bool, rows []int32) []bool {
	open = slices.Clone(open)
	for _, r := range rows {
		open[r] = false
	}
	return open
}

func narrow(columns []column, open []bool) (narrowed []column) {
	for _, c := range columns {
		c.rows = slices.DeleteFunc(slices.Clone(c.rows), func(r int32) bool { return !open[r] })
		if len(c.rows) > 0 {
			narrowed = append(narrowed, c)
		}
	}
	return narrowed
}

func (s *search) branch(columns []column, open []bool, chosen []int, k, skip int) Verdict {
	var rows []int32
	for r, isOpen := range open {
		if isOpen {
			rows = append(rows, int32(r))
		}
	}
	switch {
	case k < 0 || skip < 0:
		return No
	case len(rows) <= skip:
		s.best = slices.Clone(chosen)
		return Yes
	case k == 0:
		return No
	case s.ctx.Err() != nil || s.p.Effort > 0 && s.work > s.p.Effort:
		return Unknown
	}
	columns = narrow(columns, open)
	s.work += 1000
	if skip == 0 {
		columns = s.prune(columns, rows, k)
	}
	degree := make([]int, len(open))
	for _, c := range columns {
		for _, r := range c.rows {
			degree[r]++
		}
	}
	row := slices.MinFunc(rows, func(a, b int32) int { return degree[a] - degree[b] })
	slices.SortStableFunc(columns, func(a, b column) int { return cmp.Compare(b.gain, a.gain) })
	for i, c := range columns {
		if slices.Contains(c.rows, row) {
			columns[i].rows = nil
			if v := s.branch(columns, without(open, c.rows), append(chosen, c.id), k-1, skip); v != No {
				return v
			}
		}
	}
	return s.branch(columns, without(open, []int32{row}), chosen, k, skip-1)
}

// prune keeps the columns that the bound allows in a cover of k sets.
func (s *search) prune(columns []column, rows []int32, k int) []column {
	slope := make([]float64, len(s.price))
	for step := 1.0; step > 0.02; step *= 0.95 {
		bound, norm := 0.0, 0.0
		for _, r := range rows {
			bound, slope[r] = bound+s.price[r], 1
		}
		for i := range columns {
			c := &columns[i]
			c.gain = -1
			for _, r := range c.rows {
				c.gain += s.price[r]
			}
			s.work += int64(len(c.rows))
			if c.gain > 0 {
				bound -= c.gain
				for _, r := range c.rows {
					slope[r]--
				}
			}
		}
		columns = slices.DeleteFunc(columns, func(c column) bool { return bound-min(c.gain, 0) > float64(k)+1e-6 })
		for _, r := range rows {
			if slope[r] > 0 || s.price[r] > 0 {
				norm += slope[r] * slope[r]
			}
		}
		if norm == 0 || len(columns) == 0 {
			break
		}
		for _, r := range rows {
			s.price[r] = min(1, max(0, s.price[r]+step*(float64(k)+0.5-bound)*slope[r]/norm))
		}
	}
	return columns
}
