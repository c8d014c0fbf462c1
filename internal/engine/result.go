package engine

import (
	"math"
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/query"
)

// Location is a new server, with the clients that it serves. Outliers are not among them.
type Location struct {
	graph.Point
	Span int // index into the spans given to NewAllowed
	Load
}

// Result is an answer. Its lists of clients hold ascending indices into those given to NewBaseline.
type Result struct {
	// Locations are in rank order: as built by Approx and Greedy, otherwise by what they achieve.
	Locations []Location
	// Closed lists existing servers, in ascending order.
	Closed        []int32
	Before, After *Stage
	// Rationed tells that clients may be left without a server for want of room, though one reaches them.
	Rationed bool
	// MayLeaveOut tells that the objective need not reach every client that it could.
	MayLeaveOut bool
	// WorseOff counts the clients that end up farther from their server than today, or with none.
	WorseOff struct {
		Clients int
		Weight  float64
	}
	// CostBefore and CostAfter leave out Unreachable and Outliers. CostAfter is measured from
	// Locations, whatever the algorithm claimed.
	CostBefore, CostAfter float64
	// LowerBound is on the worst cost. It is NaN where that is not what was minimised.
	LowerBound float64
	// ValueBefore and ValueAfter are in the objective's own terms. No answer is better than ValueBound.
	ValueBefore, ValueAfter, ValueBound float64
	// Stopped tells that the time limit, or the solver's memory budget, cut the search short.
	// If Optimal too, the cost is proven but time ran out before the spare servers were placed.
	Optimal, Stopped bool
	StoppedBy        instance.Limit

	Unreachable, Outliers []int32
	// Critical clients set CostAfter; there are none if it is 0. Changed ones have another server than today.
	Critical, Changed []int32
	// Pinned clients are the critical ones that no allowed location can bring below CostAfter.
	Pinned []int32
	// Spare counts the locations that serve only clients whose cost today is no more than CostAfter.
	Spare int

	// HasTarget tells that the objective sets the clients a target, and that the next three fields are filled in.
	HasTarget bool
	// BeyondTarget lists the served clients that stay beyond the target.
	BeyondTarget []int32
	// TargetMet tells that no client is BeyondTarget or Unreachable.
	TargetMet bool
	// CountLowerBound servers are needed to bring within the target all who can be. It exceeds K if
	// that cap was too low; Locations are then the best K.
	CountLowerBound int

	Remarks []Remark
	Stats   map[string]any

	problem *Problem
}

// Remark adds a warning.
func (r *Result) Remark(code query.Code, clients []int32, values query.Values) {
	r.Remarks = append(r.Remarks, Remark{code, clients, values})
}

// Counts tells whether a client counts towards the costs: it is neither unreachable nor an outlier.
func (r *Result) Counts(client int32) bool {
	return !contains(r.Unreachable, client) && !contains(r.Outliers, client)
}

// Gap is how far the bound lies from the value, as a share of the value.
func (r *Result) Gap() float64 {
	if r.ValueAfter == r.ValueBound {
		return 0
	}
	return math.Abs(r.ValueAfter-r.ValueBound) / r.ValueAfter
}

// Assignment is a client's server under the answer: an existing one or a new one, and -1 for the
// other. Both are -1 if it has none. Before and After are distances, and +Inf without a server.
type Assignment struct {
	Server, Location int
	Before, After    float64
	// Won tells that this server is nearer than any competitor.
	Won bool
}

// Assignments is Assignment for a few hundred clients, and several times as fast.
func (r *Result) Assignments(clients []int32, into []Assignment) {
	for i, client := range clients { // in a loop of their own, the cache misses overlap
		into[i].Before = r.problem.Baseline.Distance(int(client))
	}
	for i, client := range clients {
		into[i] = r.Assignment(int(client))
	}
}

// Assignment tells who serves a client, in constant time.
func (r *Result) Assignment(client int) Assignment {
	today := r.problem.Baseline.data
	index := today.Index[client]
	_, before := r.Before.serving(index, &today.Clients[index])
	server, after := r.After.serving(index, &today.Clients[index])
	a := Assignment{Server: int(server), Location: -1, Before: before, After: after}
	if a.Server >= len(today.Servers) {
		a.Server, a.Location = -1, a.Server-len(today.Servers)
	}
	a.Won = r.problem.Competitors != nil && wins(after, r.problem.Competitors.data.Clients[index].Before)
	return a
}

// Route is the trip between a client and its server, in the order of travel: From > To where an edge
// is driven backwards. It is empty if they share a point or there is no trip. Each call searches.
func (r *Result) Route(client int) []graph.Span {
	a := r.Assignment(client)
	if math.IsInf(a.After, 1) {
		return nil
	}
	data := r.problem.Baseline.data
	var server graph.Point
	if a.Location >= 0 {
		server = r.Locations[a.Location].Point
	} else {
		server = data.Servers[a.Server]
	}
	route := data.Graph.Route(server, r.problem.Baseline.client(client).Point, a.After*(1+instance.Tolerance))
	if r.problem.Baseline.fromClients {
		slices.Reverse(route)
		for i, s := range route {
			route[i].From, route[i].To = s.To, s.From
		}
	}
	return route
}
