package pmedian

import (
	"context"
	"math/rand/v2"
	"slices"
)

// parent is a solution, with the column that serves each row, or -1.
type parent struct {
	open, server []int32
}

func (s *Solution) asParent(m member) parent {
	s.Reset(m.open)
	p := parent{m.open, make([]int32, len(s.rows))}
	for r := range s.rows {
		p.server[r] = s.rows[r].column
	}
	return p
}

// bestChild splices districts of b into a, and mends the seams by local search. It returns a itself
// if no child is better. s is its scratch space.
func (s *Solution) bestChild(ctx context.Context, random *rand.Rand, a, b member) member {
	best, parents := a, [2]parent{s.asParent(a), s.asParent(b)}
	for range brood {
		child := s.p.splice(random, parents)
		if child == nil || ctx.Err() != nil {
			break
		}
		s.Reset(child)
		s.Shrink()
		if s.Descend(ctx); s.Cost() < best.cost {
			best = member{s.Open(), s.Cost()}
		}
	}
	return best
}

// splice returns the first parent's columns, with the second's in their place in one district. It
// returns nil if the two are equal.
//
// There is no map to cut the district from. It grows from one of the columns that only one parent has,
// each time by the column that shares the most clients with those taken from the other parent.
func (p *Problem) splice(random *rand.Rand, parents [2]parent) []int32 {
	type difference struct {
		column int32
		owner  int
		shared float64
		taken  bool
	}
	var differences []difference
	index := map[int32]int{}
	for owner, own := range parents {
		for _, j := range own.open {
			if !slices.Contains(parents[1-owner].open, j) {
				index[j], differences = len(differences), append(differences, difference{column: j, owner: owner})
			}
		}
	}
	if len(differences) == 0 {
		return nil
	}
	child, next := slices.Clone(parents[0].open), &differences[random.IntN(len(differences))]
	for size := 2 + random.IntN(len(differences)/2+1); size > 0 && next != nil; size-- {
		j, own, other := next.column, parents[next.owner].server, parents[1-next.owner].server
		if next.taken = true; next.owner == 0 {
			child = slices.DeleteFunc(child, func(open int32) bool { return open == j })
		} else {
			child = append(child, j)
		}
		for _, e := range p.Columns[j].Entries {
			if i, differs := index[other[e.Row]]; differs && own[e.Row] == j {
				differences[i].shared += p.Weight[e.Row]
			}
		}
		next = nil
		for i := range differences {
			if d := &differences[i]; !d.taken && d.shared > 0 && (next == nil || d.shared > next.shared) {
				next = d
			}
		}
	}
	return child
}
