package setcover

import (
	"math"
	"slices"
)

// tree is a depth-first branch and bound that finds a cover of maxSets sets, or shows that there is none.
type tree struct {
	*matrix
	work    *budget
	maxSets int       // may be lowered at any pause
	lower   int       // no cover is smaller
	cover   []int32   // once one is found
	core    []int32   // the sets that survive reduced-cost fixing at the root; no such cover has another
	duals   []float64 // per row

	space   pivotSpace
	reduced []float64
	spare   []*simplex // of finished nodes, for reuse

	held                       holding
	stackBytes                 int64 // of the nodes that wait on the stack
	stackCells, mostStackCells int   // of their inverses
}

const (
	// stackCellsCap holds the inverses on the stack to 64 MB. Deeper nodes solve their second branch afresh.
	stackCellsCap = 8 << 20
	// Where memory is short, those inverses get a quarter of what is free, and one alone a sixteenth.
	bytesPerStackCell, bytesPerKernelCell = 4 * 8, 16 * 8
	// workingNodes are held beside the stack: the present node, its branch, and a trial.
	workingNodes = 3
	// cutoffMargin is how far past maxSets the simplex method goes before a node is put up for pruning.
	// Its costs are perturbed, and this is that perturbation summed over a thousand sets.
	cutoffMargin = 1000 * perturbation
	// The simplex method runs in batches of pivots, after each of which the bound is certified. A node
	// that takes more than mostBatches is stalling, and is branched on as it stands. Both are tuned.
	batchPivots = 100
	mostBatches = 50
)

func newTree(m *matrix, duals []float64, work *budget) *tree {
	t := &tree{matrix: m, work: work, duals: duals, held: holding{memory: work.memory}}
	free := t.held.free()
	t.space = pivotSpace{work: work, room: int(min(largestKernel, math.Sqrt(float64(free/bytesPerKernelCell))))}
	t.mostStackCells = int(min(stackCellsCap, free/bytesPerStackCell))
	return t
}

// raiseBound takes a bound that holds for covers of at most maxSets sets. Sets that only larger
// covers use may have been fixed out, so it can prove no more than that maxSets are too few.
func (t *tree) raiseBound(bound, magnitude float64) {
	t.lower = max(t.lower, min(t.maxSets+1, wholeBound(bound, magnitude)))
}

// run bounds the root by subgradient steps, warm-starts the simplex method from their duals, and branches.
func (t *tree) run() {
	if t.work.exhausted() {
		return
	}
	sets := t.ascend()
	if t.lower > t.maxSets || t.work.exhausted() {
		return
	}
	root := newSimplex(relax(t.matrix, sets, t.work))
	root.warmStart(t.matrix, t.duals, t.work)
	if t.explore(root, nil, true) == No {
		t.lower = max(t.lower, t.maxSets+1)
	}
}

// explore searches a node, in which the taken sets are known to be chosen. It recurses into the branch
// that requires a group of sets, and loops on the branch that excludes it.
func (t *tree) explore(s *simplex, taken []int32, root bool) Verdict {
	defer func() { t.spare = append(t.spare, s) }()
	for ; len(taken) <= t.maxSets; root = false {
		status, pruned := t.bound(s, root)
		if pruned {
			return No
		}
		if t.work.exhausted() {
			return Unknown
		}
		if t.accept(taken) || status == optimal && t.accept(s.support()) {
			return Yes
		}
		b, found := t.chooseBranch(s, status == optimal, taken)
		if !found {
			return No
		}
		with := t.clone(s)
		with.require(b.constraint)
		s.exclude(b.constraint)
		if verdict := t.exploreBeside(with, append(taken, b.sets...), s); verdict != No {
			return verdict
		}
	}
	return No
}

// exploreBeside searches one branch while the other waits.
func (t *tree) exploreBeside(s *simplex, taken []int32, waiting *simplex) Verdict {
	if t.stackCells > t.mostStackCells {
		waiting.restart()
	}
	cells, bytes := len(waiting.inverse.cells), waiting.bytes()
	t.stackCells, t.stackBytes = t.stackCells+cells, t.stackBytes+bytes
	defer func() { t.stackCells, t.stackBytes = t.stackCells-cells, t.stackBytes-bytes }()
	return t.explore(s, taken, false)
}

func (t *tree) clone(s *simplex) *simplex {
	twin := &simplex{}
	if last := len(t.spare) - 1; last >= 0 {
		twin, t.spare = t.spare[last], t.spare[:last]
	}
	twin.copyFrom(s, t.work)
	return twin
}

// cutoff is the objective past which a node can be pruned.
func (t *tree) cutoff() float64 { return float64(t.maxSets) + cutoffMargin }

// bound solves a node's linear relaxation, and reports whether that prunes the node. A basis spoilt by
// rounding, or one whose claim to pass the cutoff is not confirmed, gets one fresh start.
func (t *tree) bound(s *simplex, root bool) (status simplexStatus, pruned bool) {
	for restarts, batches := 0, 0; ; batches++ {
		status = s.solve(t.cutoff(), batchPivots+len(s.basic), &t.space)
		// Finished nodes are kept for reuse, so the reservation stays at its highest.
		if !t.held.growTo(t.stackBytes + workingNodes*s.bytes()) {
			t.work.refused = true
		}
		if t.fixByReducedCost(s, root) {
			return status, true
		}
		stuck := batches > mostBatches || len(s.basic) >= t.space.room || t.work.exhausted()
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

// fixByReducedCost certifies the bound of the present duals, and reports whether it prunes the node.
//
// Choosing a set raises the bound by its reduced cost. If the bound is 4.7 and at most 5 sets may be
// chosen, a set of reduced cost 0.4 is in no cover that matters, and is excluded below this node.
func (t *tree) fixByReducedCost(s *simplex, root bool) (pruned bool) {
	reduced := zeroed(&t.reduced, len(s.set))
	bound, magnitude := s.certify(reduced, t.work)
	if root {
		t.raiseBound(bound, magnitude)
		t.keepDuals(s)
	}
	if tooLarge(bound, magnitude, t.maxSets) {
		return true
	}
	for v, cost := range reduced {
		if tooLarge(bound+cost, magnitude, t.maxSets) {
			s.excluded[v] = true
		}
	}
	if root {
		t.core = pick(s.set, indices(len(s.set), func(v int) bool { return !s.excluded[v] && s.set[v] != skipVar }))
	}
	return false
}

func (t *tree) keepDuals(s *simplex) {
	if math.IsInf(s.objective, 1) {
		return
	}
	for r := range t.duals {
		t.duals[r] = max(0, s.dualOf(r))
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
func (t *tree) accept(sets []int32) bool {
	if len(sets) > t.maxSets || !t.uncoveredBy(sets).within(t.skip) {
		return false
	}
	t.cover = slices.Clone(sets)
	return true
}

func (m *matrix) uncoveredBy(sets []int32) (uncovered quota) {
	covered := make([]bool, len(m.setsOf))
	for _, j := range sets {
		for _, r := range m.rowsOf[j] {
			covered[r] = true
		}
	}
	for r := range covered {
		if !covered[r] {
			uncovered[m.classOf(int32(r))]++
		}
	}
	return uncovered
}
