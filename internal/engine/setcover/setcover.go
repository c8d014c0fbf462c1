// Package setcover solves unweighted set cover, in full or leaving some rows out.
// It knows nothing of graphs. Work is counted, not timed, so the same problem
// always gets the same outcome.
package setcover

import (
	"context"
	"slices"
)

// Problem is a set cover instance. Solving does not change it.
type Problem struct {
	Rows        int
	Sets        [][]uint64 // bitsets over the rows; missing words are zero
	K           int        // how many sets Solve may choose; Minimize ignores it
	Skip        int        // how many rows may stay uncovered
	Start       []int      // a hint: sets that cover most rows
	Multipliers []float64  // a hint: per row, from an earlier Outcome; may be short
	Effort      int64      // work budget, roughly in nanoseconds; 0 means none
}

// Verdict says what a search established.
type Verdict int

// A search that runs out of effort, or is cancelled, ends with Unknown.
const (
	Unknown Verdict = iota
	Yes
	No
)

func (v Verdict) String() string { return [...]string{"unknown", "yes", "no"}[v] }

// Outcome is the result of a search.
type Outcome struct {
	Verdict     Verdict
	Chosen      []int     // indices into Sets, ascending
	LowerBound  int       // no cover has fewer sets
	Multipliers []float64 // per row: how much it held up the bound
	Work        int64     // in the unit of Effort
}

// Solve decides whether K sets cover all but Skip rows. Chosen never has more
// than K sets: a cover on Yes, otherwise the best attempt, which may be empty.
func Solve(ctx context.Context, p Problem) Outcome {
	if p.K < 0 {
		return Outcome{Verdict: No}
	}
	out := search(ctx, p, p.K, p.K)
	if len(out.Chosen) > p.K {
		out.Chosen = trim(p, out.Chosen)
	}
	slices.Sort(out.Chosen)
	return out
}

// Minimize finds the fewest sets that cover all but Skip rows. On Yes, Chosen
// is proven smallest; on Unknown it is still a cover; No means that none exists.
func Minimize(ctx context.Context, p Problem) Outcome {
	out := search(ctx, p, 0, len(p.Sets))
	slices.Sort(out.Chosen)
	return out
}

// search stops at a cover of at most enough sets, at a proven smallest cover,
// or at a proof that more than most sets are needed.
func search(ctx context.Context, p Problem, enough, most int) Outcome {
	work := &meter{ctx: ctx, limit: p.Effort}
	out := Outcome{Multipliers: make([]float64, p.Rows)}
	copy(out.Multipliers, p.Multipliers)
	cover, feasible := quickCover(p, work)
	switch {
	case !feasible:
		out.Verdict, out.LowerBound = No, max(most, len(p.Sets))+1
	case len(cover) <= max(enough, 1):
		out.Chosen, out.LowerBound = cover, min(len(cover), 1)
	default:
		out.Chosen, out.LowerBound = improve(p, cover, goal{enough, most}, out.Multipliers, work)
	}
	if out.LowerBound > most {
		out.Verdict = No
	} else if len(out.Chosen) <= max(enough, out.LowerBound) {
		out.Verdict = Yes
	}
	out.Work = work.spent
	return out
}

// improve runs the whole method from a first cover, and returns the best cover and bound.
func improve(p Problem, cover []int, g goal, prices []float64, work *meter) (best []int, lower int) {
	whole := load(p, cover, work)
	if whole == nil {
		return cover, 1
	}
	rest, forced := reduce(whole, work)
	if work.exhausted() {
		return cover, max(1, len(forced))
	}
	best, lower = settle(rest, g.less(len(forced)), prices, work)
	if best = append(best, forced...); len(best) > len(cover) {
		best = cover
	}
	return best, lower + len(forced)
}

// goal says when a search for the smallest cover may stop early.
type goal struct {
	enough int // a cover of this size will do
	most   int // a larger cover is of no use
}

func (g goal) less(sets int) goal { return goal{g.enough - sets, g.most - sets} }

func (g goal) reached(lower, upper int) bool { return upper <= max(g.enough, lower) || lower > g.most }
