package pipeline

import (
	"context"

	"olq/internal/engine"
	"olq/internal/engine/graph"
	"olq/internal/store"
)

// scene is everything that a query is solved on. It is safe to share.
type scene struct {
	roads            *roads
	clients, servers *points
	sites            *points // nil without a site set
	baseline         *engine.Baseline
	choices          *choices
}

// choices are the places where a new server may go. With sites, span i is the ith used site.
type choices struct {
	allowed *engine.Allowed
	count   int
}

// Bytes returns the memory held.
func (c *choices) Bytes() int64 { return c.allowed.Bytes() }

func newChoices(r *roads, spans []graph.Span) *choices {
	return &choices{allowed: engine.NewAllowed(r.graph(), spans), count: len(spans)}
}

// layers returns the sets of points that the query has.
func (s *scene) layers() []*points {
	if s.sites == nil {
		return []*points{s.clients, s.servers}
	}
	return []*points{s.clients, s.servers, s.sites}
}

// Bytes returns the memory held by a scene that shares nothing with another.
func (s *scene) Bytes() int64 {
	bytes := s.roads.Bytes() + s.baseline.Bytes() + s.choices.Bytes()
	for _, layer := range s.layers() {
		bytes += layer.Bytes() + layer.rows.Bytes()
	}
	return bytes
}

func (s *scene) newBaseline(ctx context.Context, q store.Query) (*engine.Baseline, error) {
	clients := make([]engine.Client, len(s.clients.used))
	for i, row := range s.clients.used {
		clients[i] = engine.Client{Point: s.clients.places[row].Point, Weight: s.clients.rows[row].Weight}
	}
	return engine.NewBaseline(ctx, s.roads.graph(), clients, s.servers.usedPlaces(), fromClients(q))
}

// spans lists the sites, if there is a set of them, or else the eligible road.
func (pl placer) spans(sites *points) []graph.Span {
	var spans []graph.Span
	if sites != nil {
		for _, place := range sites.usedPlaces() {
			spans = append(spans, graph.Span{Edge: place.Edge, From: place.Fraction, To: place.Fraction})
		}
		return spans
	}
	for edge := range int32(len(pl.roads.ids)) {
		switch {
		case !pl.roads.eligible[edge] || pl.fragment != nil && pl.fragment[edge]:
		case pl.area == nil:
			spans = append(spans, graph.Span{Edge: edge, From: 0, To: 1})
		default:
			for _, inside := range pl.area.Clip(pl.roads.lines, edge) {
				spans = append(spans, graph.Span{Edge: edge, From: inside.From, To: inside.To})
			}
		}
	}
	return spans
}
