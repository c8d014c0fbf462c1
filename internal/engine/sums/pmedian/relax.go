package pmedian

import (
	"math"
	"slices"

	"olq/internal/engine/parallel"
)

// Relaxation is the Lagrangian relaxation at one set of prices. Each row pays its price, and the
// columns of the greatest Worth that fit the quota pay it back. No solution costs less than that.
type Relaxation struct {
	Worth  []float64
	Chosen []int32

	p        *Problem
	value    float64 // less the margin for rounding
	isChosen []bool
	room     Quota
	// Of new columns and of existing ones: the least worth that is chosen, and the most that is not.
	weakest, runnerUp [2]float64
}

const newKind, existingKind = 0, 1

func (c Column) kind() int {
	if c.Existing {
		return existingKind
	}
	return newKind
}

// Relax evaluates prices, none of which may be negative or above its row's ceiling.
func (p *Problem) Relax(prices []float64) *Relaxation {
	r := &Relaxation{p: p, Worth: make([]float64, len(p.Columns)), isChosen: make([]bool, len(p.Columns)), room: p.Quota}
	p.appraise(prices, r.Worth, p.Size())
	r.Chosen = p.choose(r.Worth, nil)
	var refund Total
	r.weakest = [2]float64{math.Inf(1), math.Inf(1)}
	for _, j := range r.Chosen {
		c := p.Columns[j]
		refund.Add(r.Worth[j])
		r.isChosen[j], r.room, r.weakest[c.kind()] = true, r.room.less(c), min(r.weakest[c.kind()], r.Worth[j])
	}
	for j, c := range p.Columns {
		if !r.isChosen[j] {
			r.runnerUp[c.kind()] = max(r.runnerUp[c.kind()], r.Worth[j])
		}
	}
	paid := p.Offset + Sum(prices)
	// The refund counts twice, since a column's own bound exchanges one more pair of worths.
	r.value = paid - refund.Value() - totalMargin*paid - RoundingMargin*2*refund.Value()
	return r
}

// Bound is a lower bound on every solution.
func (r *Relaxation) Bound() float64 { return r.p.roundUp(r.value) }

// ReducedCost is how much the relaxation rises if a column must be open.
func (r *Relaxation) ReducedCost(j int) float64 {
	c := r.p.Columns[j]
	switch {
	case r.isChosen[j] || r.room.admits(c):
		return 0
	case !c.Existing && r.room.New == 0:
		return r.weakest[newKind] - r.Worth[j]
	}
	return min(r.weakest[newKind], r.weakest[existingKind]) - r.Worth[j]
}

// BoundWith is a lower bound on the solutions that open a column: +Inf if the quota allows none.
func (r *Relaxation) BoundWith(j int) float64 { return r.p.roundUp(r.value + r.ReducedCost(j)) }

// BoundWithout is a lower bound on the solutions that leave a column closed.
func (r *Relaxation) BoundWithout(j int) float64 {
	if !r.isChosen[j] {
		return r.Bound()
	}
	substitute := r.runnerUp[existingKind]
	if !r.p.Columns[j].Existing || r.room.New > 0 {
		substitute = max(substitute, r.runnerUp[newKind])
	}
	return r.p.roundUp(r.value + r.Worth[j] - substitute)
}

// Focus returns the problem with every new column emptied but so many of the greatest worth. An
// ascent on it is quicker, and as good while the others stay out of the choice.
func (r *Relaxation) Focus(count int) *Problem {
	var built []int32
	for j, c := range r.p.Columns {
		if !c.Existing {
			built = append(built, int32(j))
		}
	}
	if len(built) <= count || r.p.Covering { // whose core is small anyway
		return r.p
	}
	focused := *r.p
	focused.partial, focused.Columns = true, slices.Clone(r.p.Columns)
	keepGreatest(built, r.Worth, count)
	for _, j := range built[count:] {
		focused.Columns[j].Entries = nil
	}
	return &focused
}

// worthSharing entries take some 100 µs to read, which pays for waking another goroutine.
const worthSharing = 1 << 17

// appraise finds the Worth of every column. size is the problem's.
func (p *Problem) appraise(prices, worth []float64, size int) {
	const jobs = 16
	parallel.EachIf(size >= worthSharing, jobs, func(_, job int) {
		for j := job * len(worth) / jobs; j < (job+1)*len(worth)/jobs; j++ {
			worth[j] = Worth(p.Columns[j].Entries, prices)
		}
	})
}

// choose lists the columns of the greatest total worth within the quota, reusing scratch.
func (p *Problem) choose(worth []float64, scratch []int32) []int32 {
	chosen := scratch[:0]
	for kind, most := range [2]int{newKind: p.Quota.New, existingKind: p.Quota.All} {
		for j := range p.Columns {
			if worth[j] > 0 && p.Columns[j].kind() == kind {
				chosen = append(chosen, int32(j))
			}
		}
		chosen = keepGreatest(chosen, worth, min(most, p.Quota.All))
	}
	return chosen
}

// keepGreatest cuts a list down to the count columns of the greatest worth, by Hoare's selection.
func keepGreatest(columns []int32, worth []float64, count int) []int32 {
	if len(columns) <= count {
		return columns
	}
	for low, high := 0, len(columns)-1; low < high; {
		pivot, i, j := worth[columns[(low+high)/2]], low, high
		for i <= j {
			for worth[columns[i]] > pivot {
				i++
			}
			for worth[columns[j]] < pivot {
				j--
			}
			if i <= j {
				columns[i], columns[j] = columns[j], columns[i]
				i, j = i+1, j-1
			}
		}
		switch {
		case count <= j:
			high = j
		case count >= i:
			low = i
		default:
			return columns[:count]
		}
	}
	return columns[:count]
}
