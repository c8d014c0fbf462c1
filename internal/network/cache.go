package network

import (
	"context"
	"slices"
	"strings"
	"sync"
)

// maxEntries keeps the cache's scans short, however small its entries are.
const maxEntries = 512

// key names something made from the inputs. The cache holds one version in each slot.
type key struct {
	slot, version string
}

// sized is what the cache can hold. Bytes leaves out what belongs to the entry's parents.
type sized interface {
	Bytes() int64
}

type entry struct {
	key
	parents []key // the entries whose memory this one keeps alive
	value   sized
	lastUse int64
}

// cache keeps the most recently used entries within a budget. An entry leaves with its parents,
// so the budget covers all that is reachable.
type cache struct {
	budget int64

	mu       sync.Mutex
	entries  map[string]*entry
	building map[key]chan struct{}
	clock    int64
	built    int64 // the bytes of what has been built since the last collection
}

func newCache(budget int64) *cache {
	return &cache{budget: budget, entries: map[string]*entry{}, building: map[key]chan struct{}{}}
}

// cached returns the value under k, building it if need be. Of several callers only one builds at a time.
func cached[V sized](ctx context.Context, c *cache, k key, parents []key, build func() (V, error)) (V, error) {
	for {
		value, busy := c.claim(k)
		if value != nil {
			return value.(V), nil
		}
		if busy == nil {
			break
		}
		select {
		case <-busy:
		case <-ctx.Done():
			var none V
			return none, ctx.Err()
		}
	}
	defer c.release(k)
	value, err := build()
	if err == nil {
		c.put(&entry{key: k, parents: parents, value: value})
	}
	return value, err
}

// claim returns the value, or a channel that closes when another caller has finished building it,
// or neither if this caller is to build it.
func (c *cache) claim(k key) (sized, <-chan struct{}) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.holds(k) {
		c.touch(k)
		return c.entries[k.slot].value, nil
	}
	if busy, ok := c.building[k]; ok {
		return nil, busy
	}
	c.drop(k.slot) // an outdated version must not take up room beside the new one
	c.building[k] = make(chan struct{})
	return nil, nil
}

func (c *cache) release(k key) {
	c.mu.Lock()
	defer c.mu.Unlock()
	close(c.building[k])
	delete(c.building, k)
}

func (c *cache) put(e *entry) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.built += e.value.Bytes()
	if e.value.Bytes() > c.budget || slices.ContainsFunc(e.parents, func(parent key) bool { return !c.holds(parent) }) {
		return
	}
	c.drop(e.slot)
	c.entries[e.slot] = e
	c.touch(e.key)
	c.trim()
}

func (c *cache) trim() {
	for {
		var oldest *entry
		var bytes int64
		for _, other := range c.entries {
			bytes += other.value.Bytes() // asked afresh, since an entry may grow an index
			if oldest == nil || other.lastUse < oldest.lastUse {
				oldest = other
			}
		}
		if bytes <= c.budget && len(c.entries) <= maxEntries {
			return
		}
		c.drop(oldest.slot)
	}
}

// relative returns something to build on: a child of parent, whatever its version. That is the one in
// slot, or else the latest whose slot starts with family, or nil.
func (c *cache) relative(slot, family string, parent key) sized {
	c.mu.Lock()
	defer c.mu.Unlock()
	if e := c.entries[slot]; e != nil && slices.Contains(e.parents, parent) {
		return e.value
	}
	latest := &entry{}
	for _, e := range c.entries {
		if e.lastUse > latest.lastUse && strings.HasPrefix(e.slot, family) && slices.Contains(e.parents, parent) {
			latest = e
		}
	}
	return latest.value
}

func (c *cache) holds(k key) bool {
	e := c.entries[k.slot]
	return e != nil && e.version == k.version
}

// touch marks parents as used after their child, so that children are evicted first.
func (c *cache) touch(k key) {
	c.clock++
	e := c.entries[k.slot]
	e.lastUse = c.clock
	for _, parent := range e.parents {
		c.touch(parent)
	}
}

func (c *cache) drop(slot string) {
	dropped, ok := c.entries[slot]
	if !ok {
		return
	}
	delete(c.entries, slot)
	for _, child := range c.entries {
		if slices.Contains(child.parents, dropped.key) {
			c.drop(child.slot)
		}
	}
}
