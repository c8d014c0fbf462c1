package graph

import (
	"sync"

	"olq/internal/engine/parallel"
)

// A search is as large as the graph, so not every core gets one.
const (
	// mostSearchers is where more stop paying: a round seldom has more clients to search from.
	mostSearchers = 8
	// searchersBytes is what they may hold together. A state gets all of them, and a continent one.
	searchersBytes = 512 << 20
)

// SearchBytes is the memory that one search needs.
func (g *Graph) SearchBytes() int64 { return int64(g.VertexCount()) * SearchBytesPerVertex }

// Searchers is how many workers may have a search each. The graph keeps that many for reuse.
func (g *Graph) Searchers() int {
	return max(1, min(parallel.Workers, mostSearchers, int(searchersBytes/(g.SearchBytes()+1))))
}

// Borrow returns a clear search over g, reusing an earlier one if it can. Release gives it back.
func (g *Graph) Borrow() *Search { return g.BorrowOr(func() *Search { return NewSearch(g, nil) }) }

// BorrowOr is Borrow for a caller that wants to know when a search must be made.
func (g *Graph) BorrowOr(create func() *Search) *Search {
	s := g.searches.Get(create)
	s.g = g
	return s
}

// Release ends the use of a borrowed search.
func (s *Search) Release() {
	s.Clear()
	s.g.searches.Put(s, s.g.Searchers())
}

// Pool keeps a few large scratch values for reuse. Unlike sync.Pool it survives garbage collection,
// so that a query after a quiet minute is as quick as any other.
type Pool[T any] struct {
	mu   sync.Mutex
	idle []T
}

// Get returns an idle value, or else a new one.
func (p *Pool[T]) Get(create func() T) T {
	p.mu.Lock()
	if len(p.idle) == 0 {
		p.mu.Unlock()
		return create()
	}
	defer p.mu.Unlock()
	last := len(p.idle) - 1
	value := p.idle[last]
	clear(p.idle[last:])
	p.idle = p.idle[:last]
	return value
}

// Put keeps a value for reuse, unless so many are idle already.
func (p *Pool[T]) Put(value T, most int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.idle) < most {
		p.idle = append(p.idle, value)
	}
}

// Drain forgets the idle values.
func (p *Pool[T]) Drain() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.idle = nil
}
