// Package memory keeps the running queries within one limit.
package memory

import (
	"context"
	"errors"
	"slices"
	"sync"
)

var errCrowded = errors.New("other queries hold the memory")

// Pool shares one limit among the running queries. The oldest may use all of it; the others
// give up a load that would pass it and start again later, so that none waits while holding any.
type Pool struct {
	Limit int64

	mu      sync.Mutex
	holders []*holder // oldest first
}

type holder struct {
	bytes int64
	done  chan struct{}
}

// Within runs work under a budget, again if other queries crowded it out.
func (m *Pool) Within(ctx context.Context, work func(*Budget) error) error {
	for {
		oldest, err := m.attempt(work)
		if !errors.Is(err, errCrowded) {
			return err
		}
		select {
		case <-oldest.done:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (m *Pool) attempt(work func(*Budget) error) (oldest *holder, err error) {
	own := &holder{done: make(chan struct{})}
	defer m.release(own)
	err = work(&Budget{LimitBytes: m.Limit, OnGrowth: func(spent int64) error {
		m.mu.Lock()
		defer m.mu.Unlock()
		if own.bytes == 0 {
			m.holders = append(m.holders, own)
		}
		own.bytes, oldest = spent, m.holders[0]
		var total int64
		for _, h := range m.holders {
			total += h.bytes
		}
		if total > m.Limit && oldest != own {
			return errCrowded
		}
		return nil
	}})
	return oldest, err
}

func (m *Pool) release(own *holder) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.holders = slices.DeleteFunc(m.holders, func(h *holder) bool { return h == own })
	close(own.done)
}
