package sums

import (
	"slices"
	"sync"

	"olq/internal/engine/instance"
	"olq/internal/engine/sums/cluster"
)

// Cache keeps what queries on the same baseline and allowed spans have in common: the clusters of the
// graph, and for the latest questions their groups with the columns measured so far. All of that
// depends on the data alone. The zero value is ready, and it is safe for concurrent use.
type Cache struct {
	mu     sync.Mutex
	tree   *cluster.Hierarchy
	spaces []*space // idle, the latest last
}

// cacheRoom is the memory for spaces other than the latest: enough for the three goals on a city.
const cacheRoom = 384 << 20

// space is all that searches with different numbers of servers share.
type space struct {
	*question
	key      spaceKey
	tree     *cluster.Hierarchy // nil until needed, as are the next three
	all      *group
	standing []*group // one for each movable server
	// exact has the fallback distances for ceilings and a row for each member. first is the model that
	// searches start on. Under Travel there are neither while the ceilings depend on a first answer.
	exact, first *model
	bytes        int64 // as last counted
}

type spaceKey struct {
	baseline, rival *instance.Baseline
	allowed         *instance.Allowed
	goal            Goal
	radius          float64
	closing         bool
	fixed           []bool
	leftOut         []int32
}

func (k spaceKey) equal(other spaceKey) bool {
	return k.baseline == other.baseline && k.rival == other.rival && k.allowed == other.allowed &&
		k.goal == other.goal && k.radius == other.radius && k.closing == other.closing &&
		slices.Equal(k.fixed, other.fixed) && slices.Equal(k.leftOut, other.leftOut)
}

func keyOf(in *instance.Instance, o Options) spaceKey {
	key := spaceKey{baseline: in.Baseline, allowed: in.Allowed, goal: o.Goal, closing: o.Closures > 0}
	switch o.Goal {
	case Coverage:
		key.radius = o.Radius
	case Capture:
		key.rival = o.Rival
	}
	if key.closing {
		key.fixed = slices.Clone(o.Fixed)
	}
	for c := range int32(len(in.Clients)) {
		if !in.Counts(c) {
			key.leftOut = append(key.leftOut, c)
		}
	}
	return key
}

// borrow takes the space of a question out of the cache, which may be nil, or makes a new one.
func (c *Cache) borrow(in *instance.Instance, o Options) *space {
	key := keyOf(in, o)
	sp, tree := c.take(key)
	if sp == nil {
		sp = &space{question: newQuestion(in, o), key: key, tree: tree}
	}
	return sp
}

func (c *Cache) take(key spaceKey) (*space, *cluster.Hierarchy) {
	if c == nil {
		return nil, nil
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for i, sp := range c.spaces {
		if sp.key.equal(key) {
			c.spaces = slices.Delete(c.spaces, i, i+1)
			return sp, c.tree
		}
	}
	return nil, c.tree
}

// keep puts a space in the cache, and drops the oldest that no longer fit.
func (c *Cache) keep(sp *space) {
	if c == nil {
		return
	}
	sp.trim()
	c.mu.Lock()
	defer c.mu.Unlock()
	if sp.tree != nil {
		c.tree = sp.tree
	}
	c.spaces = append(slices.DeleteFunc(c.spaces, func(other *space) bool { return other.key.equal(sp.key) }), sp)
	for len(c.spaces) > 1 && c.spaceBytes() > cacheRoom {
		c.spaces = slices.Delete(c.spaces, 0, 1)
	}
}

func (c *Cache) spaceBytes() (bytes int64) {
	for _, sp := range c.spaces {
		bytes += sp.bytes
	}
	return bytes
}

// Bytes is the memory held, apart from what running queries have borrowed.
func (c *Cache) Bytes() int64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.tree == nil {
		return c.spaceBytes()
	}
	return c.tree.Bytes() + c.spaceBytes()
}

// spareColumns is the most memory for columns that are kept only in case they are wanted again.
const spareColumns = 160 << 20

// trim lets go of the columns that the next search could not use, or that do not fit, and counts the rest.
func (sp *space) trim() {
	const groupBytes = 128
	sp.bytes = sp.fixedBytes()
	if sp.exact != nil {
		sp.bytes += modelBytes(sp.question, len(sp.exact.Members))
	}
	var columns int64
	sp.eachGroup(func(g *group) {
		if g.model != sp.first || columns+g.bytes() > spareColumns {
			g.letGo()
		}
		columns, sp.bytes = columns+g.bytes(), sp.bytes+g.bytes()+groupBytes
	})
	if sp.first != nil {
		sp.first.held.Store(columns)
	}
}

// fixedBytes is the memory of the question and of the list of places, known before they are listed.
func (sp *space) fixedBytes() int64 {
	const perClient, perPlace = 4 * 8, 24 + 1
	places := len(sp.key.allowed.Spans)
	if sp.travel {
		places += min(places, sp.baseline.Graph.VertexCount()) + len(sp.weight)
	}
	return int64(len(sp.weight)*perClient + places*perPlace)
}

func (sp *space) eachGroup(visit func(*group)) {
	if sp.all != nil {
		sp.all.walk(visit)
	}
	for _, g := range sp.standing {
		visit(g)
	}
}
