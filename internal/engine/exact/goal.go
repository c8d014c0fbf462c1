package exact

import (
	"cmp"
	"math"
	"slices"

	"olq/internal/engine/instance"
)

// Three margins, each well above the one before and all below instance.Tolerance.
const (
	// roundoff widens every radius, so that two intervals that touch in exact arithmetic still do.
	roundoff = 1e-12
	// leeway is how far past its radius a client may be measured and still count as within it:
	// searches in opposite directions add the same costs in opposite orders.
	leeway = 1e-10
	// justUnder is how far below the upper bound a "no" must come to prove it.
	justUnder = instance.Tolerance / 2
)

// unbounded is a radius or cost that admits every finite one.
const unbounded = math.MaxFloat64

func exceeds(value, limit float64) bool { return value > limit && value-limit > limit*leeway }

// Target is what every client should be brought within: a cost if Weighted, else a distance.
type Target struct {
	Value    float64
	Weighted bool
}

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

// goal says how near a server each client must be, for any threshold on cost.
type goal struct {
	in *instance.Instance
	// target binds, whatever the threshold, every client that can be brought within it.
	target *Target
	// holdPinned asks of no client more than the least distance that it can have, so that the
	// threshold can go on falling for the others.
	holdPinned bool
	// skip clients may miss the goal.
	skip int
}

// limit is the distance that a client may never exceed.
func (g *goal) limit(client int32) float64 {
	if g.target == nil {
		return unbounded
	}
	if radius := g.target.radius(g.in.Clients[client].Weight); !exceeds(g.in.Floor(client), radius) {
		return max(radius, g.in.Floor(client))
	}
	return unbounded
}

// floor is the distance that always satisfies a client.
func (g *goal) floor(client int32) float64 {
	if g.holdPinned {
		return g.in.Floor(client)
	}
	return 0
}

func (g *goal) radius(client int32, threshold float64) float64 {
	if threshold == unbounded {
		return g.limit(client)
	}
	return min(g.limit(client), max(threshold/g.in.Clients[client].Weight, g.floor(client)))
}

// strain is the least threshold at which a client at this distance is satisfied.
func (g *goal) strain(client int32, distance float64) float64 {
	weight := g.in.Clients[client].Weight
	switch {
	case g.target != nil && distance > g.target.radius(weight) && exceeds(distance, g.limit(client)):
		return math.Inf(1)
	case g.holdPinned && !exceeds(distance, g.in.Floor(client)):
		return 0
	case math.IsInf(distance, 1):
		return distance
	}
	return min(weight*distance, unbounded) // a client whose cost overflows is still reached
}

// strained is a client with its strain.
type strained struct {
	client int32
	strain float64
}

// eachViolator visits the clients whose strain exceeds the threshold. Near clients come together.
func (g *goal) eachViolator(f *instance.Field, threshold float64, visit func(strained)) {
	cheapest := threshold
	if g.target != nil {
		cheapest = min(cheapest, g.target.cheapest(g.in))
	}
	f.EachDearer(cheapest, func(c int32) {
		if strain := g.strain(c, f.Distance(c)); exceeds(strain, threshold) {
			visit(strained{c, strain})
		}
	})
}

// violators lists them, worst first. Where none may be skipped, one speaks for its near neighbours.
func (g *goal) violators(f *instance.Field, threshold float64) []strained {
	const neighbours = 32
	var found []strained
	g.eachViolator(f, threshold, func(v strained) {
		last := len(found) - 1
		switch {
		case g.skip > 0 || last < 0 || found[last].client/neighbours != v.client/neighbours:
			found = append(found, v)
		case v.strain > found[last].strain:
			found[last] = v
		}
	})
	g.sortWorstFirst(f, found)
	return found
}

func (g *goal) sortWorstFirst(f *instance.Field, clients []strained) {
	slices.SortFunc(clients, func(a, b strained) int {
		if a.strain != b.strain {
			return cmp.Compare(b.strain, a.strain)
		}
		x, y := &g.in.Clients[a.client], &g.in.Clients[b.client]
		return cmp.Or(cmp.Compare(f.Cost(b.client), f.Cost(a.client)), cmp.Compare(y.Weight, x.Weight), cmp.Compare(x.ID, y.ID))
	})
}

// worst lists the n most strained clients, worst first, leaving out those with no strain.
func (g *goal) worst(f *instance.Field, n int) []strained {
	const step, steps = 0.8, 8 // lower the threshold gently, since most clients are far below the worst
	var found []strained
	_, threshold := f.Worst()
	for i := 0; len(found) < n && threshold > 0; i++ {
		if threshold *= step; i == steps || math.IsInf(threshold, 1) {
			threshold = 0
		}
		found = found[:0]
		g.eachViolator(f, threshold, func(v strained) { found = append(found, v) })
	}
	g.sortWorstFirst(f, found)
	return found[:min(n, len(found))]
}

// value is the least threshold that the field meets, if that is below bound, and otherwise +Inf.
func (g *goal) value(f *instance.Field, bound float64) float64 {
	if _, cost := f.Worst(); g.target == nil && !g.holdPinned && g.skip == 0 {
		return cost
	}
	if g.misses(f, min(bound, unbounded)) {
		return math.Inf(1)
	}
	if worst := g.worst(f, g.skip+1); len(worst) > g.skip {
		return worst[g.skip].strain
	}
	return 0
}

// misses tells whether too many clients exceed the threshold.
func (g *goal) misses(f *instance.Field, threshold float64) bool {
	count := 0
	g.eachViolator(f, threshold, func(strained) { count++ })
	return count > g.skip
}
