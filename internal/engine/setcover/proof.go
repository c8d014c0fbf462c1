package setcover

import (
	"math"
	"slices"
)

// proof is a branch and bound that finds a cover of size sets, or shows that there is none.
type proof struct {
	*matrix
	work   *meter
	size   int       // may be lowered at any pause
	lower  int       // no cover is smaller
	cover  []int32   // once one is found
	core   []int32   // no cover of size sets has any other
	prices []float64 // per row

	space   pivotSpace
	reduced []float64
	spare   []*simplex
	held    int // cells of the inverses that wait on the stack
}

// mostHeldCells caps the inverses on the stack at 64 MB. Deeper nodes solve their second branch afresh.
const mostHeldCells = 8 << 20

func newProof(m *matrix, prices []float64, work *meter) *proof {
	return &proof{matrix: m, work: work, prices: prices, space: pivotSpace{work: work, room: largestKernel}}
}

// raiseBound takes a bound that holds for covers of at most size sets.
func (p *proof) raiseBound(bound, magnitude float64) {
	p.lower = max(p.lower, min(p.size+1, wholeBound(bound, magnitude)))
}

func (p *proof) run() {
	if p.work.exhausted() {
		return
	}
	sets := p.ascend()
	if p.lower > p.size || p.work.exhausted() {
		return
	}
	root := newSimplex(relax(p.matrix, sets, p.work))
	root.lend(p.prices, p.skip, p.work)
	if p.explore(root, nil, true) == No {
		p.lower = max(p.lower, p.size+1)
	}
}

// explore searches a node, in which the taken sets are known to be chosen.
func (p *proof) explore(s *simplex, taken []int32, root bool) Verdict {
	defer func() { p.spare = append(p.spare, s) }()
	for ; len(taken) <= p.size; root = false {
		status, refuted := p.bound(s, root)
		if refuted {
			return No
		}
		if p.work.exhausted() {
			return Unknown
		}
		if p.accept(taken) || status == optimal && p.accept(s.support()) {
			return Yes
		}
		b, found := p.chooseBranch(s, status == optimal, taken)
		if !found {
			return No
		}
		with := p.clone(s)
		with.require(b.constraint)
		s.ban(b.constraint)
		if verdict := p.exploreBeside(with, append(taken, b.sets...), s); verdict != No {
			return verdict
		}
	}
	return No
}

// exploreBeside searches one branch while the other waits.
func (p *proof) exploreBeside(s *simplex, taken []int32, waiting *simplex) Verdict {
	if p.held > mostHeldCells {
		waiting.restart()
	}
	cells := len(waiting.inverse.cells)
	p.held += cells
	defer func() { p.held -= cells }()
	return p.explore(s, taken, false)
}

func (p *proof) clone(s *simplex) *simplex {
	twin := &simplex{}
	if last := len(p.spare) - 1; last >= 0 {
		twin, p.spare = p.spare[last], p.spare[:last]
	}
	twin.copyFrom(s, p.work)
	return twin
}

// limit is the objective past which a node can be refuted, with room for perturbation and rounding.
func (p *proof) limit() float64 { return float64(p.size) + 2e-3 }

// bound solves a node's relaxation, and either refutes the node or bans the
// variables that would lift its bound too far.
func (p *proof) bound(s *simplex, root bool) (status simplexStatus, refuted bool) {
	for restarts, rounds := 0, 0; ; rounds++ {
		status = s.solve(p.limit(), 100+len(s.basic), &p.space)
		if p.tighten(s, root) {
			return status, true
		}
		stuck := rounds > 50 || len(s.basic) >= p.space.room || p.work.exhausted()
		switch {
		case status == optimal || status == unfinished && stuck:
			return status, false
		case status != unfinished:
			s.restart()
			if restarts++; restarts > 1 {
				return unfinished, false
			}
		}
	}
}

// tighten draws what is certain from the prices, and reports whether they refute the node.
func (p *proof) tighten(s *simplex, root bool) (refuted bool) {
	reduced := zeroed(&p.reduced, len(s.set))
	bound, magnitude := s.certify(reduced, p.work)
	if root {
		p.raiseBound(bound, magnitude)
		p.keepPrices(s)
	}
	if tooLarge(bound, magnitude, p.size) {
		return true
	}
	for v, cost := range reduced {
		if tooLarge(bound+cost, magnitude, p.size) {
			s.banned[v] = true
		}
	}
	if root {
		p.core = pick(s.set, indices(len(s.set), func(v int) bool { return !s.banned[v] && s.set[v] != skipVar }))
	}
	return false
}

func (p *proof) keepPrices(s *simplex) {
	if math.IsInf(s.objective, 1) {
		return
	}
	for r := range p.prices {
		p.prices[r] = max(0, s.priceOf(r))
	}
}

// support lists the sets that the relaxation uses.
func (s *simplex) support() (sets []int32) {
	for row, v := range s.basic {
		if s.value[row] > wholeTolerance && s.set[v] != skipVar {
			sets = append(sets, s.set[v])
		}
	}
	return sets
}

// accept keeps the sets if they are a small enough cover.
func (p *proof) accept(sets []int32) bool {
	if len(sets) > p.size || len(p.uncoveredBy(sets)) > p.skip {
		return false
	}
	p.cover = slices.Clone(sets)
	return true
}

func (m *matrix) uncoveredBy(sets []int32) []int32 {
	covered := make([]bool, len(m.setsOf))
	for _, j := range sets {
		for _, r := range m.rowsOf[j] {
			covered[r] = true
		}
	}
	return indices(len(covered), func(r int) bool { return !covered[r] })
}
