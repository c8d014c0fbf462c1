package sums

import (
	"context"
	"math"
	"slices"

	"olq/internal/engine/instance"
)

// Fewest finds the fewest new servers that bring a weight within o.Radius, placed to cover the most.
// in.K caps their number, unless it is -1. If no answer covers that weight, it covers the most that
// can be, with as few servers as do so.
func Fewest(ctx context.Context, in *instance.Instance, o Options, weight float64) Answer {
	o.Goal = Coverage
	r := newRun(ctx, in, o)
	defer r.close()
	most := in.K
	if most < 0 {
		most = len(in.Clients)
	}
	c := &count{run: r, enough: r.costToCover(weight), servers: most}
	s := c.coverGreedily(most)
	if c.best = s.best; s.cost > c.enough {
		capped := r.newSearch(most)
		capped.offer(s.best, nil)
		capped.optimize()
		c.best, c.enough = capped.best, max(c.enough, r.costToCover(r.value(capped.cost)))
		s = capped
	}
	c.servers = len(c.best.points)

	// Cheap bounds and a good placement come first, since a proof may take all the time that is left.
	c.bisect(0, false)
	final := c.placeBest(s)
	if c.bisect(0, true); final.quota.New != c.servers {
		final = c.placeBest(s)
	}
	final.prove()
	a := final.answer()
	if a.CountBound = min(c.lower, len(a.Points)); a.CountBound < len(a.Points) {
		a.StoppedBy = r.limit()
	}
	if r.value(final.cost) < weight*(1-instance.Tolerance) { // more servers, up to the cap, might cover more
		a.Bound = max(a.Bound, r.value(min(s.lower, s.cost)))
	}
	return a
}

// costToCover is the most that a plan may cost if it is to cover a weight, or else all that can be.
func (q *question) costToCover(weight float64) float64 {
	const shareOfTolerance = 0.5
	return max(q.total-min(weight, q.total)*(1-shareOfTolerance*instance.Tolerance), 0)
}

// count narrows down the fewest new servers with which a plan costs no more than enough.
type count struct {
	*run
	enough         float64
	best           plan // it does, with
	servers, lower int
}

// coverGreedily adds at most so many servers, until they are enough.
func (c *count) coverGreedily(most int) *search {
	s := c.newSearch(most + c.o.Closures)
	s.quota.New, s.enough = most, c.enough
	if !s.settled() && s.prepare() {
		if picks, ok := s.addGreedily(); ok {
			s.offer(plan{points: s.planOf(picks).points}, nil)
		}
	}
	if s.cost > s.enough && s.stopped() {
		s.offer(s.fill(s.best), nil)
	}
	return s
}

// bisect tests numbers of servers, until it knows the fewest or has a plan with at most content.
// Without branching it halves the range, and passes over what the relaxation leaves open. With it, it
// works down from the top, where a test is likeliest to give a better plan.
func (c *count) bisect(content int, branching bool) {
	for low := max(c.lower, content); low < c.servers && !c.stopped(); {
		k := (low + c.servers) / 2
		if branching {
			k = c.servers - 1
		}
		s := c.newSearch(k)
		s.enough = c.enough
		if s.relax(); branching {
			s.prove()
		}
		switch {
		case s.cost <= c.enough:
			if c.best, c.servers = s.best, k; c.o.Closures == 0 {
				c.servers = len(s.best.points)
			}
		case s.lower > c.enough:
			c.lower, low = k+1, k+1
		default:
			low = k + 1
		}
	}
}

// placeBest starts the search for the most that the servers can cover. An earlier search with at
// least as many lends its bound.
func (c *count) placeBest(earlier *search) *search {
	s := c.newSearch(c.servers)
	s.offer(c.best, nil)
	s.lower = max(s.lower, min(earlier.lower, s.cost))
	s.relax()
	return s
}

// reachEverybody gives the search, under Travel, a first plan that leaves no client unreached. If it
// finds none, its answer says how many servers are needed.
func (s *search) reachEverybody() Answer {
	unreached := func(distance []float64) bool {
		for c, d := range distance {
			if s.weight[c] > 0 && math.IsInf(d, 1) {
				return true
			}
		}
		return false
	}
	if !math.IsInf(s.cost, 1) {
		return Answer{}
	}
	if first := s.fill(s.best); !unreached(s.offer(first, nil)) {
		s.best = first
		return Answer{}
	}
	r := &run{space: &space{question: s.reaching(), key: s.key, tree: s.tree}, ctx: s.ctx, in: s.in, o: s.o}
	defer func() { s.in.Memory.Release(r.reserved) }()
	r.o.Greedy = false
	c := &count{run: r}
	greedy := c.coverGreedily(s.stranded)
	if c.best, c.servers = greedy.best, len(greedy.best.points)+s.o.Closures; greedy.cost > 0 {
		c.servers = s.stranded + s.o.Closures
	}
	c.bisect(s.in.K, false)
	c.bisect(s.in.K, true)
	if s.tree = r.tree; c.servers > s.in.K || c.costOf(distances(s.in, c.best)) > 0 {
		return Answer{Needed: max(c.servers, s.in.K+1), NeededProven: c.lower >= c.servers, StoppedBy: r.limit(), Stats: r.stats()}
	}
	s.best = s.fill(c.best)
	s.offer(s.best, nil)
	return Answer{}
}

// reaching is the question of covering, at any distance, those who may be left unreached.
func (q *question) reaching() *question {
	out := &question{
		baseline: q.baseline, floor: q.floor, fallback: q.fallback, movable: q.movable,
		weight: make([]float64, len(q.weight)), radius: slices.Repeat([]float64{math.MaxFloat64}, len(q.weight)),
	}
	for c, w := range q.weight {
		if w > 0 && math.IsInf(q.fallback[c], 1) {
			out.weight[c] = 1
		}
	}
	out.summarize()
	return out
}
