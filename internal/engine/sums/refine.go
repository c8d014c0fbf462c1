package sums

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"slices"
	"time"

	"olq/internal/engine/sums/catchment"
	"olq/internal/engine/sums/pmedian"
)

// Tuned on road networks of a hundred thousand to a million vertices.
var (
	stepsPerRound = int(pmedian.Tune("steps", 30))
	// An ascent looks at so many columns for each new server, counting a few more servers than there
	// are. It looks at more once the others have taken back this share of the gap.
	firstFocus, focusReserve, mostMisled = int(pmedian.Tune("focus", 30)), 8, pmedian.Tune("misled", 0.4)
	extraShare                           = pmedian.Tune("extra", 0.3)
	ascentShare                          = pmedian.Tune("ashare", 0.5)
	// A group is halved if the relaxation uses it this much, or if its reduced cost is below this share
	// of the gap for each new server.
	leastUsage, nearlyUsed = pmedian.Tune("usage", 0.02), pmedian.Tune("near", 0.3)
	// A round that closes less of the gap than this, with nothing to halve, is idle. A few are a stall.
	leastProgress, idleRounds = pmedian.Tune("progress", 0.1), int(pmedian.Tune("idle", 3))
	// Ceilings are raised once what they hide from a good plan is this share of the gap.
	mostExcess = 0.25
	// After a stall, merged rows become this many times smaller.
	rowDivision = int(pmedian.Tune("division", 6))
)

var trace = os.Getenv("T_trace") != ""
var began = time.Now()

// optimize searches until the gap is closed or a limit is met.
func (s *search) optimize() {
	s.relax()
	s.prove()
}

// relax goes as far as the Lagrangian bound does.
func (s *search) relax() {
	if s.settled() && len(s.best.points) == 0 || math.IsInf(s.cost, 1) || !s.start() {
		s.live = nil
		return
	}
	for s.refine(false); !s.finished() && s.model.rowSize > 1; s.refine(false) {
		s.remodel(s.model.rowSize/rowDivision, false)
	}
}

func (s *search) finished() bool { return s.settled() || s.stopped() || s.live == nil }

// refine runs rounds until they stall. If thorough, it halves every group that it cannot drop.
func (s *search) refine(thorough bool) {
	for idle := 0; !s.finished(); {
		gap := s.cutoff() - s.lower
		if s.round(thorough) || s.cutoff()-s.lower < (1-leastProgress)*gap {
			idle = 0
		} else if idle++; idle == idleRounds || thorough {
			return
		}
	}
}

// round raises the bound, looks for a better plan, drops groups and halves others. It tells whether
// the model or the groups became finer.
func (s *search) round(thorough bool) bool {
	s.rounds++
	slices.SortFunc(s.live, compareGroups)
	p := s.problem(s.live)
	relaxed, usage := s.ascend(p)
	if s.finished() {
		return false
	}
	s.improve(relaxed, usage)
	if s.raise(relaxed.Bound()); s.finished() {
		return false
	}
	kept, halving := s.sift(p, relaxed, usage, thorough)
	if trace {
		fmt.Printf("%6d ms round %d rows %d (size %d) live %d nnz %d halve %d cost %.9g bound %.9g gap %.3g excess %.3g work %dM %s\n", time.Since(began).Milliseconds(), s.rounds, len(p.Ceiling), s.model.rowSize, len(s.live), p.Size(), len(halving), s.cost, relaxed.Bound(), (s.cost-relaxed.Bound())/s.value(s.cost), s.excess, s.work/1e6, s.ascent.Debug())
	}
	s.live = kept
	s.halveAll(halving)
	if !s.stopped() && s.model.truncated && s.excess > mostExcess*(s.cost-s.lower) {
		return s.remodel(s.model.rowSize, true)
	}
	return len(halving) > 0
}

// ascend raises the bound. Halving by poor prices wastes searches, so it goes on while it gains
// much and has cost less than the searches since the last time.
func (s *search) ascend(p *pmedian.Problem) (relaxed *pmedian.Relaxation, usage []float64) {
	searched, size, start := float64(s.searched+1), int64(p.Size()), s.work
	relaxed, s.searched = p.Relax(s.prices), 0
	for {
		before := relaxed.Bound()
		focused := relaxed.Focus(s.focus * (s.quota.New + focusReserve))
		usage = s.ascent.Run(s.ctx, focused, s.prices, s.cost, s.cutoff(), stepsPerRound)
		relaxed = p.Relax(s.prices)
		run := s.ascent.Work + size
		s.work, s.ascent.Work, s.ascended = s.work+run, 0, s.work+run-start
		s.raise(relaxed.Bound())
		gap := s.cutoff() - relaxed.Bound()
		misled := focused != p && s.ascent.Reached-relaxed.Bound() > mostMisled*gap
		if misled {
			s.focus += s.focus / 2
		}
		if trace {
			fmt.Printf("    ascent %.9g reached %.9g focus %d %s\n", relaxed.Bound(), s.ascent.Reached, s.focus, s.ascent.Debug())
		}
		if s.finished() || gap <= 0 || float64(s.ascended) >= ascentShare*searched || !misled && relaxed.Bound()-before < leastProgress*gap*float64(run)/searched {
			return relaxed, usage
		}
	}
}

// sift drops the groups that the relaxation rules out, or that a single place makes needless. Of
// the rest, it parts those that stay as they are from those to halve.
func (s *search) sift(p *pmedian.Problem, relaxed *pmedian.Relaxation, usage []float64, thorough bool) (kept, halving []*group) {
	const leastHalved = 256
	cutoff := s.cutoff()
	var survivors []int
	for j, g := range s.live {
		if bound := relaxed.BoundWith(j); bound >= cutoff {
			s.dropped = min(s.dropped, bound)
			s.shelve(g)
		} else {
			survivors = append(survivors, j)
		}
	}
	survivors = s.undominated(p, survivors)
	slices.SortStableFunc(survivors, func(i, j int) int {
		return cmp.Or(cmp.Compare(usage[j], usage[i]), cmp.Compare(relaxed.Worth[j], relaxed.Worth[i]))
	})
	near := nearlyUsed * (cutoff - relaxed.Bound()) / float64(max(s.quota.New, 1))
	kept = make([]*group, 0, len(survivors))
	var effort int64
	for _, j := range survivors {
		g := s.live[j]
		// A few more are a bargain beside the round that they may save.
		wanted := thorough || usage[j] >= leastUsage || relaxed.ReducedCost(j) <= near || effort > 0 && float64(effort) < extraShare*float64(s.ascended)
		if wanted && !g.single() && len(halving) < max(leastHalved, len(survivors)/2) {
			halving, effort = append(halving, g), effort+2*int64(g.effort)
		} else {
			kept = append(kept, g)
		}
	}
	return kept, halving
}

// undominated takes out of some columns those that serve nobody, or nobody whom one place does not.
func (s *search) undominated(p *pmedian.Problem, columns []int) []int {
	dominated := make([]bool, len(columns))
	if p.Covering {
		groups := make([]*group, len(columns))
		for i, j := range columns {
			groups[i] = s.live[j]
		}
		dominated = s.problem(groups).Dominated(s.ctx, func(i int) bool { return groups[i].single() })
	}
	rest := columns[:0]
	for i, j := range columns {
		if dominated[i] || len(s.live[j].entries) == 0 {
			s.shelve(s.live[j])
		} else {
			rest = append(rest, j)
		}
	}
	return rest
}

// halveAll adds the halves of some groups to the live ones. If it is stopped, they are incomplete.
func (s *search) halveAll(groups []*group) {
	bytes := bytesOf(s.live) + bytesOf(groups)
	for batch := range slices.Chunk(groups, batchSize) {
		bytes -= bytesOf(batch)
		s.model.Each(len(batch), func(probe *catchment.Probe, i int) {
			if s.ctx.Err() != nil {
				return
			}
			for _, half := range batch[i].halve(probe) {
				s.model.measure(probe, half)
			}
			s.shelve(batch[i])
		})
		if s.stopped() {
			return
		}
		for _, g := range batch {
			s.count(g.halves...)
			s.live, bytes = append(s.live, g.halves...), bytes+bytesOf(g.halves)
		}
		if s.halved += len(batch); !s.holdColumns(bytes) {
			return
		}
	}
}
