package pipeline

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/twpayne/go-geom"
	"github.com/twpayne/go-geom/encoding/ewkb"

	"olq/internal/engine"
	"olq/internal/geo"
	"olq/internal/network/snap"
	"olq/internal/store"
)

const (
	// The margin round the area starts small and grows slowly, since each edge is read only once
	// and the last ring is the largest.
	firstMarginM = 500
	marginGrowth = 1.4

	// Postgres's boxes do not wrap round the globe, so near the antimeridian everything is loaded.
	lastBoxedLongitude = 179
)

// areaLoad builds the scene of a query with an area.
type areaLoad struct {
	*load
	area *geo.Area
	rows map[store.Layer]pointRows
}

func (l *load) areaScene(ctx context.Context) (*scene, error) {
	area, err := decodeArea(l.query.Area)
	if err != nil {
		return nil, err
	}
	a := &areaLoad{load: l, area: area, rows: map[store.Layer]pointRows{}}
	for _, layer := range l.layers() {
		box := new(area.Bounds())
		if layer == store.Servers {
			box = nil
		}
		if a.rows[layer], err = l.readPoints(ctx, l.snapshot, layer, box); err != nil {
			return nil, err
		}
	}
	s, pl, err := a.widen(ctx)
	if err != nil {
		return nil, err
	}
	for _, layer := range s.layers() {
		if err := layer.check(l.query.MaxSnapM); err != nil {
			return nil, err
		}
	}
	s.choices = newChoices(s.roads, pl.spans(s.sites))
	s.baseline, err = s.newBaseline(ctx, l.query)
	return s, err
}

// widen loads ever more road round the area, until the rest could not change the answer.
func (a *areaLoad) widen(ctx context.Context) (*scene, placer, error) {
	facts, current, err := a.snapshot.RoadFacts(ctx)
	if err != nil {
		return nil, placer{}, err
	}
	// The paper's algorithms must refuse a one-way road wherever it lies.
	usable := current && (facts.SymmetricCosts || !needsSymmetricCosts(a.query))
	var edges store.Edges
	var earlier *geo.Box
	for margin := a.firstMargin(); usable && 2*len(edges.Rows) < facts.EdgeCount; margin *= marginGrowth {
		sure := a.area.Bounds().Widened(margin)
		box := sure.Padded(facts.VertexSpread, facts.VertexSpread)
		if box.West < -lastBoxedLongitude || box.East > lastBoxedLongitude {
			break
		}
		before := len(edges.Rows)
		if err := a.snapshot.AddEdgesIn(ctx, &edges, box, earlier, a.budget); err != nil {
			return nil, placer{}, err
		}
		earlier = &box
		a.edgesRead += len(edges.Rows) - before
		if len(edges.Rows) == 0 {
			continue
		}
		s, pl, err := a.placeOn(ctx, partOfRoads(&edges, facts))
		if err != nil {
			return nil, placer{}, err
		}
		if enough, err := a.suffices(ctx, s, pl, sure); enough || err != nil {
			return s, pl, err
		}
	}
	a.budget.Reset()
	r, err := a.wholeRoads(ctx)
	if err != nil {
		return nil, placer{}, err
	}
	if !r.hasGeometry() {
		return nil, placer{}, refuse("Network %q has no geometry, so no area can be laid over it. "+
			"Leave out the area, or import the roads with their geometry.", a.query.Network)
	}
	return a.placeOn(ctx, r)
}

func needsSymmetricCosts(q store.Query) bool {
	return q.Algorithm == engine.BasicMinMax || q.Algorithm == engine.QuickMinMax
}

func (a *areaLoad) firstMargin() float64 {
	bounds := a.area.Bounds()
	return max(firstMarginM, geo.Distance(bounds.Centre(), geo.Point{Lon: bounds.East, Lat: bounds.North})/8)
}

// partOfRoads takes the fragments from the whole network's facts, since a part cannot tell them.
func partOfRoads(edges *store.Edges, facts store.RoadFacts) *roads {
	r := newRoads(edges)
	var minor []snap.MinorEdge
	if len(facts.MinorEdgeIDs) < facts.EdgeCount {
		for i, id := range facts.MinorEdgeIDs {
			if edge, found := r.edge(id); found {
				minor = append(minor, snap.MinorEdge{Edge: edge, Share: facts.MinorShares[i]})
			}
		}
	}
	r.minor = func() []snap.MinorEdge { return minor }
	return r
}

func (a *areaLoad) placeOn(ctx context.Context, r *roads) (s *scene, pl placer, err error) {
	s, pl = &scene{roads: r}, a.newPlacer(r, a.area)
	if s.clients, err = a.place(ctx, pl, store.Clients, a.rows[store.Clients]); err != nil {
		return nil, pl, err
	}
	if s.servers, err = a.place(ctx, pl, store.Servers, a.rows[store.Servers]); err != nil {
		return nil, pl, err
	}
	if a.query.SiteSet != nil {
		s.sites, err = a.place(ctx, pl, store.Sites, a.rows[store.Sites])
	}
	return s, pl, err
}

// suffices reports whether the part of the network in s gives the whole network's answer.
// If so, it has put the servers that lie beyond that part out of the scene.
func (a *areaLoad) suffices(ctx context.Context, s *scene, pl placer, sure geo.Box) (bool, error) {
	border := frontier{scene: s, sure: sure, backward: fromClients(a.query)}
	if !border.enclosesAllThatMatters(pl) {
		return false, nil
	}
	var elsewhere []int64
	for _, row := range s.servers.byFate[noRoad] {
		if server := s.servers.rows[row]; server.OnEdge {
			elsewhere = append(elsewhere, server.EdgeID)
		}
	}
	missing, err := a.snapshot.MissingEdges(ctx, elsewhere)
	if err != nil {
		return false, err
	}
	for row, server := range s.servers.rows {
		_, gone := slices.BinarySearch(missing, server.EdgeID)
		if !gone && !border.settled(s.servers, row) {
			s.servers.places[row].fate = outside
		}
	}
	s.servers.sortByFate()
	return true, nil
}

func decodeArea(encoded []byte) (*geo.Area, error) {
	decoded, err := ewkb.Unmarshal(encoded)
	if err != nil {
		return nil, fmt.Errorf("reading the area: %w", err)
	}
	ends := decoded.Ends()
	if parts, ok := decoded.(*geom.MultiPolygon); ok {
		ends = slices.Concat(parts.Endss()...)
	}
	var rings [][]geo.Point
	flat, first := decoded.FlatCoords(), 0
	for _, end := range ends {
		var ring []geo.Point
		for ; first < end; first += decoded.Stride() {
			ring = append(ring, geo.Point{Lon: flat[first], Lat: flat[first+1]})
		}
		rings = append(rings, ring)
	}
	if len(flat) == 0 || slices.ContainsFunc(flat, math.IsNaN) {
		return nil, refuse("The area is empty. Give a polygon, or leave the area out.")
	}
	return geo.NewArea(rings), nil
}
