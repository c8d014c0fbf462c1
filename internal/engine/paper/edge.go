package paper

import (
	"cmp"
	"slices"
)

// eligibleEdge is what the algorithms know of one stretch.
type eligibleEdge struct {
	stretch
	ccls []ccl // by rank
	psps []psp // its part of P

	// virtual is p_ℓ. It covers the clients whose lines are inactive, that is, wholly below Cost(c_{m+1}).
	// The paper gives it no position; any would do, and it takes the middle.
	virtual psp

	// These tell when falling thresholds have passed a line, so that most iterations skip the edge.
	highestLow, highestInactive float64
}

func (l *eligibleEdge) addCCL(line ccl, next float64) {
	l.ccls = append(l.ccls, line)
	l.file(&line, next)
}

func (l *eligibleEdge) file(line *ccl, next float64) {
	l.highestLow = max(l.highestLow, line.low)
	if line.high < next {
		l.highestInactive = max(l.highestInactive, line.high)
		l.virtual.covers.add(line.rank)
	}
}

// pruneCCLs removes the lines that never fall below curmax, and updates the virtual PSP.
func (l *eligibleEdge) pruneCCLs(curmax, next float64) {
	l.virtual.cost = next
	if l.highestLow < curmax && l.highestInactive < next {
		return
	}
	l.highestLow, l.highestInactive = 0, 0
	clear(l.virtual.covers)
	kept := l.ccls[:0]
	for i := range l.ccls {
		if line := &l.ccls[i]; line.low < curmax {
			l.file(line, next)
			kept = append(kept, *line)
		}
	}
	l.ccls = kept
}

// prunePSPs removes the PSPs that cannot be part of a better answer.
func (l *eligibleEdge) prunePSPs(curmax float64) {
	l.psps = slices.DeleteFunc(l.psps, func(p psp) bool { return p.cost >= curmax })
}

// since is the index of the first line whose client has at least the given rank.
func (l *eligibleEdge) since(rank int32) int {
	i, _ := slices.BinarySearchFunc(l.ccls, rank, func(line ccl, rank int32) int { return cmp.Compare(line.rank, rank) })
	return i
}
