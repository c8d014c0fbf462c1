package paper

import (
	"cmp"
	"math"
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
)

// psp is a potential server point: a position, a cost, and the clients that pay no more there.
type psp struct {
	edge     *eligibleEdge
	fraction float64
	cost     float64
	covers   clientSet
}

func (p *psp) point() graph.Point { return graph.Point{Edge: p.edge.Edge, Fraction: p.fraction} }

const (
	// Three lines through one point cross, after rounding, at three. A PSP covers them all if costs
	// may differ by a few hundred roundings of the cost itself, and a few of the fraction.
	costSlack     = 1e-13
	fractionSlack = 1e-15
	// pieceSlack keeps a crossing that rounding has put just off a piece. A needless PSP does no harm.
	pieceSlack = 1e-9
	// crossingError is how many floats a crossing can be off: one for each operation that computes it.
	crossingError = 8
)

// cover adds the clients of those lines that lie at or below the PSP.
func (p *psp) cover(lines []ccl) {
	l := &p.edge.stretch
	level, drift := p.cost*(1+costSlack), 0.0
	if !l.isFlat() {
		drift = l.road.Forward * fractionSlack
	}
	for i := range lines {
		line := &lines[i]
		if limit := level + line.weight*drift; line.low <= limit && (line.high <= limit || line.costAt(l, p.fraction) <= limit) {
			p.covers.add(line.rank)
		}
	}
}

// emitFunc receives a point chosen by a rule.
type emitFunc func(fraction, cost float64)

// ruleR2 emits the lowest boundary points of a line. The paper keeps the lower end of a line that
// rises from both; the other is a local minimum too, and may be the only optimum.
func (l *stretch) ruleR2(line *ccl, emit emitFunc) {
	at := func(fraction float64) { emit(fraction, line.costAt(l, fraction)) }
	if l.From < line.own && line.own < l.To {
		at(line.own)
	}
	var room [maxPieces]piece
	pieces := line.pieces(l, room[:0])
	if len(pieces) == 0 || pieces[0].rises() {
		at(l.From)
	}
	if l.From < l.To && (len(pieces) == 0 || !pieces[len(pieces)-1].rises()) {
		at(l.To)
	}
}

// ruleR3 emits the points where a rising piece of one line crosses a falling piece of the other.
// With anySlopes it is rule R1, and emits every crossing.
func (l *stretch) ruleR3(a, b *ccl, anySlopes bool, emit emitFunc) {
	var roomA, roomB [maxPieces]piece
	piecesB := b.pieces(l, roomB[:0])
	for _, p := range a.pieces(l, roomA[:0]) {
		for _, q := range piecesB {
			if p.slope == q.slope || p.rises() == q.rises() && !anySlopes {
				continue
			}
			fraction := (q.atZero - p.atZero) / (p.slope - q.slope)
			if max(p.from, q.from)-pieceSlack <= fraction && fraction <= min(p.to, q.to)+pieceSlack {
				emit(l.lowestNear(a, b, min(max(fraction, l.From), l.To)))
			}
		}
	}
}

// lowestNear is the cost of two lines at their computed crossing, which is a few floats off the true
// one. Where that is a real distance, as between two clients that all but coincide, it moves to the
// best of those floats. Otherwise the proven optimum could be beaten by the float next to it.
func (l *stretch) lowestNear(a, b *ccl, crossing float64) (fraction, cost float64) {
	costAt := func(x float64) float64 { return max(a.costAt(l, x), b.costAt(l, x)) }
	fraction, cost = crossing, costAt(crossing)
	if max(a.weight, b.weight)*l.road.Forward*fractionSlack < cost*instance.Tolerance {
		return fraction, cost
	}
	for _, end := range [2]float64{l.From, l.To} {
		for x, step := crossing, 0; step < crossingError; step++ {
			if x = math.Nextafter(x, end); costAt(x) < cost {
				fraction, cost = x, costAt(x)
			}
		}
	}
	return fraction, cost
}

func mayCross(a, b *ccl) bool {
	return max(a.low, b.low) <= min(a.high, b.high)*(1+costSlack)
}

// updatePSPs brings an edge's part of P up to date with the clients in N, those that have come since
// the last full iteration.
//
// Under Strategy 4 a PSP needs an active line. The paper says that the virtual PSP covers all that a
// dismissed one did, but that one may also have covered an active line passing below it. Sliding from
// there towards where that line rises, we meet its crossing with the highest inactive line, which
// covers the same clients under Cost(c_{m+1}). Both may slope the same way, hence rule R1 for such pairs.
func (s *minMax) updatePSPs(l *eligibleEdge) {
	firstNew := l.since(s.firstInN)
	for i := range l.psps {
		l.psps[i].cover(l.ccls[firstNew:])
	}
	emit := func(fraction, cost float64) { s.addPSP(l, fraction, cost) }
	for i := range l.ccls {
		a := &l.ccls[i]
		if !s.isActive(a) {
			continue
		}
		first := firstNew
		if !a.expanded {
			first = 0
			l.ruleR2(a, emit)
		}
		if first < len(l.ccls) && !l.isFlat() {
			s.crossWithLines(l, i, first, emit)
		}
	}
	for i := range l.ccls {
		l.ccls[i].expanded = s.isActive(&l.ccls[i])
	}
}

// crossWithLines crosses the active line i with the lines from first on, skipping pairs that are
// done or that the other line will do.
func (s *minMax) crossWithLines(l *eligibleEdge, i, first int, emit emitFunc) {
	if s.halted() {
		return
	}
	a := &l.ccls[i]
	for j := first; j < len(l.ccls); j++ {
		b := &l.ccls[j]
		if !b.expanded && mayCross(a, b) && (j > i || !s.isActive(b)) {
			l.ruleR3(a, b, !s.isActive(b), emit)
		}
	}
}

func (s *minMax) isActive(line *ccl) bool { return !s.uses(Strategy4) || line.high >= s.next }

func (s *minMax) addPSP(l *eligibleEdge, fraction, cost float64) {
	if cost < s.curmax && !s.halted() {
		p := psp{edge: l, fraction: fraction, cost: cost, covers: make(clientSet, s.rank/64+1)}
		p.cover(l.ccls)
		l.psps = append(l.psps, p)
		s.held.psps++
	}
}

// countPSPs counts what rules R2 and R3 would choose on an edge without Strategy 4. It keeps none.
func (s *minMax) countPSPs(l *eligibleEdge) (count int) {
	emit := func(_, cost float64) {
		if cost < s.curmax {
			count++
		}
	}
	lines := slices.Clone(l.ccls)
	slices.SortFunc(lines, func(a, b ccl) int { return cmp.Compare(a.low, b.low) })
	for i := 0; i < len(lines) && !s.halted(); i++ {
		l.ruleR2(&lines[i], emit)
		for j := i + 1; j < len(lines) && !l.isFlat() && mayCross(&lines[i], &lines[j]); j++ {
			l.ruleR3(&lines[i], &lines[j], false, emit)
		}
	}
	return count
}

// maxCost is the cost of a k-candidate, with each client at its cheapest point: the highest apex.
func (s *minMax) maxCost(candidate []psp) float64 {
	costs := slices.Repeat([]float64{math.Inf(1)}, int(s.rank)+1)
	for _, p := range candidate {
		for i := range p.edge.ccls {
			line := &p.edge.ccls[i]
			costs[line.rank] = min(costs[line.rank], line.costAt(&p.edge.stretch, p.fraction))
		}
	}
	return slices.Max(costs)
}
