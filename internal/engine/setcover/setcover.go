// Package setcover solves unweighted set cover: choose few sets so that every row is in one of them,
// or every row but a given number that may be skipped. It knows nothing of graphs.
//
// A search goes through these stages, and ends at the first that settles the question.
//
//	greedy.go      completes the caller's warm start to a first cover, the incumbent
//	reduce.go      drops dominated sets and rows, and takes the sets that are forced
//	components.go  splits the rest into independent components, and on each alternates between
//	swap.go          a local search, which improves the incumbent, and
//	tree.go          branch and bound, which raises the lower bound
//	allocate.go    divides the skips among components that nothing else ties together
//
// The lower bounds are Lagrangian. Give each row a dual u ≥ 0, and each set the reduced cost 1 − Σ u
// over its rows. Then no cover has fewer sets than Σ u plus the sum of the negative reduced costs.
// For the sets {a, b}, {b, c} and {a, c}, duals of ½ leave every reduced cost at 0 and give the bound
// 1½, so two sets are needed. Subgradient steps (lagrange.go) and a dual simplex method (simplex.go)
// look for good duals. The bound holds for any duals and is always summed afresh, so numerical
// trouble in either can weaken a bound but not falsify it.
//
// Work is counted, not timed, so a problem always gets the same outcome unless its context ends.
// A constant that is called tuned was chosen by trial on the covering problems that package exact
// poses for the benchmark's workloads. It affects speed, and never the truth of an outcome.
package setcover

import (
	"context"
	"slices"
)

// Problem is a set cover instance. Solving does not change it.
type Problem struct {
	Rows      int
	Sets      [][]uint64 // bitsets over the rows; missing words are zero
	K         int        // how many sets Solve may choose; Minimize ignores it
	Skip      int        // how many rows may stay uncovered
	Extra     Extra      // the last rows, to which Skip does not apply
	Start     []int      // a warm start: sets that cover most rows
	Duals     []float64  // a warm start: per row, from an earlier Outcome; may be short
	WorkLimit int64      // in steps of about a nanosecond; 0 means none
	Memory    Memory     // nil means no limit
}

// Extra is a second class of rows, with its own number that may stay uncovered.
//
// It can express a second limit on the choice. To leave out at most 3 of 50 special sets, give each
// of them an extra row that no other set has, and let 3 of those be skipped.
type Extra struct{ Rows, Skip int }

// Verdict says what a search established.
type Verdict int

// A search that reaches its work limit, is refused memory or is cancelled ends with Unknown.
const (
	Unknown Verdict = iota
	Yes
	No
)

func (v Verdict) String() string { return [...]string{"unknown", "yes", "no"}[v] }

// Outcome is the result of a search.
type Outcome struct {
	Verdict    Verdict
	Chosen     []int     // indices into Sets, ascending
	LowerBound int       // no cover has fewer sets
	Duals      []float64 // per row: a warm start for a similar problem
	Work       int64     // in the unit of WorkLimit
	// OutOfMemory tells that the search ended because it was refused memory.
	OutOfMemory bool
}

// Solve decides whether K sets cover all but Skip rows. Chosen never has more
// than K sets: a cover on Yes, otherwise the best attempt, which may be empty.
func Solve(ctx context.Context, p Problem) Outcome {
	if p.K < 0 {
		return Outcome{Verdict: No}
	}
	out := search(ctx, p, stopRule{enough: p.K, cutoff: p.K})
	if len(out.Chosen) > p.K {
		out.Chosen = trim(p, out.Chosen)
	}
	slices.Sort(out.Chosen)
	return out
}

// Minimize finds the fewest sets that cover all but Skip rows. On Yes, Chosen
// is proven smallest; on Unknown it is still a cover; No means that none exists.
func Minimize(ctx context.Context, p Problem) Outcome {
	out := search(ctx, p, stopRule{enough: 0, cutoff: len(p.Sets)})
	slices.Sort(out.Chosen)
	return out
}

// stopRule says when a search for the smallest cover may end before its bounds meet.
type stopRule struct {
	enough int // a cover of this size will do
	cutoff int // a larger cover is of no use
}

// after is the rule for what is left once so many sets are taken.
func (r stopRule) after(sets int) stopRule { return stopRule{r.enough - sets, r.cutoff - sets} }

func (r stopRule) reached(lower, upper int) bool {
	return upper <= max(r.enough, lower) || lower > r.cutoff
}

// search looks for the smallest cover, until the rule or the work limit stops it.
func search(ctx context.Context, p Problem, stop stopRule) Outcome {
	work := &budget{ctx: ctx, limit: p.WorkLimit, memory: p.Memory}
	out := Outcome{Duals: make([]float64, p.Rows)}
	copy(out.Duals, p.Duals)
	cover, feasible := greedyCover(p, work)
	switch {
	case !feasible:
		out.Verdict, out.LowerBound = No, max(stop.cutoff, len(p.Sets))+1
	case len(cover) <= max(stop.enough, 1):
		out.Chosen, out.LowerBound = cover, min(len(cover), 1)
	default:
		out.Chosen, out.LowerBound = improve(p, cover, stop, out.Duals, work)
	}
	if out.LowerBound > stop.cutoff {
		out.Verdict = No
	} else if len(out.Chosen) <= max(stop.enough, out.LowerBound) {
		out.Verdict = Yes
	}
	out.Work, out.OutOfMemory = work.spent, work.refused
	return out
}

// improve runs the stages after the first, and returns the best cover and lower bound.
func improve(p Problem, incumbent []int, stop stopRule, duals []float64, work *budget) (best []int, lower int) {
	held := &holding{memory: p.Memory}
	defer held.release()
	whole := load(p, incumbent, held, work)
	if whole == nil {
		return incumbent, 1
	}
	rest, forced := reduce(whole, work)
	if work.exhausted() {
		return incumbent, max(1, len(forced))
	}
	best, lower = solveReduced(rest, stop.after(len(forced)), duals, work)
	if best = append(best, forced...); len(best) > len(incumbent) {
		best = incumbent
	}
	return best, lower + len(forced)
}
