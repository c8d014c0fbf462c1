// Package cover solves unweighted set cover, in full or leaving some rows out.
// It knows nothing of graphs. Work is counted, not timed, so the same problem
// always gets the same outcome.
package cover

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
// than K sets: a cover on Yes, otherwise the best attempt.
func Solve(ctx context.Context, p Problem) Outcome {
	s := newSearch(ctx, p)
	out := Outcome{Verdict: s.decide(p.K), Multipliers: s.price}
	out.Chosen = slices.Sorted(slices.Values(s.best[:min(len(s.best), max(p.K, 0))]))
	if out.Verdict == No {
		out.LowerBound = p.K + 1
	}
	out.Work = s.work
	return out
}

// Minimize finds the fewest sets that cover all but Skip rows. On Yes, Chosen
// is proven smallest; on Unknown it is still a cover; No means that none exists.
func Minimize(ctx context.Context, p Problem) Outcome {
	s := newSearch(ctx, p)
	out := Outcome{Verdict: s.decide(len(p.Sets)), Multipliers: s.price}
	for out.Verdict == Yes && len(s.best) > 0 && out.LowerBound == 0 {
		switch s.decide(len(s.best) - 1) {
		case No:
			out.LowerBound = len(s.best)
		case Unknown:
			out.Verdict = Unknown
		}
	}
	out.Chosen, out.Work = slices.Sorted(slices.Values(s.best)), s.work
	return out
}
