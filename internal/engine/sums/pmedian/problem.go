// Package pmedian solves the p-median problem on sparse columns: open a few columns so that the
// rows, each served by its cheapest, cost the least in all. It knows no graph.
//
// Bounds come from Lagrangian relaxation, answers from local search, and proofs from branch and
// bound. See docs/sums.md.
package pmedian

import (
	"math"
	"slices"
)

// Entry says that a column serves a share of a row, at a rate of Cost for the whole row.
// Shares below 1 arise where a row stands for several clients, and serve only for bounds.
type Entry struct {
	Row   int32
	Share float32
	Cost  float64
}

// EntryBytes is the size of an Entry.
const EntryBytes = 16

// Column is a server that may be opened.
type Column struct {
	Entries  []Entry
	Existing bool // it counts against Quota.All, but not against Quota.New
}

// Quota limits the open columns.
type Quota struct{ New, All int }

// less is what is left of the quota once a column is open.
func (q Quota) less(c Column) Quota {
	if !c.Existing {
		q.New--
	}
	q.All--
	return q
}

func (q Quota) admits(c Column) bool { return q.All > 0 && (c.Existing || q.New > 0) }

// Problem is an instance. Its slices are never written to.
type Problem struct {
	// Ceiling is what each row costs if no open column serves it for less.
	Ceiling []float64
	// Weight is the scale of each row's costs, by which steps in its price are sized.
	Weight  []float64
	Columns []Column
	Quota   Quota
	// Offset is added to every cost.
	Offset float64
	// Unit, if not 0, divides every ceiling and every entry's cost, so bounds can be rounded up.
	Unit float64
	// Covering promises that every entry has share 1 and cost 0, and that rows ascend in each column.
	Covering bool

	partial bool // made by Focus
}

// Size is the number of entries.
func (p *Problem) Size() int {
	size := 0
	for _, c := range p.Columns {
		size += len(c.Entries)
	}
	return size
}

// Cost is the objective with these columns open.
func (p *Problem) Cost(open []int32) float64 { return p.Offset + Sum(p.RowCosts(open)) }

// RowCosts gives what each row pays with these columns open.
func (p *Problem) RowCosts(open []int32) []float64 {
	costs := slices.Clone(p.Ceiling)
	for _, j := range open {
		Serve(costs, p.Columns[j].Entries)
	}
	return costs
}

// Serve lowers the rows' costs to what a column offers.
func Serve(costs []float64, entries []Entry) {
	for _, e := range entries {
		if e.Cost < costs[e.Row] {
			costs[e.Row] = e.Cost
		}
	}
}

// Integral tells whether all costs are whole numbers.
func (p *Problem) Integral() bool {
	fractional := func(x float64) bool { return x != math.Floor(x) }
	return !slices.ContainsFunc(p.Ceiling, fractional) && !slices.ContainsFunc(p.Columns, func(c Column) bool {
		return slices.ContainsFunc(c.Entries, func(e Entry) bool { return fractional(e.Cost) })
	})
}

// roundUp raises a lower bound to the next cost that a solution can have.
func (p *Problem) roundUp(bound float64) float64 {
	if p.Unit == 0 {
		return bound
	}
	return p.Offset + p.Unit*math.Ceil((bound-p.Offset)/p.Unit)
}

// Indices lists the numbers below count.
func Indices(count int) []int32 {
	list := make([]int32, count)
	for i := range list {
		list[i] = int32(i)
	}
	return list
}

// Pick lists the items at some indices.
func Pick[T any](items []T, at []int32) []T {
	picked := make([]T, len(at))
	for i, j := range at {
		picked[i] = items[j]
	}
	return picked
}
