package pmedian

import (
	"math"
	"slices"

	"olq/internal/engine/instance"
)

// core is a smaller problem with the same columns, and the same relaxation while no price passes a
// given limit. It leaves out the entries above those limits, and the rows that then have none. In a
// covering problem it also merges the rows that lie in the same columns.
type core struct {
	Problem
	prices []float64

	rowOf   []int32   // for each row of the whole problem: its row here, or -1
	ceiling []float64 // for each row of the whole problem: how high its price may go

	limit   []float64
	class   []int32
	classes []rowClass
	entries []Entry
}

// rowClass is a set of rows that no column so far has told apart.
type rowClass struct {
	splitBy, splitInto int32 // the last column that met the class, plus 1, and the class of the rows in it
	row, leader        int32 // in the core; the first of the class in the whole problem, plus 1
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// build makes the core of p that lets each price rise by about a share trust, reusing its memory.
// If p is partial, it lacks columns that would hold prices down, and none may rise further than that.
func (c *core) build(p *Problem, prices []float64, trust float64, partial bool) {
	c.setLimits(p, prices, trust)
	if c.ceiling = append(c.ceiling[:0], p.Ceiling...); partial {
		copy(c.ceiling, c.limit)
	}
	kept := c.classify(p)
	c.Problem = Problem{
		Ceiling: c.Ceiling[:0], Weight: c.Weight[:0], Columns: resize(c.Columns, len(p.Columns)),
		Quota: p.Quota, Unit: p.Unit, Covering: p.Covering,
	}
	c.gatherRows(p, prices)
	if c.entries = c.entries[:0]; cap(c.entries) < kept {
		c.entries = make([]Entry, 0, kept+kept/2) // the next core is often larger
	}
	for j, column := range p.Columns {
		first := len(c.entries)
		for _, e := range column.Entries {
			if e.Cost < c.limit[e.Row] {
				c.entries = append(c.entries, Entry{c.rowOf[e.Row], e.Share, e.Cost})
			}
		}
		c.Columns[j] = Column{c.entries[first:], column.Existing}
	}
}

// setLimits decides below which cost each row keeps its entries.
func (c *core) setLimits(p *Problem, prices []float64, trust float64) {
	c.limit = append(c.limit[:0], p.Ceiling...)
	if p.Covering || math.IsInf(trust, 1) {
		return
	}
	var paid, weight float64
	for r, price := range prices {
		paid, weight = paid+price, weight+p.Weight[r]
	}
	usual := max(paid/weight, instance.SmallestCost) // lets a price near 0 rise too
	for r, price := range prices {
		if limit := price + trust*(price+usual*p.Weight[r]); limit < c.limit[r] {
			c.limit[r] = limit
		}
	}
}

// classify leaves in class 0 the rows that keep no entry, and finds how high each price may go.
// It returns how many entries are within the limits.
func (c *core) classify(p *Problem) (kept int) {
	c.class, c.classes = resize(c.class, len(p.Ceiling)), append(c.classes[:0], rowClass{})
	clear(c.class)
	for j, column := range p.Columns {
		for _, e := range column.Entries {
			switch {
			case e.Cost >= c.limit[e.Row]:
				if e.Cost < c.ceiling[e.Row] {
					c.ceiling[e.Row] = max(e.Cost, 0)
				}
				kept--
			case p.Covering:
				c.class[e.Row] = c.split(c.class[e.Row], int32(j))
			default:
				c.class[e.Row] = 1
			}
		}
		kept += len(column.Entries)
	}
	return kept
}

// split gives the class for those rows of a class that lie in a column.
func (c *core) split(class, column int32) int32 {
	if c.classes[class].splitBy != column+1 {
		c.classes[class].splitBy, c.classes[class].splitInto = column+1, int32(len(c.classes))
		c.classes = append(c.classes, rowClass{})
	}
	return c.classes[class].splitInto
}

// gatherRows numbers the rows of the core, and shuts out the entries of all but the first of a class.
func (c *core) gatherRows(p *Problem, prices []float64) {
	var offset Total
	offset.Add(p.Offset)
	c.rowOf, c.prices = resize(c.rowOf, len(p.Ceiling)), c.prices[:0]
	var lost []Total
	for r, class := range c.class {
		if class == 0 {
			c.rowOf[r] = -1
			offset.Add(c.ceiling[r])
			continue
		}
		if p.Covering && c.classes[class].leader > 0 {
			row := c.classes[class].row
			c.rowOf[r], c.limit[r] = row, 0
			c.prices[row], c.Weight[row] = c.prices[row]+prices[r], c.Weight[row]+p.Weight[r]
			lost[row].Add(c.ceiling[r])
			c.Ceiling[row] = lost[row].Value()
			continue
		}
		c.rowOf[r] = int32(len(c.prices))
		if p.Covering {
			c.classes[class].row, c.classes[class].leader = c.rowOf[r], int32(r)+1
			lost = append(lost, Total{sum: c.ceiling[r]})
		}
		c.prices, c.Weight, c.Ceiling = append(c.prices, prices[r]), append(c.Weight, p.Weight[r]), append(c.Ceiling, c.ceiling[r])
	}
	c.Offset = offset.Value()
	for row, ceiling := range c.Ceiling {
		c.prices[row] = min(c.prices[row], ceiling)
	}
}

// spread writes the core's prices back to the rows of the whole problem.
func (c *core) spread(prices []float64) {
	for r, row := range c.rowOf {
		switch {
		case row < 0:
			prices[r] = c.ceiling[r]
		case c.Covering:
			prices[r] = c.ceiling[r] * (c.prices[row] / c.Ceiling[row])
		default:
			prices[r] = c.prices[row]
		}
	}
}

// Compact returns an equivalent problem with the same columns and fewer rows, and the prices for it.
func (p *Problem) Compact(prices []float64) (*Problem, []float64) {
	var c core
	c.build(p, prices, math.Inf(1), false)
	compact := c.Problem
	return &compact, c.prices
}
