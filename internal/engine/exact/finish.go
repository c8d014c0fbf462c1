package exact

import (
	"cmp"
	"context"
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
)

// Centring changes who is nearest to whom, so it is repeated, within a budget. A town's network
// normally settles well inside it. On a larger one a single pass costs as much as the proof.
const (
	polishPasses = 50
	townVertices = 50_000
	townBudget   = 20e6
)

// finish turns an answer into one that wastes none of k servers, and is no worse: each stands at the
// best point for its clients, each helps somebody, and spare ones go to the worst who can be helped.
// The field, which belongs to g's instance, may hold anything; the more of the answer, the quicker.
func finish(ctx context.Context, g goal, field *instance.Field, places []instance.Place, k int, c *counters) []instance.Place {
	p := newPolisher(ctx, g, field)
	budget := int64(1)
	if g.in.Graph.VertexCount() <= townVertices {
		budget = townBudget
	}
	places = p.spend(slices.Clone(places), k)
	// A client as near to two servers goes to the one that a fresh field gives it, as in the result.
	for pass, fresh := 0, false; pass < polishPasses && p.work < budget && ctx.Err() == nil; pass++ {
		c.polished++
		moved := p.pass(places)
		if !moved && (fresh || p.work >= budget) {
			break
		}
		if fresh = !moved; fresh {
			p.field.Reset()
		}
		places = p.spend(places, k)
	}
	return places
}

// spend replaces servers that help nobody, and adds more, up to k. It leaves them in the field.
// Each added server brings a client to its floor for good, so this ends.
func (p *polisher) spend(places []instance.Place, k int) []instance.Place {
	for places = distinct(p.in.Graph, places); p.ctx.Err() == nil; {
		build(p.field, places)
		places = p.addSpare(places, k)
		needed := p.needed(places)
		if len(needed) == len(places) {
			return places
		}
		places = needed
	}
	return places
}

// distinct drops the places that repeat a point, also where one vertex is named by two edges.
func distinct(g *graph.Graph, places []instance.Place) []instance.Place {
	seen := make(map[graph.Point]bool, len(places))
	return slices.DeleteFunc(places, func(p instance.Place) bool {
		if v, ok := g.Vertex(p.Point); ok {
			p.Point = graph.Point{Edge: v, Fraction: -1}
		}
		repeated := seen[p.Point]
		seen[p.Point] = true
		return repeated
	})
}

// addSpare gives servers to the worst clients that can still be brought nearer to one.
func (p *polisher) addSpare(places []instance.Place, k int) []instance.Place {
	for len(places) < k && p.ctx.Err() == nil {
		client, cost := p.field.Worst()
		if cost == 0 {
			break
		}
		if place, distance := p.in.Nearest(client); clearlyNearer(distance, p.field.Distance(client)) {
			p.field.Add(place.Point)
			places = append(places, place)
		}
		p.field.Dismiss(client)
	}
	return places
}

// clearlyNearer is stricter than the test in indispensable, so that a server just added is never dropped.
func clearlyNearer(distance, than float64) bool { return than > distance*(1+instance.Tolerance) }

// needed keeps the places in the field without which some client would be worse off.
func (p *polisher) needed(places []instance.Place) []instance.Place {
	if p.ctx.Err() != nil {
		return places
	}
	members := groups(p.in, p.field)
	r := rivals{in: p.in, places: places, dropped: make([]bool, len(places)), at: map[int32][]int32{}, search: p.in.Graph.Reverse().Borrow()}
	defer r.search.Release()
	for i, place := range places {
		span := &p.in.Allowed.Spans[place.Span]
		r.at[span.Source], r.at[span.Target] = append(r.at[span.Source], int32(i)), append(r.at[span.Target], int32(i))
	}
	var kept []instance.Place
	inherited := map[int32][]int32{} // clients of a dropped server, by a rival that is as near
	for i, place := range places {
		group := append(members[i], inherited[int32(i)]...)
		if p.ctx.Err() != nil && len(group) > 0 || r.indispensable(int32(i), group, p.field, inherited) {
			kept = append(kept, place)
		} else {
			r.dropped[i] = true
		}
	}
	return kept
}

// rivals finds other servers that are as near to a client as its own.
type rivals struct {
	in      *instance.Instance
	places  []instance.Place
	dropped []bool
	at      map[int32][]int32 // places by the ends of their edge
	search  *graph.Search
}

// indispensable looks for a client that only this server serves so well. The nearest nearly always is one.
func (r *rivals) indispensable(server int32, group []int32, f *instance.Field, inherited map[int32][]int32) bool {
	if len(group) == 0 {
		return false
	}
	nearest := slices.MinFunc(group, func(a, b int32) int { return cmp.Compare(f.Distance(a), f.Distance(b)) })
	for _, c := range slices.Concat([]int32{nearest}, group) {
		if !exceeds(r.in.Clients[c].Before, f.Distance(c)) {
			continue
		}
		rival, ok := r.find(server, c, f.Distance(c))
		if !ok {
			return true
		}
		inherited[rival] = append(inherited[rival], c)
	}
	return false
}

func (r *rivals) find(server, client int32, distance float64) (rival int32, ok bool) {
	point := r.in.Clients[client].Point
	road := r.in.Graph.Road(point.Edge)
	r.search.From(point, distance*(1+leeway))
	for _, v := range slices.Concat([]int32{road.Source}, r.search.Reached()) {
		for _, i := range r.at[v] {
			other := r.places[i].Point
			d, _ := r.search.Enter(other)
			if other.Edge == point.Edge {
				d = min(d, road.Along(other.Fraction, point.Fraction))
			}
			if i != server && !r.dropped[i] && !exceeds(d, distance) {
				return i, true
			}
		}
	}
	return 0, false
}
