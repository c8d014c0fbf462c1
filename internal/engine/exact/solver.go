package exact

import (
	"math"
	"slices"
	"unsafe"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/engine/setcover"
)

// solver is one search, which closes the gap between a lower and an upper bound by testing levels
// between them. A level is a threshold on cost, with k servers. If counting, it is instead a number
// of servers, which must meet the requirement whatever they cost.
type solver struct {
	requirement
	deadlines
	field    *instance.Field
	k        int
	counting bool
	closing  *closing // if existing servers may close
	maxGap   float64  // the relative gap at which it may stop

	incumbent    []instance.Place
	lower, upper float64 // levels; upper is the incumbent's
	onBounds     func(lower, upper float64)

	active    *activeSet
	sweepers  sweepers
	solved    solvedCovers
	failed    failedCovers
	warmStart []instance.Place // the last answer to the relaxation
	probedAt  int64            // counters.work when probeBelow last ran
	trimmedAt float64          // upper when the NLCs were last trimmed
	counters  *counters
	budget    int64 // the search gives up when counters.work reaches it
}

func newSolver(d deadlines, req requirement, k int, c *counters) *solver {
	s := &solver{
		requirement: req, deadlines: d, k: k, field: req.in.NewField(), counters: c,
		upper: math.Inf(1), trimmedAt: math.Inf(1), onBounds: func(float64, float64) {},
		active: newActiveSet(req.in), solved: solvedCovers{}, failed: failedCovers{}, probedAt: c.work, budget: math.MaxInt64,
	}
	s.in.Memory.Need(s.fixedBytes())
	return s
}

// fixedBytes is what a solver holds however few clients are active: the index of the spans and, where
// outliers make it list every violator, those lists.
func (s *solver) fixedBytes() int64 {
	const lists = 2 // one being sorted, and one growing
	bytes := instance.SliceBytes(s.active.spanIndex)
	if s.skip > 0 {
		bytes += lists * int64(len(s.in.Clients)) * int64(unsafe.Sizeof(clientCost{}))
	}
	return bytes
}

func (s *solver) release() {
	s.field.Release()
	s.in.Memory.Need(-s.fixedBytes())
	s.active.memory.Release()
	s.sweepers.discard()
}

func points(places []instance.Place) []graph.Point {
	out := make([]graph.Point, len(places))
	for i, p := range places {
		out[i] = p.Point
	}
	return out
}

// build puts servers at the places, and at no others.
func build(f *instance.Field, places []instance.Place) { f.Set(points(places)) }

// offer makes the places the incumbent if they beat it.
func (s *solver) offer(places []instance.Place) {
	build(s.field, places)
	if s.counting {
		places, _ = s.complete(places, unbounded, math.MaxInt)
	}
	s.consider(places)
}

// consider is offer for places that are in the field already.
func (s *solver) consider(places []instance.Place) {
	level := float64(len(places))
	if !s.counting {
		level = s.worstCost(s.field, s.upper)
	} else if s.misses(s.field, unbounded) {
		return
	}
	if level < s.upper {
		s.incumbent, s.upper = slices.Clone(places), level
		s.onBounds(min(s.lower, s.upper), s.upper)
	}
}

// raise takes a lower bound.
func (s *solver) raise(lower float64) {
	if lower > s.lower {
		s.lower = lower
		s.onBounds(min(s.lower, s.upper), s.upper)
	}
}

func (s *solver) proven() bool {
	return s.lower >= s.upper*(1-instance.Tolerance) || s.upper < instance.SmallestCost
}

// closeEnough tells whether the search may stop.
func (s *solver) closeEnough() bool { return s.proven() || s.lower >= s.upper*(1-s.maxGap) }

// test decides whether a level can be met, in rounds. Each round solves the relaxation. A "no" for the
// active clients holds for all, and is a lower bound. A "yes" is checked against all the clients, and
// its violators become active for the next round.
//
// It may say "yes" a little early: see nearlyMet. workLimit applies to each set cover problem.
func (s *solver) test(level float64, workLimit int64) setcover.Verdict {
	s.counters.tests++
	threshold, k := level, s.k
	if s.counting {
		threshold, k = unbounded, int(level)
	}
	enough := s.nearlyMet(level)
	for s.ctx.Err() == nil && s.counters.work < s.budget {
		s.counters.rounds++
		s.probeBelow(level)
		c, places := s.relax(threshold, k, workLimit)
		switch {
		case c.verdict == setcover.Unknown && c.outOfMemory:
			s.sweepers.discard()
			s.makeRoom(true)
			continue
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
			// The relaxation covers an active client that the field finds beyond its radius. The margins
			// should rule that out. Another round would only repeat this one, and nothing is proven.
			s.budget = 0
			return setcover.Unknown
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

const (
	// worthTrimming is the share to which the upper bound must fall before the NLCs are trimmed again. Tuned.
	worthTrimming = 0.95
	// mostRemembered subproblems take a few megabytes, and are many rounds' worth.
	mostRemembered = 1 << 16
)

// relax asks whether k servers bring the active clients within the threshold.
func (s *solver) relax(threshold float64, k int, workLimit int64) (choice, []instance.Place) {
	if !s.counting && s.upper < s.trimmedAt*worthTrimming {
		s.trim()
	}
	for i := range s.active.rows {
		r := &s.active.rows[i]
		r.radius = widen(s.radius(r.client, threshold))
		if s.in.Clients[r.client].Before <= r.radius || !s.in.Counts(r.client) {
			r.radius = needsNoServer
		}
	}
	if s.closing != nil {
		return s.relaxClosing(workLimit)
	}
	return s.withPSPs(workLimit, func(r *relaxation, start []int32) choice { return r.decide(k, s.skip, start) })
}

// withPSPs lists the PSPs for the rows' radii, and returns the places of those that decide chooses.
func (s *solver) withPSPs(workLimit int64, decide func(r *relaxation, start []int32) choice) (choice, []instance.Place) {
	list := s.sweepers.sweep(s.ctx, s.in, s.active)
	if list == nil {
		return choice{outOfMemory: true}, nil
	}
	start := list.include(s.ctx, s.in, s.active, s.warmStart)
	if s.ctx.Err() != nil {
		return choice{}, nil
	}
	c := decide(&relaxation{
		ctx: s.ctx, active: s.active, pspList: list, solved: s.solved, failed: s.failed, workLimit: workLimit, memory: s.in.Memory,
	}, start)
	s.counters.work += c.work + workPerEntry*int64(s.active.entries)
	s.counters.mostPSPs = max(s.counters.mostPSPs, len(list.psps))
	if len(s.solved)+len(s.failed) > mostRemembered {
		clear(s.solved)
		clear(s.failed)
	}
	places := make([]instance.Place, len(c.chosen))
	for i, set := range c.chosen {
		places[i] = list.psps[set].Place
	}
	return c, places
}

// maxRadius is the largest radius that any later test can give a client.
func (s *solver) maxRadius(client int32) float64 {
	threshold := s.upper
	if s.counting {
		threshold = unbounded
	}
	return min(min(s.radius(client, threshold), s.in.Clients[client].Before)*(1+measureMargin), unbounded)
}

// trim shrinks the NLCs to what the upper bound still allows.
func (s *solver) trim() {
	for i := range s.active.rows {
		s.active.rows[i].maxRadius = s.maxRadius(s.active.rows[i].client)
	}
	s.active.trim()
	s.trimmedAt = s.upper
}

// admit makes clients active. Their floors bound the worst cost, unless they may be left out.
func (s *solver) admit(clients []int32) {
	if !s.counting && !s.belowPinned && s.skip == 0 {
		for _, c := range clients {
			s.raise(s.leastCost(c))
		}
	}
	if s.active.full() && !s.makeRoom(false) {
		return
	}
	before := len(s.active.rows)
	s.counters.work += workPerVertex * s.active.admit(s.ctx, s.in, clients, s.closing, s.maxRadius)
	s.counters.admitted += len(s.active.rows) - before
}
