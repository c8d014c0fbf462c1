package exact

import (
	"context"
	"math"
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/engine/setcover"
)

// Both are tuned, on New York with 7 to 500 existing servers.
const (
	// sideBudget is the work for each search beside the main one: for the bound with nothing closed,
	// and for the fewest moves.
	sideBudget = 1e9
	// closingShare of the time may go to choosing what closes, which leaves some to place the rest well.
	closingShare = 0.85
)

// newClosingSolver returns a solver for so many moves.
func (r *run) newClosingSolver(d deadlines, p *closureProblem, moves int) *solver {
	s := newSolver(d, requirement{in: p.fixedOnly, allOpen: p.allOpen, skip: p.outliers}, len(p.closable)+p.added-p.lost, &r.counters)
	s.closing = &closing{closureProblem: p, order: p.closable, duals: make([]float64, len(p.allOpen.Servers))}
	s.closing.allowMoves(moves)
	return s
}

func (c *closing) allowMoves(moves int) { c.built, c.closed = c.added+moves, c.lost+moves }

// withClosures lowers the worst cost, with as few moves as achieve that.
func (r *run) withClosures(in *instance.Instance, o Options) Answer {
	p := &closureProblem{allOpen: in, outliers: o.Outliers}
	var fixed []graph.Point
	for server, at := range in.Servers {
		if server < len(o.Fixed) && o.Fixed[server] {
			fixed = append(fixed, at)
		} else {
			p.closable = append(p.closable, int32(server))
		}
	}
	defer needCopy(in)()
	p.fixedOnly = mustHaveServers(r.ctx, in, fixed)
	if p.allow(in.K, o.Closures); p.maxMoves < 0 {
		return r.countNeeded(p, o.Closures)
	}
	places, lower, verdict := r.chooseClosures(p, o.Start)
	switch verdict {
	case setcover.No:
		return r.countNeeded(p, o.Closures)
	case setcover.Unknown:
		return Answer{Needed: max(p.enough(o.Closures), in.K+1)}
	}
	return r.finishClosures(p, places, lower)
}

// mustHaveServers is WithServers for a step without which there is no answer, and which is not cut short.
func mustHaveServers(ctx context.Context, in *instance.Instance, servers []graph.Point) *instance.Instance {
	out, _ := in.WithServers(context.WithoutCancel(ctx), servers) // fails only when cancelled
	return out
}

// chooseClosures returns the best plan that it finds, and a lower bound. The verdict tells whether
// there is a plan that reaches every client.
func (r *run) chooseClosures(p *closureProblem, start instance.Outcome) (places []instance.Place, lower float64, verdict setcover.Verdict) {
	early, cancel := r.share(closingShare)
	defer cancel()
	s := r.newClosingSolver(early, p, p.maxMoves)
	defer s.release()

	// A plan with no moves comes first, so that one with moves must beat it even if time runs out.
	first := locate(p.allOpen, start.Points)
	places, s.closing.order = p.greedyPlan(r.grace, first, 0)
	s.offer(places)
	if first, s.lower = r.withNothingClosed(early, p, first, start.LowerBound); p.maxMoves > 0 && !s.proven() {
		places, s.closing.order = p.greedyPlan(r.grace, first, p.maxMoves)
		s.offer(places)
	}
	if s.warmStart = places; math.IsInf(s.upper, 1) {
		if verdict = s.test(unbounded, 0); verdict != setcover.Yes {
			r.noteTimeout(early)
			return nil, 0, verdict
		}
	}
	s.onBounds, s.maxGap = p.allOpen.OnBounds, r.maxGap
	s.onBounds(min(s.lower, s.upper), s.upper)
	s.bisect(0)
	r.noteTimeout(early)

	lower, s.onBounds, s.deadlines = s.lower, func(float64, float64) {}, r.deadlines
	s.fewestMoves()
	// Of the servers that could close without raising the worst cost, prefer those least missed.
	built, _ := p.split(s.incumbent)
	places, _ = p.greedyPlan(r.grace, built, p.maxMoves)
	if build(s.field, places); exceeds(s.worstCost(s.field, s.upper*(1+measureMargin)), s.upper) {
		places = s.incumbent
	}
	return places, lower, setcover.Yes
}

// withNothingClosed briefly solves the problem in which all the new servers are built and none closes.
// That is a relaxation. Where many servers exist it is usually exact, since some can be spared.
func (r *run) withNothingClosed(d deadlines, p *closureProblem, start []instance.Place, lower float64) ([]instance.Place, float64) {
	s := newSolver(d, requirement{in: p.allOpen, skip: p.outliers}, p.added+p.maxMoves, &r.counters)
	defer s.release()
	if s.budget = r.work + sideBudget; p.outliers == 0 {
		s.lower = lower
	}
	start = start[:min(len(start), s.k)]
	if s.offer(start); math.IsInf(s.upper, 1) {
		return start, s.lower
	}
	s.optimize()
	return s.incumbent, s.lower
}

// fewestMoves replaces the incumbent by the plan with the fewest moves that is as good. It leaves
// the solver's lower bound meaningless.
//
// It first tries one move fewer, which is usually refuted at once, and then bisects. A hard refutation
// would change nothing, so it gets only as much work as the search before it, or sideBudget.
func (s *solver) fewestMoves() {
	work := max(s.counters.work, sideBudget)
	s.budget, s.probedAt = min(s.budget, s.counters.work+work), s.counters.work+work
	low, high := 0, s.closing.movesOf(s.incumbent)
	for moves := high - 1; low < high; moves = (low + high) / 2 {
		best, cost := s.incumbent, s.upper
		level := min(cost*(1+measureMargin/2), unbounded)
		s.closing.allowMoves(moves)
		s.lower, s.upper = 0, max(cost*(1+instance.Tolerance), instance.SmallestCost) // so that a tie is taken
		if s.test(level, work) == setcover.Yes {
			high = s.closing.movesOf(s.incumbent)
		} else {
			low, s.incumbent, s.upper = moves+1, best, cost
		}
	}
}

// finishClosures makes a plan an answer. With the closed servers gone, what is left is a plain problem,
// so its new servers are placed as any others are. A closure that turns out to make room for nothing is undone.
func (r *run) finishClosures(p *closureProblem, places []instance.Place, lower float64) (answer Answer) {
	defer needCopy(p.allOpen)()
	built, closed := p.split(places)
	for moves := -1; moves != p.movesOf(built); {
		moves = p.movesOf(built)
		closed = closed[:p.lost+moves]
		after := mustHaveServers(r.ctx, p.allOpen, slices.Concat(p.fixedOnly.Servers, p.pointsOf(without(p.closable, closed))))
		s := newSolver(r.deadlines, requirement{in: after, skip: p.outliers}, p.added+moves, &r.counters)
		s.lower, s.maxGap = lower, r.maxGap
		s.onBounds = func(_, upper float64) { p.allOpen.OnBounds(min(lower, upper), upper) }
		s.offer(built)
		cost := s.upper
		answer = r.conclude(s)
		answer.Optimal = answer.Optimal && lower >= cost*(1-instance.Tolerance) // its own bound holds only with these closed
		s.release()
		built = locate(after, answer.Points)
	}
	answer.LowerBound, answer.Closed = lower, closed
	return answer
}

// countNeeded finds the least k with which some answer reaches every client, given that the instance's is too few.
func (r *run) countNeeded(p *closureProblem, closures int) Answer {
	answer := Answer{Needed: p.enough(closures), CountLowerBound: max(p.allOpen.K+1, closures-len(p.closable))}
	for answer.CountLowerBound < answer.Needed {
		k := (answer.CountLowerBound + answer.Needed) / 2
		p.allow(k, closures)
		s := r.newClosingSolver(r.deadlines, p, p.maxMoves)
		verdict := s.test(unbounded, 0)
		s.release()
		switch verdict {
		case setcover.Yes:
			answer.Needed = k
		case setcover.No:
			answer.CountLowerBound = k + 1
		case setcover.Unknown:
			return answer
		}
	}
	return answer
}
