package network

import (
	"context"
	"crypto/sha256"
	"fmt"
	"runtime"
	"strings"
	"sync"
	"time"

	"olq/internal/geo"
	"olq/internal/memory"
	"olq/internal/query"
)

// Loader makes queries' scenes, and keeps what they share. It is safe for concurrent use.
type Loader struct {
	source Source
	cache  *cache
}

// NewLoader returns a loader with an empty cache of this size.
func NewLoader(source Source, cacheBytes int64) *Loader {
	return &Loader{source: source, cache: newCache(cacheBytes)}
}

// Trim brings the cache back within its size. A solve makes the warm start that it uses grow.
//
// Building something large leaves about as much garbage, as does the version that it replaces. That is
// collected at once, so that the next query can reuse its memory: on a virtual machine, touching fresh
// memory takes ten times as long as repairing today's distances in it.
func (ld *Loader) Trim() {
	const worthCollecting = 16 << 20
	ld.cache.mu.Lock()
	defer ld.cache.mu.Unlock()
	ld.cache.trim()
	if ld.cache.built >= worthCollecting {
		ld.cache.built = 0
		go runtime.GC()
	}
}

// Loaded is a scene, with what one query learnt while loading it.
type Loaded struct {
	*Scene
	About

	EdgesRead, PointsRead, RowsPacked int
	PointsSnapped                     int // without those whose attachments were saved
	Snapping                          time.Duration
}

// load is one query's reading of its inputs, from the cache where that is current.
type load struct {
	Loaded

	query    query.Query
	cache    *cache
	snapshot Snapshot
	budget   *memory.Budget
	// areaSuffices allows a query with an area to be solved on the roads round it.
	areaSuffices bool
}

// Load reads and snaps the inputs of q. A fault of the query or of its data is a *query.Refusal.
func (ld *Loader) Load(ctx context.Context, q query.Query, areaSuffices bool, budget *memory.Budget) (*Loaded, error) {
	if q.Area != nil && areaSuffices {
		if err := ld.source.RefreshRoadFacts(ctx, q.Network); err != nil {
			return nil, err
		}
	}
	snapshot, err := ld.source.Snapshot(ctx, q)
	if err != nil {
		return nil, err
	}
	defer snapshot.Close(ctx)
	l := &load{query: q, cache: ld.cache, snapshot: snapshot, budget: budget, areaSuffices: areaSuffices}
	l.About = snapshot.About()
	if q.Area == nil {
		l.Scene, err = l.wholeScene(ctx)
	} else {
		l.Scene, err = cached(ctx, l.cache, l.areaKey(), nil, func() (*Scene, error) { return l.areaScene(ctx) })
	}
	l.RowsPacked = snapshot.RowsPacked()
	loaded := l.Loaded // a copy, which lets go of the snapshot
	return &loaded, err
}

// derivedKey names what is made from the parents under the given settings.
func derivedKey(settings string, parents ...key) key {
	slots, versions := []string{settings}, []string{}
	for _, parent := range parents {
		slots, versions = append(slots, parent.slot), append(versions, parent.version)
	}
	return key{slot: fmt.Sprintf("%q", slots), version: strings.Join(versions, " ")}
}

func (l *load) roadsKey() key {
	return key{slot: fmt.Sprintf("edges %q", l.query.Network), version: l.Versions.Edges}
}

// set returns the name of the query's set in a layer, and its key.
func (l *load) set(layer query.Layer) (string, key) {
	name, version := l.query.ClientSet, l.Versions.Clients
	switch layer {
	case query.Servers:
		name, version = l.query.ServerSet, l.Versions.Servers
	case query.Sites:
		name, version = *l.query.SiteSet, l.Versions.Sites
	case query.Competitors:
		name, version = *l.query.CompetitorSet, l.Versions.Competitors
	}
	return name, key{slot: fmt.Sprintf("%s %q %q", layer.Table(), l.query.Network, name), version: version}
}

func (l *load) layers() []query.Layer {
	layers := []query.Layer{query.Clients, query.Servers}
	if l.query.SiteSet != nil {
		layers = append(layers, query.Sites)
	}
	if l.query.CompetitorSet != nil {
		layers = append(layers, query.Competitors)
	}
	return layers
}

func (l *load) snapRules() string {
	return fmt.Sprint("snap ", attachingMethod, l.query.MaxSnapM, l.query.FragmentShare)
}

func (l *load) areaKey() key {
	inputs := []key{l.roadsKey()}
	for _, layer := range l.layers() {
		_, setKey := l.set(layer)
		inputs = append(inputs, setKey)
	}
	return derivedKey(fmt.Sprintf("area %x %t %s %s", sha256.Sum256(l.query.Area), l.areaSuffices, l.snapRules(), l.query.Direction), inputs...)
}

func (l *load) wholeRoads(ctx context.Context) (*Roads, error) {
	return cached(ctx, l.cache, l.roadsKey(), nil, func() (*Roads, error) {
		edges, err := l.snapshot.Edges(ctx, l.budget)
		if err != nil {
			return nil, err
		}
		if edges.Len() == 0 {
			return nil, query.Refuse(query.NoRoads, nil, query.Values{"network": l.query.Network})
		}
		l.EdgesRead += edges.Len()
		return newRoads(edges), nil
	})
}

func (l *load) readPoints(ctx context.Context, layer query.Layer, box *geo.Box) (*PointSet, error) {
	name, _ := l.set(layer)
	rows, err := l.snapshot.Points(ctx, layer, name, box, l.budget)
	if err != nil {
		return nil, err
	}
	l.PointsRead += rows.Len()
	return rows, nil
}

func (l *load) wholeSet(ctx context.Context, layer query.Layer) (*PointSet, error) {
	_, setKey := l.set(layer)
	return cached(ctx, l.cache, setKey, nil, func() (*PointSet, error) { return l.readPoints(ctx, layer, nil) })
}

func (l *load) newPlacer(r *Roads, area *geo.Area) placer {
	pl := placer{roads: r, fragment: r.fragments(l.query.FragmentShare), maxSnapM: float64(l.query.MaxSnapM), area: area}
	pl.properVertex = sync.OnceValue(pl.properVertices)
	return pl
}

func (l *load) place(ctx context.Context, pl placer, layer query.Layer, rows *PointSet) (*Points, error) {
	started := time.Now()
	defer func() { l.Snapping += time.Since(started) }()
	if rows.needsSnapping {
		l.PointsSnapped += rows.Len()
	}
	return pl.place(ctx, layer, rows)
}
