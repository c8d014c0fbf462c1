package sums

import (
	"math"
	"slices"

	"olq/internal/engine/sums/pmedian"
)

// Tuned on road networks of a hundred thousand to a million vertices.
const (
	stepsPerRound = 30
	// An ascent looks at so many columns for each new server, counting a few more servers than there
	// are. It looks at more once the others have taken back this share of the gap.
	firstFocus, focusReserve, mostMisled = 30, 8, 0.4
	// Ascents may take this share of the work of the searches before them, and a round that halves any
	// group halves enough to match this share of the work of its ascents.
	ascentShare, extraShare = 0.5, 0.2
	// A group is halved if the relaxation uses it this much, or if its reduced cost is below this share
	// of the gap for each new server.
	leastUsage, nearlyUsed = 0.02, 0.3
	// A round that closes less of the gap than this, with nothing to halve, is idle. A few are a stall.
	leastProgress, idleRounds = 0.1, 3
	// Ceilings are raised once what they hide from a good plan is this share of the gap.
	mostExcess = 0.25
	// After a stall, merged rows become this many times smaller.
	rowDivision = 6
)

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
		focused := p
		if s.model.rowOf == nil { // beside the searches of a merged model, a whole ascent is cheap
			focused = relaxed.Focus(s.focus * (s.quota.New + focusReserve))
		}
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
		if s.finished() || gap <= 0 || float64(s.ascended) >= ascentShare*searched || !misled && relaxed.Bound()-before < leastProgress*gap*float64(run)/searched {
			return relaxed, usage
		}
	}
}
