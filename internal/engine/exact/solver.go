package exact

import (
	"math"
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/engine/setcover"
)

// Work is counted in about nanoseconds, like cover's, so that budgets do not depend on the machine.
const (
	workPerVertex = 30
	workPerEntry  = 10
)

// solver lowers either the worst cost with k servers or, if counting, the number of servers that
// meet the goal's limits. A level is a cost or a count accordingly.
type solver struct {
	goal
	clock
	field    *instance.Field
	k        int
	counting bool

	best         []instance.Place
	lower, upper float64 // levels; upper is that of best
	onBounds     func(lower, upper float64)

	active   *activeSet
	sweepers sweepers
	settled  settled
	failed   failures
	probed   int64            // counters.work when the lower bound was last probed
	latest   []instance.Place // the last answer for the active clients
	trimmed  float64          // the threshold when the active set was last trimmed
	counters *counters
	budget   int64 // the search gives up when counters.work reaches it
}

// counters are shared by all the searches of one solve.
type counters struct {
	tests, rounds, admitted, undecided, mostPSPs, polished, evictions int
	work                                                              int64
	outOfMemory                                                       bool
}

func newSolver(clock clock, g goal, k int, c *counters) *solver {
	return &solver{
		goal: g, clock: clock, k: k, field: g.in.NewField(), counters: c,
		upper: math.Inf(1), trimmed: math.Inf(1), onBounds: func(float64, float64) {},
		active: newActiveSet(g.in.Allowed), settled: settled{}, failed: failures{}, probed: c.work, budget: math.MaxInt64,
	}
}

func (s *solver) release() { s.field.Release() }

func points(places []instance.Place) []graph.Point {
	out := make([]graph.Point, len(places))
	for i, p := range places {
		out[i] = p.Point
	}
	return out
}

// build puts servers at the places, and at no others.
func build(f *instance.Field, places []instance.Place) { f.Set(points(places)) }

// offer keeps the places if they beat the best so far.
func (s *solver) offer(places []instance.Place) {
	build(s.field, places)
	if s.counting {
		places, _ = s.fill(places, unbounded, math.MaxInt)
	}
	s.consider(places)
}

// consider is offer for places that are in the field already.
func (s *solver) consider(places []instance.Place) {
	level := float64(len(places))
	if !s.counting {
		level = s.value(s.field, s.upper)
	} else if s.misses(s.field, unbounded) {
		return
	}
	if level < s.upper {
		s.best, s.upper = slices.Clone(places), level
		s.onBounds(min(s.lower, s.upper), s.upper)
	}
}

func (s *solver) raise(lower float64) {
	if lower > s.lower {
		s.lower = lower
		s.onBounds(min(s.lower, s.upper), s.upper)
	}
}

func (s *solver) proven() bool {
	return s.lower >= s.upper*(1-instance.Tolerance) || s.upper < instance.SmallestCost
}

// test decides whether a level can be met. It solves the problem for the active clients alone: "no"
// then holds for all, and "yes" is checked against the rest, who supply the next active clients.
// Far from the optimum, it also says "yes" once the level is nearly met.
func (s *solver) test(level float64, effort int64) setcover.Verdict {
	s.counters.tests++
	threshold, k := level, s.k
	if s.counting {
		threshold, k = unbounded, int(level)
	}
	enough := s.nearly(level)
	for s.ctx.Err() == nil && s.counters.work < s.budget {
		s.counters.rounds++
		s.probeBelow(level)
		c, places := s.relax(threshold, k, effort)
		switch {
		case s.ctx.Err() != nil || c.verdict == setcover.Unknown:
			s.counters.undecided++
			return setcover.Unknown
		case c.verdict == setcover.No && s.counting:
			s.raise(float64(c.needs))
			return setcover.No
		case c.verdict == setcover.No:
			s.raise(level)
			return setcover.No
		}
		s.recentre(places, threshold)
		newcomers := s.check(places, threshold, k)
		if !exceeds(s.upper, level) {
			return setcover.Yes
		}
		if len(newcomers) == 0 {
			// Only a fraction's last digit keeps an active client out: no nearer point can be written down.
			s.raise(math.Nextafter(level, math.Inf(1)))
			return setcover.No
		}
		if s.admit(newcomers); s.lower > level {
			return setcover.No
		}
		if s.upper <= enough {
			return setcover.Yes
		}
	}
	return setcover.Unknown
}

// relax asks whether k servers bring the active clients within the threshold.
func (s *solver) relax(threshold float64, k int, effort int64) (choice, []instance.Place) {
	const worthTrimming = 0.95
	if !s.counting && s.upper < s.trimmed*worthTrimming {
		s.trim()
	}
	for i := range s.active.rows {
		r := &s.active.rows[i]
		r.radius = widen(s.radius(r.client, threshold))
		if s.in.Clients[r.client].Before <= r.radius || !s.in.Counts(r.client) {
			r.radius = -1
		}
	}
	family := s.sweepers.sweep(s.ctx, s.in, s.active)
	start := family.include(s.ctx, s.in, s.active, s.latest)
	if s.ctx.Err() != nil {
		return choice{}, nil
	}
	r := relaxation{ctx: s.ctx, active: s.active, family: family, settled: s.settled, failed: s.failed, effort: effort}
	c := r.decide(k, s.skip, start)
	s.counters.work += c.work + workPerEntry*int64(s.active.entries)
	s.counters.mostPSPs = max(s.counters.mostPSPs, len(family.psps))
	places := make([]instance.Place, len(c.chosen))
	for i, set := range c.chosen {
		places[i] = family.psps[set].Place
	}
	return c, places
}

// reach is the largest radius that any later test can give a client.
func (s *solver) reach(client int32) float64 {
	threshold := s.upper
	if s.counting {
		threshold = unbounded
	}
	return min(min(s.radius(client, threshold), s.in.Clients[client].Before)*(1+leeway), unbounded)
}

func (s *solver) trim() {
	for i := range s.active.rows {
		s.active.rows[i].reach = s.reach(s.active.rows[i].client)
	}
	s.active.trim()
	s.trimmed = s.upper
}

func (s *solver) admit(clients []int32) {
	if !s.counting && !s.holdPinned && s.skip == 0 {
		for _, c := range clients {
			s.raise(s.in.Clients[c].Weight * s.in.Floor(c))
		}
	}
	if s.active.full() {
		s.trim()
	}
	if s.active.full() {
		if s.counters.evictions++; s.counters.evictions > maxEvictions {
			s.counters.outOfMemory, s.budget = true, 0
			return
		}
		s.active.evict(s.in, s.latest)
	}
	before := len(s.active.rows)
	s.counters.work += workPerVertex * s.active.admit(s.ctx, s.in, clients, s.reach)
	s.counters.admitted += len(s.active.rows) - before
}
