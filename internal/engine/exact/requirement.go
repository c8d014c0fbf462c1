package exact

import (
	"cmp"
	"math"
	"slices"

	"olq/internal/engine/instance"
)

// Three relative margins keep rounding from deciding anything. Each is well above the one before, and
// all are below instance.Tolerance, within which an answer counts as optimal.
const (
	// radiusMargin widens every radius in the relaxation, so that two stretches that touch in exact
	// arithmetic still do. It allows for thousands of roundings, each of 2⁻⁵³.
	radiusMargin = 1e-12
	// measureMargin is how far past its radius a field may measure a client and still count it as
	// within. The NLC's search and the field's add up the same edges in opposite orders, and over a
	// million edges each can be off by this much.
	measureMargin = 1e-10
	// proofMargin is how far below the upper bound the last test is made. It must exceed measureMargin,
	// or the incumbent itself would pass, and a "no" there must come within the tolerance.
	proofMargin = instance.Tolerance / 2
)

// unbounded is a radius or cost that admits every finite one.
const unbounded = math.MaxFloat64

// exceeds tells whether a measured value is beyond a limit by more than rounding.
func exceeds(value, limit float64) bool { return value > limit && value-limit > limit*measureMargin }

// Target is what every client should be brought within: a cost if Weighted, else a distance.
type Target struct {
	Value    float64
	Weighted bool
}

// radius is the distance at which a client of this weight just meets the target.
func (t Target) radius(weight float64) float64 {
	if t.Weighted {
		return min(t.Value/weight, unbounded)
	}
	return t.Value
}

// cheapest is the least cost that a client beyond the target can have.
func (t Target) cheapest(in *instance.Instance) float64 {
	if t.Weighted || t.Value == 0 {
		return t.Value
	}
	return t.Value * in.MinWeight
}

// requirement says how near a server each client must be, for any threshold on cost.
type requirement struct {
	in *instance.Instance
	// target binds, whatever the threshold, every client that can be brought within it.
	target *Target
	// belowPinned asks of no client more than the least distance that it can have, so that the
	// threshold can go on falling for the others.
	belowPinned bool
	// skip clients may miss the requirement.
	skip int
	// allOpen, if in lacks the servers that may close, is the instance that has them.
	allOpen *instance.Instance
}

// limit is the distance that a client may never exceed.
func (req *requirement) limit(client int32) float64 {
	if req.target == nil {
		return unbounded
	}
	if radius := req.target.radius(req.in.Clients[client].Weight); !exceeds(req.in.Floor(client), radius) {
		return max(radius, req.in.Floor(client))
	}
	return unbounded
}

// leastCost is the cost of a client at its floor.
func (req *requirement) leastCost(client int32) float64 {
	return req.in.Clients[client].Weight * cmp.Or(req.allOpen, req.in).Floor(client)
}

// leastRadius is the distance that satisfies a client however low the threshold.
func (req *requirement) leastRadius(client int32) float64 {
	if req.belowPinned {
		return req.in.Floor(client)
	}
	return 0
}

// radius is the distance within which a client needs a server, at a threshold.
func (req *requirement) radius(client int32, threshold float64) float64 {
	if threshold == unbounded {
		return req.limit(client)
	}
	return min(req.limit(client), max(threshold/req.in.Clients[client].Weight, req.leastRadius(client)))
}

// effectiveCost is the least threshold at which a client at this distance is no violator. That is its
// cost, except that it is +Inf beyond a target that binds it, and 0 at its floor under belowPinned.
func (req *requirement) effectiveCost(client int32, distance float64) float64 {
	weight := req.in.Clients[client].Weight
	switch {
	case req.target != nil && distance > req.target.radius(weight) && exceeds(distance, req.limit(client)):
		return math.Inf(1)
	case req.belowPinned && !exceeds(distance, req.in.Floor(client)):
		return 0
	case math.IsInf(distance, 1):
		return distance
	}
	return min(weight*distance, unbounded) // a client whose cost overflows is still reached
}

// clientCost is a client with its effective cost.
type clientCost struct {
	client int32
	cost   float64
}

// eachViolator visits the clients whose effective cost exceeds the threshold. Near clients come together.
func (req *requirement) eachViolator(f *instance.Field, threshold float64, visit func(clientCost)) {
	cheapest := threshold
	if req.target != nil {
		cheapest = min(cheapest, req.target.cheapest(req.in))
	}
	f.EachDearer(cheapest, func(c int32) {
		if cost := req.effectiveCost(c, f.Distance(c)); exceeds(cost, threshold) {
			visit(clientCost{c, cost})
		}
	})
}

// violators lists them, worst first. Where none may be skipped, only the worst of each run of
// neighbours is listed, since a server that satisfies it will probably satisfy them too.
func (req *requirement) violators(f *instance.Field, threshold float64) []clientCost {
	const neighbours = 32 // consecutive clients, which lie close together; tuned
	var found []clientCost
	req.eachViolator(f, threshold, func(v clientCost) {
		last := len(found) - 1
		switch {
		case req.skip > 0 || last < 0 || found[last].client/neighbours != v.client/neighbours:
			found = append(found, v)
		case v.cost > found[last].cost:
			found[last] = v
		}
	})
	req.sortWorstFirst(f, found)
	return found
}

func (req *requirement) sortWorstFirst(f *instance.Field, clients []clientCost) {
	slices.SortFunc(clients, func(a, b clientCost) int {
		if a.cost != b.cost {
			return cmp.Compare(b.cost, a.cost)
		}
		x, y := &req.in.Clients[a.client], &req.in.Clients[b.client]
		return cmp.Or(cmp.Compare(f.Cost(b.client), f.Cost(a.client)), cmp.Compare(y.Weight, x.Weight), cmp.Compare(x.ID, y.ID))
	})
}

// worst lists the n clients of highest effective cost, worst first, leaving out those at 0.
func (req *requirement) worst(f *instance.Field, n int) []clientCost {
	// Most clients are far below the worst, so the threshold falls in a few steps before it drops to 0. Tuned.
	const step, steps = 0.8, 8
	var found []clientCost
	_, threshold := f.Worst()
	for i := 0; len(found) < n && threshold > 0; i++ {
		if threshold *= step; i == steps || math.IsInf(threshold, 1) {
			threshold = 0
		}
		found = found[:0]
		req.eachViolator(f, threshold, func(v clientCost) { found = append(found, v) })
	}
	req.sortWorstFirst(f, found)
	return found[:min(n, len(found))]
}

// worstCost is the least threshold that the field meets, with the worst clients skipped. Where that is
// above bound it may return +Inf, which is quicker to find.
func (req *requirement) worstCost(f *instance.Field, bound float64) float64 {
	if _, cost := f.Worst(); req.target == nil && !req.belowPinned && req.skip == 0 {
		return cost
	}
	if req.misses(f, min(bound, unbounded)) {
		return math.Inf(1)
	}
	if worst := req.worst(f, req.skip+1); len(worst) > req.skip {
		return worst[req.skip].cost
	}
	return 0
}

// misses tells whether too many clients exceed the threshold.
func (req *requirement) misses(f *instance.Field, threshold float64) bool {
	count := 0
	req.eachViolator(f, threshold, func(clientCost) { count++ })
	return count > req.skip
}
