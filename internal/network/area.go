package network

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
	"olq/internal/query"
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
	rows map[query.Layer]*PointSet
}

func (l *load) areaScene(ctx context.Context) (*Scene, error) {
	area, err := decodeArea(l.query.Area)
	if err != nil {
		return nil, err
	}
	a := &areaLoad{load: l, area: area, rows: map[query.Layer]*PointSet{}}
	for _, layer := range l.layers() {
		box := new(area.Bounds())
		if layer.Table() == query.Servers {
			box = nil
		}
		if a.rows[layer], err = l.readPoints(ctx, layer, box); err != nil {
			return nil, err
		}
	}
	s, pl, err := a.widen(ctx)
	if err != nil {
		return nil, err
	}
	for _, layer := range s.Layers() {
		if err := layer.check(l.query.MaxSnapM); err != nil {
			return nil, err
		}
	}
	s.choices, s.sheets, s.warmStart = newChoices(s.Roads, pl.spans(s.Sites)), new(sheetKeeper), new(engine.WarmStart)
	if s.Baseline, err = s.newBaseline(ctx, l.query, s.Servers); err == nil && s.Competitors != nil {
		s.competitorBaseline, err = s.newBaseline(ctx, l.query, s.Competitors)
	}
	return s, err
}

// widen loads ever more road round the area, until the rest could not change the answer.
func (a *areaLoad) widen(ctx context.Context) (*Scene, placer, error) {
	facts, current, err := a.snapshot.RoadFacts(ctx)
	if err != nil {
		return nil, placer{}, err
	}
	usable := current && a.areaSuffices
	edges := NewEdges(0, 0)
	var earlier *geo.Box
	for margin := a.firstMargin(); usable && 2*edges.Len() < facts.EdgeCount; margin *= marginGrowth {
		sure := a.area.Bounds().Widened(margin)
		box := sure.Padded(facts.VertexSpread, facts.VertexSpread)
		if box.West < -lastBoxedLongitude || box.East > lastBoxedLongitude {
			break
		}
		before := edges.Len()
		if err := a.snapshot.AddEdgesIn(ctx, edges, box, earlier, a.budget); err != nil {
			return nil, placer{}, err
		}
		earlier = &box
		a.EdgesRead += edges.Len() - before
		if edges.Len() == 0 {
			continue
		}
		s, pl, err := a.placeOn(ctx, partOfRoads(edges, facts))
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
	if !r.HasGeometry() {
		return nil, placer{}, query.Refuse(query.NoGeometry, nil, query.Values{"network": a.query.Network})
	}
	return a.placeOn(ctx, r)
}

func (a *areaLoad) firstMargin() float64 {
	bounds := a.area.Bounds()
	return max(firstMarginM, geo.Distance(bounds.Centre(), geo.Point{Lon: bounds.East, Lat: bounds.North})/8)
}

// partOfRoads takes the fragments from the whole network's facts, since a part cannot tell them.
func partOfRoads(edges *Edges, facts RoadFacts) *Roads {
	r := newRoads(edges.inOrderOfID())
	var minor []snap.MinorEdge
	for i, id := range facts.MinorEdgeIDs {
		if edge, found := r.edge(id); found {
			minor = append(minor, snap.MinorEdge{Edge: edge, Share: facts.MinorShares[i]})
		}
	}
	r.Minor = func() []snap.MinorEdge { return minor }
	return r
}

func (a *areaLoad) placeOn(ctx context.Context, r *Roads) (s *Scene, pl placer, err error) {
	s, pl = &Scene{Roads: r}, a.newPlacer(r, a.area)
	placed := map[query.Layer]*Points{}
	for _, layer := range a.layers() {
		if placed[layer], err = a.place(ctx, pl, layer, a.rows[layer]); err != nil {
			return nil, pl, err
		}
	}
	s.Clients, s.Servers, s.Sites, s.Competitors = placed[query.Clients], placed[query.Servers], placed[query.Sites], placed[query.Competitors]
	return s, pl, nil
}

// suffices reports whether the part of the network in s gives the whole network's answer.
// If so, it has put the servers that lie beyond that part out of the scene.
func (a *areaLoad) suffices(ctx context.Context, s *Scene, pl placer, sure geo.Box) (bool, error) {
	border := frontier{Scene: s, sure: sure, backward: a.query.FromClients()}
	if !border.enclosesAllThatMatters(pl) {
		return false, nil
	}
	var elsewhere []int64
	for _, row := range s.Servers.ByStatus[NoRoad] {
		if server := s.Servers.Row(row); server.OnEdge {
			elsewhere = append(elsewhere, server.EdgeID)
		}
	}
	missing, err := a.snapshot.MissingEdges(ctx, elsewhere)
	if err != nil {
		return false, err
	}
	for row := range int32(s.Servers.Len()) {
		_, gone := slices.BinarySearch(missing, s.Servers.Row(row).EdgeID)
		if !gone && !border.settled(s.Servers, row) {
			s.Servers.statuses[row] = Outside
		}
	}
	s.Servers.sumUp()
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
		return nil, query.Refuse(query.EmptyArea, nil, nil)
	}
	return geo.NewArea(rings), nil
}
