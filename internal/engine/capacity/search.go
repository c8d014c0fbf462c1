package capacity

import (
	"math"
	"slices"
)

// node is a part of the search: the plans that obey its rules, and use only the places in its leaves.
type node struct {
	rules  *rule
	leaves []*group // in the order of the tree
	// prices are the warm start. No plan of the node has a loss below bound.
	prices []float64
	bound  float64
}

func (n *node) bytes() int64 {
	const overhead = 256
	return int64(overhead + 8*(len(n.leaves)+len(n.prices)))
}

// Tuned on the pmedcap instances and on towns.
const (
	// A node gets another round while the last one closed this share of its gap. The root is given longer,
	// since all other nodes start from its prices.
	rootProgress, nodeProgress = 0.02, 0.2
	// These parts of the work go to finding plans: by rounding the relaxation, and near the incumbent.
	roundingShare, shakingShare = 0.2, 0.1
	// greedyRounds is all that the baseline's bound gets. It needs only one where no server is chosen.
	greedyRounds = 8
)

// branchAndBound closes the gap between the incumbent and the bound. It takes the node of least bound first.
func (s *solver) branchAndBound() {
	if s.settles(s.bound) || s.late() {
		return
	}
	if !s.Greedy && s.reports && s.work < leastDescentWork { // a larger problem gets its first bound first
		s.polishWithin(leastDescentWork)
	}
	s.resetHorizons()
	s.startWork, s.outOfMemory = s.work, s.mostEntries == 0
	var open queue[*node]
	for n := s.rootNode(); n != nil; {
		rest := math.Inf(1)
		if len(open) > 0 {
			rest = open[0].key
		}
		children, finished := s.explore(n, rest)
		for _, child := range children {
			finished = finished && s.reserve(child.bytes())
			open.push(child.bound, child)
		}
		if !finished {
			return
		}
		if len(open) == 0 {
			s.raiseBound(min(s.leastPruned, s.target()))
			return
		}
		if s.raiseBound(min(open[0].key, s.leastPruned)); s.settles(s.bound) {
			return
		}
		n = open.pop()
		s.reserve(-n.bytes())
	}
}

// rootNode starts from the incumbent's prices. It returns nil if the search must stop.
func (s *solver) rootNode() *node {
	f := s.relax(s.best.servers, s.ceiling)
	leaves, ok := s.firstLeaves()
	if f == nil || !ok {
		return nil
	}
	n := &node{leaves: slices.Concat(s.tree.existing, leaves), prices: make([]float64, len(s.demand)), bound: s.bound}
	for c := range n.prices {
		n.prices[c] = f.pricedCost(f.cheapest(c))
	}
	return n
}

// explore works on a node until it is pruned or must be branched on. rest is the least bound of the other
// open nodes. It reports false if the search must stop.
func (s *solver) explore(n *node, rest float64) (children []*node, finished bool) {
	s.nodes++
	a, enough := s.newAscent(n.prices), nodeProgress
	if n.rules == nil {
		enough = rootProgress
	}
	for round := 1; !s.prunes(n.bound); round++ {
		r := s.newRelaxation(n)
		if r == nil {
			return nil, false
		}
		rise := a.round(r)
		n.bound, n.prices = max(n.bound, a.bound), a.prices
		s.raiseBound(min(n.bound, rest, s.leastPruned, s.target()))
		if s.late() || s.isBaseline() && (round == greedyRounds || !s.hasChoice()) {
			return nil, false
		}
		if !s.settles(n.bound) {
			children, finished = s.advance(n, r, a, rise > enough*(s.target()-a.bound))
		}
		if n.rules == nil {
			s.resetHorizons()
		}
		if r.close(); finished {
			return children, !s.late() && !s.isBaseline()
		}
	}
	return nil, true
}

// advance takes the step that follows a round: it looks for plans, drops and splits leaves, or branches.
// It reports whether the node is done with.
func (s *solver) advance(n *node, r *relaxation, a *ascent, rising bool) (children []*node, done bool) {
	if !s.isBaseline() {
		s.offer(r.asPlan())
		s.lookForPlans(r, a.prices)
	}
	if s.settles(n.bound) {
		return nil, false
	}
	costs := r.forcingCosts()
	dropped := func(i int) bool { return r.leaves[i].taken == 0 && s.prunes(a.bound+costs[i]) }
	switch {
	case r.needsWiderHorizons(a):
		s.widenHorizons(a.prices)
		n.leaves, _ = r.regroup(dropped, nil)
		return nil, false
	default:
		var anySplit bool
		if n.leaves, anySplit = r.regroup(dropped, r.tooCoarse(a, costs)); anySplit || rising {
			return nil, false
		}
	}
	return r.branch(n, a)
}

// lookForPlans runs the heuristics, as far as their shares of the work allow.
func (s *solver) lookForPlans(r *relaxation, prices []float64) {
	s.spend(&s.roundingWork, roundingShare, func() { s.descend(s.roundRelaxation(r, prices)) })
	s.spend(&s.shakingWork, shakingShare, func() {
		if !s.polish() {
			s.shake()
		}
	})
}

// spend runs a heuristic a few times, while the work on its account is below its share.
func (s *solver) spend(account *int64, share float64, heuristic func()) {
	const overhead, mostTurns = 2000, 4
	for range mostTurns {
		if float64(*account) > share*float64(s.work-s.startWork) || s.settles(s.bound) || s.late() {
			return
		}
		before := s.work
		heuristic()
		s.work += overhead
		*account += s.work - before
	}
}
