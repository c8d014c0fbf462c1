// Package engine takes a Problem and gives a Result. An Objective does the search, and the engine
// measures afresh whatever it finds. The engine knows no SQL and no geometry, and gives the same
// answer on any number of cores.
package engine

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"olq/internal/engine/instance"
	"olq/internal/engine/paper"
	"olq/internal/engine/sums"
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

// OwnCapacityUnset is the SiteCapacity of a site that takes the query's new_capacity.
const OwnCapacityUnset = -1

// WarmStart is ready for use as it is, by several problems at once. Its Bytes grow with use.
type WarmStart = sums.Cache

// Problem is one query. An empty Algorithm stands for Exact.
type Problem struct {
	Objective Objective
	query.Question
	// K is the most new servers, or AnyNumber.
	K        int
	Baseline *Baseline
	Allowed  *Allowed
	// Competitors is their baseline, over the same graph and clients. It is nil without a competitor_set.
	Competitors *Baseline
	// TotalWeight includes the clients that the caller left out.
	TotalWeight float64

	// Fixed and Capacity go by existing server. Fixed may be nil, and a Capacity of +Inf is no limit.
	Fixed    []bool
	Capacity []float64
	// Demand goes by client, and is nil where it is the weight.
	Demand []float64
	// SiteCapacity goes by allowed span, and is nil unless those are sites.
	SiteCapacity []float64

	// Without turns strategies of QuickMinMax off, for tests and experiments.
	Without paper.Strategies
	// TimeLimit is unlimited if 0, and Memory if nil.
	TimeLimit time.Duration
	Memory    *instance.Memory
	// WarmStart, if set, keeps work for later problems on the same baseline. It changes no answer.
	WarmStart *WarmStart
	// OnBounds, if set, hears of each improvement of the worst cost or its bound, on the goroutine
	// that called Solve. OnGap does the same for the objectives that do not minimise the worst cost.
	OnBounds func(lower, upper float64)
	OnGap    func(gap float64)
}

func (p *Problem) gives(input string) bool {
	switch input {
	case "k":
		return p.K != AnyNumber
	case "competitor_set":
		return p.Competitors != nil
	}
	return p.Gives(input)
}

// GapOr is the problem's max_gap, or this one if it has none.
func (p *Problem) GapOr(usual float64) float64 { return *cmp.Or(p.MaxGap, &usual) }

// validate repeats what an INSERT checks, for callers that do not come through SQL.
func (p *Problem) validate() error {
	if p.Objective == nil {
		return errors.New("the problem has no objective")
	}
	name, accepts := p.Objective.Name(), p.Objective.Accepts()
	for _, input := range query.Inputs {
		if input.Restricted && p.gives(input.Name) && !accepts.Input(input.Name) {
			return &UnsupportedError{"objective " + name, "does not take " + input.Name}
		}
	}
	for _, input := range accepts.Needs {
		if !p.gives(input) {
			return &UnsupportedError{"objective " + name, "needs " + input}
		}
	}
	switch {
	case len(accepts.NeedsOneOf) > 0 && !slices.ContainsFunc(accepts.NeedsOneOf, p.gives):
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
	return p.checkClosures()
}
