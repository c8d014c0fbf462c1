package pipeline

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"olq/internal/engine"
	"olq/internal/geo"
	"olq/internal/store"
)

// load is one query's reading of its inputs, from the cache where that is current.
type load struct {
	scene *scene

	edgesRead, pointsRead int
	snapping              time.Duration

	query    store.Query
	cache    *cache
	snapshot *store.Snapshot
	budget   *store.Budget
}

func (p *Pipeline) load(ctx context.Context, q store.Query, budget *store.Budget) (*load, error) {
	if q.Area != nil {
		if err := p.store.RefreshRoadFacts(ctx, q.Network); err != nil {
			return nil, err
		}
	}
	snapshot, err := p.store.Snapshot(ctx, q)
	if err != nil {
		return nil, err
	}
	defer snapshot.Close(ctx)
	l := &load{
		query: q, cache: p.cache, snapshot: snapshot, budget: budget,
	}
	if q.Area == nil {
		l.scene, err = l.wholeScene(ctx)
	} else {
		l.scene, err = cached(ctx, l.cache, l.areaKey(), nil, func() (*scene, error) { return l.areaScene(ctx) })
	}
	return l, err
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
	return key{slot: fmt.Sprintf("edges %q", l.query.Network), version: l.snapshot.Versions.Edges}
}

// set returns the name of the query's set in a layer, and its key.
func (l *load) set(layer store.Layer) (string, key) {
	name, version := l.query.ClientSet, l.snapshot.Versions.Clients
	switch layer {
	case store.Servers:
		name, version = l.query.ServerSet, l.snapshot.Versions.Servers
	case store.Sites:
		name, version = *l.query.SiteSet, l.snapshot.Versions.Sites
	}
	return name, key{slot: fmt.Sprintf("%s %q %q", layer, l.query.Network, name), version: version}
}

func (l *load) layers() []store.Layer {
	if l.query.SiteSet == nil {
		return []store.Layer{store.Clients, store.Servers}
	}
	return []store.Layer{store.Clients, store.Servers, store.Sites}
}

func (l *load) snapRules() string {
	return fmt.Sprint("snap ", l.query.MaxSnapM, l.query.FragmentShare)
}

func (l *load) areaKey() key {
	inputs := []key{l.roadsKey()}
	for _, layer := range l.layers() {
		_, setKey := l.set(layer)
		inputs = append(inputs, setKey)
	}
	return derivedKey(fmt.Sprintf("area %x %s %s", sha256.Sum256(l.query.Area), l.snapRules(), l.query.Direction), inputs...)
}

func (l *load) wholeRoads(ctx context.Context) (*roads, error) {
	return cached(ctx, l.cache, l.roadsKey(), nil, func() (*roads, error) {
		edges, err := l.snapshot.Edges(ctx, l.budget)
		if err != nil {
			return nil, err
		}
		if len(edges.Rows) == 0 {
			return nil, refuse("Network %q has no roads. Load some with olq.import_roads.", l.query.Network)
		}
		l.edgesRead += len(edges.Rows)
		return newRoads(edges), nil
	})
}

func (l *load) readPoints(ctx context.Context, from *store.Snapshot, layer store.Layer, box *geo.Box) (pointRows, error) {
	name, _ := l.set(layer)
	rows, err := from.Points(ctx, layer, name, box, l.budget)
	l.pointsRead += len(rows)
	return rows, err
}

func (l *load) wholeSet(ctx context.Context, from *store.Snapshot, layer store.Layer) (pointRows, error) {
	_, setKey := l.set(layer)
	return cached(ctx, l.cache, setKey, nil, func() (pointRows, error) { return l.readPoints(ctx, from, layer, nil) })
}

func (l *load) newPlacer(r *roads, area *geo.Area) placer {
	pl := placer{roads: r, fragment: r.fragments(l.query.FragmentShare), maxSnapM: l.query.MaxSnapM, area: area}
	pl.properVertex = sync.OnceValue(pl.properVertices)
	return pl
}

func (l *load) place(ctx context.Context, pl placer, layer store.Layer, rows pointRows) (*points, error) {
	started := time.Now()
	defer func() { l.snapping += time.Since(started) }()
	return pl.place(ctx, layer, rows)
}

// wholeScene caches each piece by itself, so that an edit rebuilds only what depends on it.
func (l *load) wholeScene(ctx context.Context) (*scene, error) {
	r, clientRows, err := l.roadsAndClients(ctx)
	if err != nil {
		return nil, err
	}
	s := &scene{roads: r}
	pl := sync.OnceValue(func() placer { return l.newPlacer(r, nil) })

	var clientsKey, serversKey key
	if s.clients, clientsKey, err = l.placeWhole(ctx, pl, store.Clients, clientRows); err != nil {
		return nil, err
	}
	if s.servers, serversKey, err = l.wholePoints(ctx, pl, store.Servers); err != nil {
		return nil, err
	}
	choicesParent := l.roadsKey()
	if l.query.SiteSet != nil {
		if s.sites, choicesParent, err = l.wholePoints(ctx, pl, store.Sites); err != nil {
			return nil, err
		}
	}
	choicesMade := start(func() (err error) {
		s.choices, err = cached(ctx, l.cache, derivedKey(fmt.Sprint("choices ", l.query.FragmentShare), choicesParent),
			[]key{choicesParent}, func() (*choices, error) { return newChoices(r, pl().spans(s.sites)), nil })
		return err
	})
	s.baseline, err = cached(ctx, l.cache, derivedKey("baseline "+l.query.Direction, clientsKey, serversKey),
		[]key{clientsKey, serversKey}, func() (*engine.Baseline, error) { return s.newBaseline(ctx, l.query) })
	return s, errors.Join(err, choicesMade())
}

func (l *load) wholePoints(ctx context.Context, pl func() placer, layer store.Layer) (*points, key, error) {
	rows, err := l.wholeSet(ctx, l.snapshot, layer)
	if err != nil {
		return nil, key{}, err
	}
	return l.placeWhole(ctx, pl, layer, rows)
}

func (l *load) placeWhole(ctx context.Context, pl func() placer, layer store.Layer, rows pointRows) (*points, key, error) {
	_, setKey := l.set(layer)
	parents := []key{l.roadsKey(), setKey}
	placedKey := derivedKey(l.snapRules(), parents...)
	placed, err := cached(ctx, l.cache, placedKey, parents, func() (*points, error) { return l.place(ctx, pl(), layer, rows) })
	if err != nil {
		return nil, key{}, err
	}
	return placed, placedKey, placed.check(l.query.MaxSnapM)
}
