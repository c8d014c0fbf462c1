package network

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"olq/internal/engine"
	"olq/internal/query"
)

// wholeLoad builds the scene of a query without an area. It caches each piece by itself, so that an
// edit rebuilds only what depends on it.
type wholeLoad struct {
	*load
	scene     *Scene
	placer    func() placer
	placed    map[query.Layer]key
	baselines []key
}

func (l *load) wholeScene(ctx context.Context) (*Scene, error) {
	r, err := l.wholeRoads(ctx)
	if err != nil {
		return nil, err
	}
	s := &Scene{Roads: r}
	w := &wholeLoad{load: l, scene: s, placer: sync.OnceValue(func() placer { return l.newPlacer(r, nil) }), placed: map[query.Layer]key{}}
	// All sets are read before any is placed, which may have to wait for the graph.
	sets := map[query.Layer]*PointSet{}
	for _, layer := range l.layers() {
		if sets[layer], err = l.wholeSet(ctx, layer); err != nil {
			return nil, err
		}
	}
	if err := l.countUncached(r, sets); err != nil {
		return nil, err
	}
	points := map[query.Layer]*Points{}
	for _, layer := range l.layers() {
		if points[layer], err = w.points(ctx, layer, sets[layer]); err != nil {
			return nil, err
		}
	}
	s.Clients, s.Servers, s.Sites, s.Competitors = points[query.Clients], points[query.Servers], points[query.Sites], points[query.Competitors]

	choicesMade := start(func() (err error) {
		s.choices, err = w.choices(ctx)
		return err
	})
	if err := errors.Join(w.measureToday(ctx), choicesMade()); err != nil {
		return nil, err
	}
	choicesKey, _ := w.choicesKey()
	solvedOn := append(w.baselines, choicesKey)
	s.warmStart, err = cached(ctx, w.cache, derivedKey("warm start", solvedOn...), solvedOn,
		func() (*engine.WarmStart, error) { return new(engine.WarmStart), nil })
	return s, err
}

// countUncached charges for a scene that is too large for the cache. Some of its pieces may be found there,
// but the query makes the rest for itself, and keeps alive those that are evicted meanwhile.
func (l *load) countUncached(r *Roads, sets map[query.Layer]*PointSet) error {
	// What is made from the inputs: today's distances, the attachments and the sheet.
	const bytesPerEdge, bytesPerPoint = 50, 100
	bytes := r.Bytes() + bytesPerEdge*int64(len(r.IDs))
	for _, set := range sets {
		bytes += set.Bytes() + bytesPerPoint*int64(set.Len())
	}
	// The rest of the cache is for what solvers add, and for other sets of servers.
	if bytes <= l.cache.budget*2/3 {
		return nil
	}
	return l.budget.CountAtLeast(bytes)
}

func (w *wholeLoad) points(ctx context.Context, layer query.Layer, set *PointSet) (*Points, error) {
	_, setKey := w.set(layer)
	parents := []key{w.roadsKey(), setKey}
	w.placed[layer] = derivedKey(string(layer)+" "+w.snapRules(), parents...)
	p, err := cached(ctx, w.cache, w.placed[layer], parents, func() (*Points, error) { return w.attach(ctx, layer, set) })
	if err != nil {
		return nil, err
	}
	return p, p.check(w.query.MaxSnapM)
}

// attach snaps a set only if no daemon has saved its attachments, and then saves them.
func (w *wholeLoad) attach(ctx context.Context, layer query.Layer, set *PointSet) (*Points, error) {
	if !set.needsSnapping {
		return w.place(ctx, w.placer(), layer, set)
	}
	name, _ := w.set(layer)
	snapped := SnappedSet{Layer: layer, Name: name, Rules: w.snapRules(), Rows: set.Len()}
	p := newPoints(layer, set, w.scene.Roads)
	if found, err := w.snapshot.Attachments(ctx, snapped, p.setPlace); found || err != nil {
		p.sumUp()
		return p, err
	}
	p, err := w.place(ctx, w.placer(), layer, set)
	if err != nil {
		return nil, err
	}
	return p, w.snapshot.SaveAttachments(ctx, snapped, p.Place)
}

func (w *wholeLoad) choicesKey() (own, parent key) {
	parent = w.roadsKey()
	if w.scene.Sites != nil {
		parent = w.placed[query.Sites]
	}
	return derivedKey(fmt.Sprint("choices ", w.query.FragmentShare), parent), parent
}

func (w *wholeLoad) choices(ctx context.Context) (*choices, error) {
	own, parent := w.choicesKey()
	return cached(ctx, w.cache, own, []key{parent},
		func() (*choices, error) { return newChoices(w.scene.Roads, w.placer().spans(w.scene.Sites)), nil })
}

func (w *wholeLoad) measureToday(ctx context.Context) (err error) {
	s, clients := w.scene, w.placed[query.Clients]
	if s.Baseline, err = w.baseline(ctx, s.Servers); err != nil {
		return err
	}
	if s.Competitors != nil {
		if s.competitorBaseline, err = w.baseline(ctx, s.Competitors); err != nil {
			return err
		}
	}
	sheetKey := derivedKey(fmt.Sprintf("sheet %s %q", w.query.Direction, w.query.ServerSet), clients)
	s.sheets, err = cached(ctx, w.cache, sheetKey, []key{clients}, func() (*sheetKeeper, error) { return new(sheetKeeper), nil })
	return err
}

// baseline repairs an earlier one of the same clients, if the cache has any. The servers are not among
// its parents, so it outlives a change to them.
func (w *wholeLoad) baseline(ctx context.Context, servers *Points) (*engine.Baseline, error) {
	clients, serversKey := w.placed[query.Clients], w.placed[servers.Layer]
	family := derivedKey("baseline "+w.query.Direction, clients).slot
	own := key{slot: family + serversKey.slot, version: clients.version + " " + serversKey.version}
	w.baselines = append(w.baselines, own)
	earlier := w.cache.relative(own.slot, family, clients)
	return cached(ctx, w.cache, own, []key{clients}, func() (*engine.Baseline, error) {
		// Roads that were evicted and loaded again have another graph.
		if earlier, ok := earlier.(*engine.Baseline); ok && earlier.IsOn(w.scene.Roads.Graph()) {
			return earlier.WithServers(ctx, servers.usedPlaces())
		}
		return w.scene.newBaseline(ctx, w.query, servers)
	})
}
