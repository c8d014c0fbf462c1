package engine

import (
	"math"
	"math/bits"
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/query"
)

// Location is a new server, with the clients that it serves. Outliers are not among them.
type Location struct {
	graph.Point
	Span            int // index into the spans given to NewAllowed
	Clients         int
	Weight, MaxCost float64
}

// Result is an answer. Its lists of clients hold ascending indices into those given to NewBaseline.
type Result struct {
	// Locations are in rank order: as built by Approx and Greedy, otherwise by the worst cost relieved.
	Locations []Location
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
	// Critical clients set CostAfter; there are none if it is 0. Changed ones have a new server.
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

	baseline *Baseline
	changed  rankedSet
	after    []float64 // for each of Changed
	location []int32
}

// Remark adds a warning.
func (r *Result) Remark(code query.Code, clients []int32, values query.Values) {
	r.Remarks = append(r.Remarks, Remark{code, clients, values})
}

// Counts tells whether a client counts towards the costs: it is neither unreachable nor an outlier.
func (r *Result) Counts(client int32) bool {
	_, unreachable := slices.BinarySearch(r.Unreachable, client)
	_, outlier := slices.BinarySearch(r.Outliers, client)
	return !unreachable && !outlier
}

// Assignment is a client's nearest server: an existing one or a new one, and -1 for the other.
// Both are -1 if none reaches it. Before and After are distances.
type Assignment struct {
	Server, Location int
	Before, After    float64
}

// Assignment tells who serves a client, in constant time.
func (r *Result) Assignment(client int) Assignment {
	c := r.baseline.client(client)
	if i, ok := r.changed.rank(int32(client)); ok {
		return Assignment{Server: -1, Location: int(r.location[i]), Before: c.Before, After: r.after[i]}
	}
	return Assignment{Server: int(c.Server), Location: -1, Before: c.Before, After: c.Before}
}

// Route is the trip between a client and its server, in the order of travel: From > To where an edge
// is driven backwards. It is empty if they share a point or there is no trip. Each call searches.
func (r *Result) Route(client int) []graph.Span {
	a := r.Assignment(client)
	if math.IsInf(a.After, 1) {
		return nil
	}
	data := r.baseline.data
	var server graph.Point
	if a.Location >= 0 {
		server = r.Locations[a.Location].Point
	} else {
		server = data.Servers[a.Server]
	}
	route := data.Graph.Route(server, r.baseline.client(client).Point, a.After*(1+instance.Tolerance))
	if r.baseline.fromClients {
		slices.Reverse(route)
		for i, s := range route {
			route[i].From, route[i].To = s.To, s.From
		}
	}
	return route
}

// rankedSet is a bitset that knows each member's place among the members.
type rankedSet struct {
	words  []uint64
	before []int32
}

func (s *rankedSet) add(i int32) { s.words[i/64] |= 1 << (i % 64) }

// seal prepares rank, and lists the members.
func (s *rankedSet) seal() (members []int32) {
	s.before = make([]int32, len(s.words))
	count := 0
	for w, word := range s.words {
		s.before[w] = int32(count)
		count += bits.OnesCount64(word)
	}
	members = slices.Grow(members, count)
	for w, word := range s.words {
		for ; word != 0; word &= word - 1 {
			members = append(members, int32(w*64+bits.TrailingZeros64(word)))
		}
	}
	return members
}

func (s *rankedSet) rank(i int32) (place int, member bool) {
	word, bit := s.words[i/64], uint64(1)<<(i%64)
	return int(s.before[i/64]) + bits.OnesCount64(word&(bit-1)), word&bit != 0
}
