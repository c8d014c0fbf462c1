package exact

import (
	"cmp"
	"context"
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
)

// Centring changes who is nearest to whom, so it is repeated, within a budget. A town's network
// normally settles well inside it. On a larger one a single pass costs as much as the proof, so it
// gets just one. All three are tuned.
const (
	mostCentringPasses = 50
	townVertices       = 50_000
	townBudget         = 20e6
)

// finish turns an answer into one that wastes none of k servers, and is no worse: each stands at the
// best point for its clients, each helps somebody, and spare ones go to the worst who can be helped.
// The field, which belongs to the requirement's instance, may hold anything; the more of the answer, the quicker.
func finish(ctx context.Context, req requirement, field *instance.Field, places []instance.Place, k int, c *counters) []instance.Place {
	ce := newCentring(ctx, req, field)
	budget := int64(1)
	if req.in.Graph.VertexCount() <= townVertices {
		budget = townBudget
	}
	places = ce.useEveryServer(slices.Clone(places), k)
	// A client as near to two servers belongs to whichever came first, and the result is measured in a
	// fresh field. So once nothing moves, one more pass makes sure of that in a fresh field too.
	for pass, fresh := 0, false; pass < mostCentringPasses && ce.work < budget && ctx.Err() == nil; pass++ {
		c.centringPasses++
		moved := ce.pass(places)
		if !moved && (fresh || ce.work >= budget) {
			break
		}
		if fresh = !moved; fresh {
			ce.field.Reset()
		}
		places = ce.useEveryServer(places, k)
	}
	return places
}

// useEveryServer replaces servers that help nobody, and adds more, up to k. It leaves them in the field.
// Each added server brings a client to its floor for good, so this ends.
func (ce *centring) useEveryServer(places []instance.Place, k int) []instance.Place {
	for places = distinct(ce.in.Graph, places); ce.ctx.Err() == nil; {
		build(ce.field, places)
		places = ce.addSpare(places, k)
		needed := ce.needed(places)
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
func (ce *centring) addSpare(places []instance.Place, k int) []instance.Place {
	for len(places) < k && ce.ctx.Err() == nil {
		client, cost := ce.field.Worst()
		if cost == 0 {
			break
		}
		if place, distance := ce.in.Nearest(client); clearlyNearer(distance, ce.field.Distance(client)) {
			ce.field.Add(place.Point)
			places = append(places, place)
		}
		ce.field.Dismiss(client)
	}
	return places
}

// clearlyNearer is stricter than the test in indispensable, so that a server just added is never dropped.
func clearlyNearer(distance, than float64) bool { return than > distance*(1+instance.Tolerance) }

// needed keeps the places in the field without which some client would be worse off.
func (ce *centring) needed(places []instance.Place) []instance.Place {
	if ce.ctx.Err() != nil {
		return places
	}
	members := groups(ce.in, ce.field)
	backward := ce.in.NewSearches(ce.in.Graph.Reverse())
	defer backward.Release()
	su := substitutes{in: ce.in, places: places, dropped: make([]bool, len(places)), at: map[int32][]int32{}, search: backward.Of(0)}
	for i, place := range places {
		span := &ce.in.Allowed.Spans[place.Span]
		su.at[span.Source], su.at[span.Target] = append(su.at[span.Source], int32(i)), append(su.at[span.Target], int32(i))
	}
	var kept []instance.Place
	inherited := map[int32][]int32{} // clients of a dropped server, by a substitute that is as near
	for i, place := range places {
		group := append(members[i], inherited[int32(i)]...)
		if ce.ctx.Err() != nil && len(group) > 0 || su.indispensable(int32(i), group, ce.field, inherited) {
			kept = append(kept, place)
		} else {
			su.dropped[i] = true
		}
	}
	return kept
}

// substitutes finds other servers that are as near to a client as its own. A server can be dropped
// only if all its clients have one, and they then count as that one's clients, so that of two servers
// which can replace each other one stays.
type substitutes struct {
	in      *instance.Instance
	places  []instance.Place
	dropped []bool
	at      map[int32][]int32 // places by the ends of their edge
	search  *graph.Search
}

// indispensable looks for a client that only this server serves so well. The nearest nearly always is one.
func (su *substitutes) indispensable(server int32, group []int32, f *instance.Field, inherited map[int32][]int32) bool {
	if len(group) == 0 {
		return false
	}
	nearest := slices.MinFunc(group, func(a, b int32) int { return cmp.Compare(f.Distance(a), f.Distance(b)) })
	for _, c := range slices.Concat([]int32{nearest}, group) {
		if !exceeds(su.in.Clients[c].Before, f.Distance(c)) {
			continue
		}
		substitute, ok := su.find(server, c, f.Distance(c))
		if !ok {
			return true
		}
		inherited[substitute] = append(inherited[substitute], c)
	}
	return false
}

func (su *substitutes) find(server, client int32, distance float64) (substitute int32, ok bool) {
	point := su.in.Clients[client].Point
	road := su.in.Graph.Road(point.Edge)
	su.search.From(point, distance*(1+measureMargin))
	for _, v := range slices.Concat([]int32{road.Source}, su.search.Reached()) {
		for _, i := range su.at[v] {
			if i != server && !su.dropped[i] && !exceeds(distanceFrom(su.in.Graph, su.search, su.places[i].Point, point), distance) {
				return i, true
			}
		}
	}
	return 0, false
}
