package exact

import (
	"math"
	"slices"

	"olq/internal/engine/instance"
)

// optimize searches from the incumbent until it is proven, or a limit is reached.
func (s *solver) optimize() {
	build(s.field, s.incumbent)
	if client, _ := s.field.Worst(); client >= 0 && s.skip == 0 {
		s.raise(s.leastCost(client))
	}
	if s.k == 0 {
		s.raise(s.upper)
	}
	if !math.IsInf(s.upper, 1) {
		s.centreRepeatedly()
		s.bisect(0)
	}
}

// These say when centreRepeatedly runs and when it stops. All are tuned.
const (
	manyServers = 100
	// It stops after mostStalledPasses in a row that leave the cost above worthwhilePass of what it was.
	mostStalledPasses = 3
	worthwhilePass    = 0.995
	centringShare     = 0.5 // of the time
)

// centreRepeatedly improves the incumbent by the locate-allocate heuristic: move each server to the
// centre of its clients, give each client to its nearest server, and repeat.
//
// It runs only where many servers must win most of the clients. The tests then need thousands of
// active clients before they lower the upper bound at all.
func (s *solver) centreRepeatedly() {
	if s.k < manyServers || s.skip > 0 || s.closeEnough() {
		return
	}
	toWin := 0
	s.in.EachDearerToday(s.upper, func(int32) { toWin++ })
	if 2*toWin < len(s.in.Clients) {
		return
	}
	early, cancel := s.share(centringShare)
	defer cancel()
	centring := newCentring(early.ctx, s.requirement, s.field)
	places := slices.Clone(s.incumbent)
	for stalled := 0; stalled < mostStalledPasses && !s.closeEnough() && centring.pass(places); stalled++ {
		before := s.upper
		if s.offer(places); s.upper < before*worthwhilePass {
			stalled = 0
		}
	}
}

// The search below a pinned client proves nothing that was asked, so it gets a fixed budget. That is
// tuned to be enough for about pinnedServers servers, and with more it is not begun.
const (
	pinnedBudget  = 200e6
	pinnedServers = 300
)

// improveBelowPinned goes on for the other clients if a pinned one sets the worst cost.
//
// Say a farm is 30 minutes from the nearest allowed road. Then any answer that brings everyone else
// within 30 minutes is optimal, though the same servers could bring them within 12. So the search
// starts again, and asks of each client only the larger of its radius and its floor.
func (s *solver) improveBelowPinned() {
	if !s.proven() || s.k == 0 || s.k > pinnedServers || s.upper == 0 {
		return
	}
	build(s.field, s.incumbent)
	pinned := false
	level := s.upper * (1 - instance.Tolerance)
	s.field.EachDearer(level, func(c int32) { pinned = pinned || s.leastCost(c) >= level })
	if !pinned {
		return
	}
	s.belowPinned, s.onBounds = true, func(float64, float64) {}
	s.lower, s.budget = 0, s.counters.work+pinnedBudget
	s.consider(s.incumbent)
	s.bisect(0)
}
