package network

import (
	"context"
	"slices"

	"olq/internal/engine"
	"olq/internal/engine/graph"
	"olq/internal/query"
)

// Scene is everything that a query is solved on. It is safe to share.
type Scene struct {
	Roads              *Roads
	Clients, Servers   *Points
	Sites              *Points // nil without a site set
	Competitors        *Points // nil without a competitor set
	Baseline           *engine.Baseline
	competitorBaseline *engine.Baseline
	choices            *choices
	sheets             *sheetKeeper
	warmStart          *engine.WarmStart
}

// CanBuild tells whether a new server may go anywhere at all.
func (s *Scene) CanBuild() bool { return s.choices.count > 0 }

// choices are the places where a new server may go.
type choices struct {
	allowed *engine.Allowed
	count   int
}

// Bytes returns the memory held.
func (c *choices) Bytes() int64 { return c.allowed.Bytes() }

func newChoices(r *Roads, spans []graph.Span) *choices {
	return &choices{allowed: engine.NewAllowed(r.Graph(), spans), count: len(spans)}
}

// Layers returns the sets of points that the query has.
func (s *Scene) Layers() []*Points {
	return slices.DeleteFunc([]*Points{s.Clients, s.Servers, s.Sites, s.Competitors}, func(p *Points) bool { return p == nil })
}

// Bytes returns the memory held by a scene that shares nothing with another.
func (s *Scene) Bytes() int64 {
	bytes := s.Roads.Bytes() + s.Baseline.Bytes() + s.choices.Bytes() + s.sheets.Bytes() + s.warmStart.Bytes()
	if s.Competitors != nil {
		bytes += s.competitorBaseline.Bytes()
	}
	for _, layer := range s.Layers() {
		bytes += layer.Bytes() + layer.PointSet.Bytes()
	}
	return bytes
}

func (s *Scene) newBaseline(ctx context.Context, q query.Query, servers *Points) (*engine.Baseline, error) {
	return engine.NewBaselineOf(ctx, s.Roads.Graph(), len(s.Clients.Used), s.Clients.usedPoint, servers.usedPlaces(), q.FromClients())
}

// spans lists the sites, if there is a set of them, or else the eligible road.
func (pl placer) spans(sites *Points) []graph.Span {
	var spans []graph.Span
	if sites != nil {
		for _, place := range sites.usedPlaces() {
			spans = append(spans, graph.Span{Edge: place.Edge, From: place.Fraction, To: place.Fraction})
		}
		return spans
	}
	for edge := range int32(len(pl.roads.IDs)) {
		switch {
		case !pl.roads.traits[edge].has(Eligible) || pl.fragment != nil && pl.fragment[edge]:
		case pl.area == nil:
			spans = append(spans, graph.Span{Edge: edge, From: 0, To: 1})
		default:
			for _, inside := range pl.area.Clip(pl.roads.Lines, edge) {
				spans = append(spans, graph.Span{Edge: edge, From: inside.From, To: inside.To})
			}
		}
	}
	return spans
}
