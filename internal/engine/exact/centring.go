package exact

import (
	"context"
	"math"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
)

// centring moves servers to the best points for the clients that they serve.
type centring struct {
	requirement
	ctx   context.Context
	field *instance.Field
	// centred holds the groups already solved, by the sum of their clients' keys.
	centred map[uint64]graph.Point
	work    int64
}

func newCentring(ctx context.Context, req requirement, field *instance.Field) *centring {
	return &centring{requirement: requirement{in: req.in, target: req.target}, ctx: ctx, field: field, centred: map[uint64]graph.Point{}}
}

// groups lists the clients of each server in the field.
func groups(in *instance.Instance, f *instance.Field) [][]int32 {
	sizes, total := make([]int, len(f.Points())), 0
	f.EachChanged(func(c int32) { sizes[f.Location(c)]++; total++ })
	members, all := make([][]int32, len(sizes)), make([]int32, total)
	for i, size := range sizes {
		members[i], all = all[:0:size], all[size:]
	}
	f.EachChanged(func(c int32) {
		if in.Counts(c) {
			members[f.Location(c)] = append(members[f.Location(c)], c)
		}
	})
	return members
}

// pass centres each of the places, which must be those in the field, on its present clients.
// Nobody ends up dearer than the worst of its group was.
func (ce *centring) pass(places []instance.Place) (moved bool) {
	members := groups(ce.in, ce.field)
	keys, work := make([]uint64, len(places)), make([]int64, len(places))
	shared := ce.in.NewSearches(ce.in.Graph)
	defer shared.Release()
	shared.Each(len(places), func(worker, i int) {
		for _, c := range members[i] {
			keys[i] += scramble(uint64(c))
		}
		if at, ok := ce.centred[keys[i]]; len(members[i]) > 0 && (!ok || at != places[i].Point) && ce.ctx.Err() == nil {
			one := oneCentre{centring: ce, search: shared.Of(worker), members: members[i]}
			places[i], work[i] = one.solve(places[i]), one.visited
		}
	})
	for i, place := range places {
		ce.centred[keys[i]] = place.Point
		ce.work += workPerVertex * work[i]
		moved = moved || place.Point != ce.field.Points()[i]
	}
	return moved
}

// oneCentre finds the best place for one server and a fixed group of clients: the absolute 1-centre.
// It generates rows as the solver does. The best place for a few active members is a lower bound, and
// whoever is worst off from there becomes active, until that is one of them.
type oneCentre struct {
	*centring
	search  *graph.Search
	members []int32
	visited int64
	bytes   int64 // of lines, as reported to the memory

	active     []member
	candidates []int32          // the spans in the NLC of every active member
	lines      [][]distanceLine // by active client, then candidate
	spanCentre spanCentre
}

func (o *oneCentre) solve(start instance.Place) instance.Place {
	defer func() { o.in.Memory.Need(-o.bytes) }()
	best := start
	worst, bestCost := o.worst(o.field.Distance)
	for o.ctx.Err() == nil && bestCost > 0 && !math.IsInf(bestCost, 1) {
		o.admit(worst, bestCost)
		place, bound, ok := o.relax(bestCost * (1 + measureMargin)) // a tie may still shed the rounding of a sweep
		if !ok {
			break
		}
		previous := worst
		var cost float64
		if worst, cost = o.measure(place.Point, bestCost); cost < bestCost {
			best, bestCost = place, cost
		}
		if !exceeds(cost, bound) || worst == previous || len(o.active) > len(o.members) {
			break
		}
	}
	return best
}

func (o *oneCentre) worst(distance func(client int32) float64) (client int32, cost float64) {
	cost = -1
	for _, c := range o.members {
		if s := o.effectiveCost(c, distance(c)); s > cost {
			client, cost = c, s
		}
	}
	return client, cost
}

// measure finds the group's worst client from p. It searches only until all are reached.
func (o *oneCentre) measure(p graph.Point, best float64) (client int32, cost float64) {
	const overshoot = 2 // times best: far enough to find the worst, not just someone worse than best; tuned
	distance := func(c int32) float64 { return o.in.DistanceFrom(p, o.search, c) }
	o.search.Turn(o.in.Graph)
	o.search.Begin(overshoot * best / o.in.MinWeight)
	o.search.Seed(p, 0)
	for waiting := o.members; len(waiting) > 0 && o.search.Step(); {
		for len(waiting) > 0 && distance(waiting[0]) < o.search.Frontier() {
			waiting = waiting[1:]
		}
	}
	o.visited += int64(len(o.search.Reached()))
	return o.worst(distance)
}

// admit makes a member active, and drops the candidates from which it would cost more than best.
func (o *oneCentre) admit(client int32, best float64) {
	d, at := o.member(client, 0), o.in.Clients[client].Point
	radius := d.radius(best)
	o.search.Turn(o.in.Graph.Reverse())
	if len(o.active) == 0 {
		for _, s := range spansNear(o.in, o.search, client, radius, nil) {
			o.candidates = append(o.candidates, s.span)
		}
	} else {
		o.search.From(at, radius)
	}
	o.visited += int64(len(o.search.Reached()))
	var lines []distanceLine
	kept := 0
	for i, index := range o.candidates {
		span := &o.in.Allowed.Spans[index]
		s := distanceLine{o.search.Distance(span.Source), o.search.Distance(span.Target), span.Edge == at.Edge, at.Fraction}
		if s.least() > radius {
			continue
		}
		for _, earlier := range o.lines {
			earlier[kept] = earlier[i]
		}
		o.candidates[kept], lines = index, append(lines, s)
		kept++
	}
	o.active, o.lines, o.candidates = append(o.active, d), append(o.lines, lines), o.candidates[:kept]
	o.bytes += instance.SliceBytes(lines)
	o.in.Memory.Need(instance.SliceBytes(lines))
}

// relax finds the best point for the active clients, if it costs less than best.
func (o *oneCentre) relax(best float64) (place instance.Place, cost float64, found bool) {
	for i, index := range o.candidates {
		var least float64
		for j := range o.active {
			o.active[j].distanceLine = o.lines[j][i]
			least = max(least, o.active[j].weight*o.active[j].least())
		}
		if least >= best {
			continue
		}
		span := o.in.Allowed.Spans[index].Span
		if x, lower, ok := o.spanCentre.improve(o.in.Graph.Road(span.Edge), span, o.active, best); ok {
			place, best, found = o.in.Allowed.At(index, x), lower, true
		}
	}
	return place, best, found
}
