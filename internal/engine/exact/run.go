package exact

import (
	"context"
	"time"

	"olq/internal/engine/instance"
)

// run is one call of Solve, which may take several searches.
type run struct {
	deadlines
	counters
	maxGap    float64
	outOfTime bool // a phase used up its share of the time, and left something unproven
}

func newRun(ctx context.Context, o Options) *run {
	return &run{deadlines: deadlines{ctx, o.Grace}, maxGap: o.MaxGap}
}

func (r *run) noteTimeout(phase deadlines) { r.outOfTime = r.outOfTime || phase.ctx.Err() != nil }

// deadlines are the time limit of the search, and Options.Grace.
//
// They are the solver's only clock. Every other budget counts work, so a run that meets no deadline
// gives the same answer on any machine.
type deadlines struct{ ctx, grace context.Context }

// share returns deadlines whose search ends after a share of the time that is left. It keeps an
// early phase from using up the time limit, and does nothing if there is none.
func (d deadlines) share(share float64) (deadlines, context.CancelFunc) {
	cancel := func() {}
	if deadline, ok := d.ctx.Deadline(); ok {
		d.ctx, cancel = context.WithTimeout(d.ctx, time.Duration(share*float64(time.Until(deadline))))
	}
	return d, cancel
}

// Work is counted in steps of about a nanosecond, as in package setcover. These are tuned.
const (
	workPerVertex = 30 // that a search reaches
	workPerEntry  = 10 // of an NLC, in each round
)

// counters are shared by all the searches of a run.
type counters struct {
	tests, rounds, admitted, undecided, mostPSPs, centringPasses, evictions int

	work        int64
	outOfMemory bool
}

// report adds the counters to an answer and, unless it is proven, the limit that is to blame.
func (r *run) report(answer Answer) Answer {
	answer.Stats = r.stats()
	proven := answer.Optimal && !answer.CountOpen
	if answer.Needed > 0 {
		proven = answer.CountLowerBound >= answer.Needed
	}
	if !proven {
		answer.StoppedBy = r.limit()
	}
	return answer
}

// limit names what cut the run short, if anything did.
func (r *run) limit() instance.Limit {
	switch {
	case r.outOfMemory:
		return instance.MemoryLimit
	case r.outOfTime || r.ctx.Err() != nil:
		return instance.TimeLimit
	}
	return ""
}

func (r *run) stats() map[string]any {
	stats := map[string]any{
		"thresholds_tested": r.tests, "thresholds_undecided": r.undecided, "rounds": r.rounds,
		"clients_admitted": r.admitted, "most_psps": r.mostPSPs, "centring_passes": r.centringPasses,
		"evictions": r.evictions,
	}
	if r.outOfMemory {
		stats["stopped_by"] = string(instance.MemoryLimit)
	}
	return stats
}
