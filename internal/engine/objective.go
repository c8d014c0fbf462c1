package engine

import (
	"context"
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/query"
)

// Objective is one kind of question. Each has a package, and the objectives package lists them.
type Objective interface {
	// Name is the value of olq.queries.objective.
	Name() string
	Accepts() Accepts
	Words() Words
	// AreaSuffices tells whether a query with an area may be solved on the roads round it alone.
	// Those give each client's distance today, and every shorter one, but no longer one.
	AreaSuffices(query.Question) bool

	// Solve searches until it is sure or ctx ends, and then returns the best plan that it has.
	Solve(ctx context.Context, s Search) (Plan, error)
	// Value is the objective's value today and under the answer, from the result's measured figures.
	Value(r *Result) (before, after float64)
	// Review adds to a measured result what only this objective can say of it.
	Review(s Search, r *Result) error
}

// Accepts says which inputs and algorithms an objective works with. Inputs go by their names.
type Accepts struct {
	// Needs must all be given, and exactly one of NeedsOneOf. Takes lists the other restricted inputs that may be.
	Needs, NeedsOneOf, Takes []string
	Algorithms               []string
}

// Input tells whether a restricted input may be given.
func (a Accepts) Input(name string) bool {
	return slices.Contains(slices.Concat(a.Needs, a.NeedsOneOf, a.Takes), name)
}

// Words are how an objective is shown to people.
type Words struct {
	// Label names it in a form, such as "Lowest worst cost".
	Label string
	// Value names what it optimises, such as "worst cost". Unit is empty for a count.
	Value string
	Unit  query.Unit
	// Maximises tells that a higher value is better.
	Maximises bool
	// Measure is the figure that reports lead with: "worst", "covered" or "mean", which every query
	// has, or else a word of the objective's own for its value.
	Measure string
	// Headline is a template that tells an answer in a clause, such as "37% of the weight is within
	// 4 min, up from 17%". The words package lists what it may use.
	Headline string
}

// Search is a problem made ready for its objective.
type Search struct {
	*Problem
	// In leaves out the clients whom no existing server reaches, and no new one could.
	In *instance.Instance
	// Rivals is the competitors' baseline, or nil.
	Rivals *instance.Baseline
	// Grace ends a little after the time limit. It bounds finding a first answer, and tidying the last.
	Grace context.Context
}

// Plan is what an objective's search claims. Clients go by their index in Search.In.
type Plan struct {
	Points []graph.Point
	// Spans, if not nil, says which of In.Allowed.Spans each point is on, since two sites may share a point.
	Spans []int32
	// InOrder keeps the points in this order. Otherwise they are ranked by what they achieve.
	InOrder bool
	// Closed lists existing servers, in ascending order.
	Closed []int32
	// Assigned, if not nil, gives each client's server by its number in Stage.Loads, or -1 for none.
	// AssignedToday is the same before any change. Where they are nil, a client uses its nearest server.
	Assigned, AssignedToday []int32
	// MayLeaveOut allows clients to end up with no server. Otherwise only those listed below may.
	MayLeaveOut bool
	// Outliers are left out by choice. Abandoned clients are out of the answer's reach, with the objective's leave.
	Outliers, Abandoned []int32

	// CostBound is a worst cost that no answer can beat. It is nil unless the objective minimises that.
	CostBound *float64
	// Bound is a value that no answer can beat. It is nil if the value is the worst cost.
	Bound *float64
	// CoveredBound, if not nil, is a weight that no answer with as many servers can cover more than.
	CoveredBound *float64
	// CountBound servers are needed, where the objective counts them. It may exceed a K that is too low.
	CountBound int
	// Open tells that something beside these is left unproven.
	Open bool

	StoppedBy instance.Limit
	Stats     map[string]any
	Remarks   []Remark
}

// Remark is a warning that an objective adds. Clients go by their index in the list given to NewBaseline.
type Remark struct {
	Code    query.Code
	Clients []int32
	Values  query.Values
}
