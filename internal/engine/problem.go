// Package engine takes a Problem and gives a Result. An Objective does the search, and the engine
// measures afresh whatever it finds. The engine knows no SQL and no geometry, and gives the same
// answer on any number of cores.
package engine

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"olq/internal/engine/instance"
	"olq/internal/engine/paper"
	"olq/internal/query"
)

// The values of Problem.Algorithm.
const (
	Exact       = "exact"
	Greedy      = "greedy"
	Approx      = "approx"
	BasicMinMax = "basic_minmax"
	QuickMinMax = "quick_minmax"
)

// AnyNumber is the K of a problem whose objective finds the number of servers itself.
const AnyNumber = -1

// Problem is one query. An empty Algorithm stands for Exact.
type Problem struct {
	Objective Objective
	query.Question
	// K is the most new servers, or AnyNumber.
	K        int
	Baseline *Baseline
	Allowed  *Allowed

	// Without turns strategies of QuickMinMax off, for tests and experiments.
	Without paper.Strategies
	// TimeLimit is unlimited if 0, and Memory if nil.
	TimeLimit time.Duration
	Memory    *instance.Memory
	// OnBounds, if set, hears of each improvement, on the goroutine that called Solve.
	OnBounds func(lower, upper float64)
}

// validate repeats what an INSERT checks, for callers that do not come through SQL.
func (p *Problem) validate() error {
	if p.Objective == nil {
		return errors.New("the problem has no objective")
	}
	name, accepts := p.Objective.Name(), p.Objective.Accepts()
	for _, input := range query.Inputs {
		if input.Restricted && p.Gives(input.Name) && !accepts.Input(input.Name) {
			return &UnsupportedError{"objective " + name, "does not take " + input.Name}
		}
	}
	given := func(input string) bool { return input == "k" && p.K != AnyNumber || p.Gives(input) }
	for _, input := range accepts.Needs {
		if !given(input) {
			return &UnsupportedError{"objective " + name, "needs " + input}
		}
	}
	switch {
	case len(accepts.NeedsOneOf) > 0 && !slices.ContainsFunc(accepts.NeedsOneOf, given):
		return &UnsupportedError{"objective " + name, fmt.Sprint("needs one of ", accepts.NeedsOneOf)}
	case !slices.Contains(accepts.Algorithms, p.Algorithm):
		return &UnsupportedError{"algorithm " + p.Algorithm, "cannot solve the objective " + name + "; use exact"}
	case p.Algorithm != Exact && p.Outliers > 0:
		return &UnsupportedError{"algorithm " + p.Algorithm, "cannot leave out outliers; use exact"}
	case p.K < AnyNumber || p.Outliers < 0:
		return fmt.Errorf("k (%d) and outliers (%d) must not be negative", p.K, p.Outliers)
	case !p.Allowed.data.Fits(p.Baseline.data.Graph):
		return errors.New("the baseline and the allowed spans belong to different graphs")
	}
	return nil
}
