package pmedian

import "math"

// Long sums are taken in blocks, so that a term passes through few additions: under blockSize in
// its block, and one more for each later block.
const blockSize = 1024

// RoundingMargin bounds the relative error of a sum of worths.
//
// Each operation is off by at most 2⁻⁵³ of its result. A term of Worth takes two operations to make,
// up to 2¹⁰ additions in its block, and up to 2¹⁴ more for a column of 2²⁴ entries. The worths are
// then added with compensation, which costs as much as two more. That is under 2¹⁵ × 2⁻⁵³, or 3.6e-12.
const RoundingMargin = 0x1p-38

// totalMargin bounds the relative error of what the rows pay. A ceiling is a product, and may be a
// Total of such (3 × 2⁻⁵³). So may the offset, twice over (2 more). Totalling the prices, adding the
// offset, and the four operations that turn that into a column's rounded bound take 7 more.
const totalMargin = 16 * 0x1p-53

// Total adds numbers with Neumaier's compensation: its error does not grow with their count.
type Total struct{ sum, lost float64 }

// Add adds a finite number.
func (t *Total) Add(x float64) {
	sum := t.sum + x
	if math.Abs(t.sum) >= math.Abs(x) {
		t.lost += t.sum - sum + x
	} else {
		t.lost += x - sum + t.sum
	}
	t.sum = sum
}

// Value is the sum so far.
func (t *Total) Value() float64 { return t.sum + t.lost }

// Sum adds finite numbers with compensation.
func Sum(values []float64) float64 {
	var total Total
	for _, x := range values {
		total.Add(x)
	}
	return total.Value()
}

// Worth is what a column saves rows that now pay these prices: Σ share × max(0, price − cost).
func Worth(entries []Entry, prices []float64) float64 {
	var twice float64
	for len(entries) > 0 {
		block := entries[:min(len(entries), blockSize)]
		entries = entries[len(block):]
		// x + |x| is twice max(0, x) without a branch, which would be mispredicted. Two sums let
		// consecutive additions overlap.
		var even, odd float64
		for ; len(block) >= 2; block = block[2:] {
			x, y := prices[block[0].Row]-block[0].Cost, prices[block[1].Row]-block[1].Cost
			even += float64(block[0].Share) * (x + math.Abs(x))
			odd += float64(block[1].Share) * (y + math.Abs(y))
		}
		for _, e := range block {
			x := prices[e.Row] - e.Cost
			even += float64(e.Share) * (x + math.Abs(x))
		}
		twice += even + odd
	}
	return twice / 2
}
