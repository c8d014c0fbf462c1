package graph

import "sync"

// poolSize is one for each goroutine of a solve.
const poolSize = 2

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

// Put offers a value for reuse.
func (p *Pool[T]) Put(value T) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.idle) < poolSize {
		p.idle = append(p.idle, value)
	}
}

// Drain forgets the idle values.
func (p *Pool[T]) Drain() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.idle = nil
}
