package paper

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sort"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
)

// BasicMinMax is MinMax (Algorithm 3). The graph must cost the same both ways.
// start is the outcome of Approx, which stands until something better is found.
func BasicMinMax(ctx context.Context, in *instance.Instance, start instance.Outcome) instance.Outcome {
	return solveMinMax(ctx, in, start, 0)
}

// QuickMinMax is Algorithm 4, less the strategies in without, and otherwise like BasicMinMax.
func QuickMinMax(ctx context.Context, in *instance.Instance, start instance.Outcome, without Strategies) instance.Outcome {
	return solveMinMax(ctx, in, start, AllStrategies&^without)
}

// minMax is the state of Algorithms 3 and 4, which differ only in their strategies.
// In the iteration for c_m, rank is m − 1.
type minMax struct {
	in         *instance.Instance
	strategies Strategies
	limits
	counters counters

	waiting  *instance.Field // ranks the clients after c_m
	nlc      *graph.Search
	rank     int32
	admitted clientSet // c₁…c_m
	firstInN int32     // N holds the ranks from here on

	// AppMinMax has already reached the ceiling, so dearer clients are treated as if they cost just
	// that. This keeps NLCs finite where no server exists yet.
	ceiling float64
	curmax  float64 // Cost(c_m), under the ceiling
	next    float64 // Cost(c_{m+1}), under the ceiling; 0 after the last client

	edges  []*eligibleEdge // those that an NLC has reached
	bySpan []*eligibleEdge

	kSP         []psp
	maxcost     float64 // of kSP, for c₁…c_m
	hardClients []int32 // the clients that the PSPs of kSP were chosen for
	scratch     clientSet

	best         []graph.Point
	lower, upper float64
}

func solveMinMax(ctx context.Context, in *instance.Instance, start instance.Outcome, strategies Strategies) instance.Outcome {
	ceiling := in.Evaluate(start.Points)
	searches := in.NewSearches(in.Graph)
	defer searches.Release()
	s := &minMax{
		in: in, strategies: strategies, limits: limits{ctx: ctx, memory: in.Memory.NewReservation(), held: holdings{spans: len(in.Allowed.Spans)}},
		waiting: in.NewField(), nlc: searches.Of(0), rank: -1,
		ceiling: ceiling, bySpan: make([]*eligibleEdge, len(in.Allowed.Spans)),
		best: slices.Clone(start.Points), lower: start.LowerBound, upper: ceiling,
	}
	defer s.waiting.Release()
	defer s.memory.Release()
	in.OnBounds(s.lower, s.upper)

	// The paper skips the first k clients, which is safe only where a server may stand on each.
	for more := true; more && s.upper > 0 && !s.halted(); {
		more = s.iterate()
	}
	optimal := s.upper == 0 || s.haltedBy == ""
	if optimal {
		s.raiseLower(s.upper)
	}
	out := instance.Outcome{Points: s.best, LowerBound: s.lower, Optimal: optimal, Stats: s.stats()}
	if !optimal {
		out.StoppedBy = s.haltedBy
	}
	return out
}

// iterate admits the next client, and tells whether c₁…c_m can be held to Cost(c_{m+1}).
// If not, the clients after it cannot matter: the lemma of early termination.
func (s *minMax) iterate() bool {
	if !s.admit() || s.halted() {
		return false
	}
	if s.uses(Strategy1) && s.strategy1() {
		s.counters.endedByStrategy1++
		return true
	}
	for _, l := range s.edges {
		l.pruneCCLs(s.curmax, s.next)
	}
	if s.uses(Strategy2) && s.strategy2() {
		s.counters.endedByStrategy2++
		return true
	}
	psps := s.currentPSPs()
	if s.findCandidate(slices.DeleteFunc(slices.Clone(psps), func(p *psp) bool { return p.cost > s.next }), s.next) {
		return true
	}
	s.findBestCandidate(psps)
	return false
}

// admit makes the dearest waiting client c_m, unless all that are left cost nothing.
func (s *minMax) admit() bool {
	client, cost := s.waiting.Worst()
	if cost == 0 {
		return false
	}
	s.waiting.Dismiss(client)
	_, next := s.waiting.Worst()
	s.curmax, s.next = min(cost, s.ceiling), min(next, s.ceiling)
	s.rank++
	s.admitted.add(s.rank)
	s.held.setWords = len(s.admitted)
	s.raiseLower(s.in.Clients[client].Weight * s.in.Floor(client))
	s.buildNLC(&s.in.Clients[client])
	s.held.edges = len(s.edges)
	return true
}

// currentPSPs brings P up to date, empties N, and lists P, with P_edge if a strategy keeps that.
func (s *minMax) currentPSPs() (psps []*psp) {
	for _, l := range s.edges {
		s.held.psps -= len(l.psps)
		l.prunePSPs(s.curmax)
		s.held.psps += len(l.psps)
		s.updatePSPs(l)
		for i := range l.psps {
			psps = append(psps, &l.psps[i])
		}
	}
	s.firstInN = s.rank + 1
	s.counters.afterStrategy4, s.counters.afterStrategy3 = len(psps), 0
	if s.uses(Strategy2 | Strategy4) {
		psps = s.appendVirtual(psps)
	}
	return psps
}

// findBestCandidate finds the k-candidate of least maxcost, known to be above Cost(c_{m+1}), by
// bisection on the costs of the PSPs. If none is under curmax, the previous answer stands.
func (s *minMax) findBestCandidate(psps []*psp) {
	if s.halted() {
		return
	}
	s.raiseLower(s.next)
	slices.SortStableFunc(psps, func(a, b *psp) int { return cmp.Compare(a.cost, b.cost) })
	countUpTo := func(level float64) int {
		return sort.Search(len(psps), func(i int) bool { return psps[i].cost > level })
	}
	low, high := countUpTo(s.next), len(psps)
	for low < high && !s.halted() {
		s.raiseLower(psps[low].cost)
		level := psps[(low+high)/2].cost
		if s.findCandidate(psps[:countUpTo(level)], level) {
			high = countUpTo(math.Nextafter(s.maxcost, -1))
		} else {
			low = countUpTo(level)
		}
	}
}

// accept makes a k-candidate kSP, and the answer if the clients still waiting let it be better.
func (s *minMax) accept(candidate []psp, maxcost float64) {
	s.kSP, s.maxcost = candidate, maxcost
	if cost := max(maxcost, s.next); cost < s.upper {
		s.best, s.upper = s.best[:0], cost
		for i := range candidate {
			s.best = append(s.best, candidate[i].point())
		}
		s.lower = min(s.lower, s.upper)
		s.in.OnBounds(s.lower, s.upper)
	}
}

func (s *minMax) raiseLower(bound float64) {
	if bound = min(bound, s.upper); bound > s.lower {
		s.lower = bound
		s.in.OnBounds(s.lower, s.upper)
	}
}
