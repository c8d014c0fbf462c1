package sums

import (
	"slices"

	"olq/internal/engine/sums/pmedian"
)

// prove closes the gap that the relaxation leaves. It divides all that is live into single places,
// and branches on those. If the best that it then finds owes its cost to a low ceiling, it raises
// the ceilings and starts again.
func (s *search) prove() {
	if s.finished() || !s.measureLive() { // another search may have let their columns go
		return
	}
	for !s.finished() {
		if s.model.truncated {
			s.generosity *= generosityGrowth
			if s.excess == 0 {
				s.understated = s.best
			}
			s.remodel(1, true)
			s.refine(false)
		}
		if s.refine(true); !s.finished() {
			s.findUnit()
			s.branch()
		}
		if !s.model.truncated {
			return
		}
	}
}

// mostTreeBytes is for the nodes that wait in a branch and bound.
const mostTreeBytes = 256 << 20

// branch runs branch and bound on the live groups, which are all single, by turns with local search.
func (s *search) branch() {
	var columns pool
	slices.SortFunc(s.live, compareGroups)
	columns.add(s.live...)
	incumbent := columns.add(s.incumbent()...)
	if !s.measure(s.incumbent()) {
		return
	}
	p, prices := s.problem(columns.groups).Compact(s.prices)
	if s.travel && !p.Integral() { // the incumbent may have places that are not live
		p.Unit = 0
	}
	const copies = 5 // the compact problem, and a core for each node that is being solved
	base := s.reserved + copies*int64(p.Size())*pmedian.EntryBytes
	if !s.hold(base) {
		return
	}
	tree := pmedian.NewTree(p, prices, incumbent, min(s.in.Memory.Free()/2, mostTreeBytes))
	explorer := pmedian.NewExplorer(tree, prices)
	offered, start := tree.Cost, s.work
	for !tree.Finished() && !s.finished() && s.hold(base+tree.Bytes()) {
		if explorer.Due(tree) {
			explorer.Run(s.ctx, tree)
		} else {
			tree.Advance(s.ctx, s.cutoffAt(min(tree.Cost, s.cost)))
		}
		if tree.Cost < offered {
			offered = tree.Cost
			s.offerColumns(columns.groups, tree.Best, tree.Cost)
		}
		s.work = start + tree.Work + explorer.Work
		s.raise(tree.Bound())
	}
	s.nodes += tree.Nodes
}
