// Package memory keeps the running queries, and the process as a whole, within their limits.
package memory

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// errCrowded ends the context of a query that must let go of its memory and start again.
var errCrowded = errors.New("other queries need the memory")

// longestWrite is how long others wait for an answer's memory. Storing it may be held up by a user's
// open transaction, which may in turn be waiting for a load.
const longestWrite = time.Minute

// Pool shares one limit among the running queries, for what they load and what their solvers reserve.
//
// A query waits only for those that are letting go of their memory, or two could wait for each other. When
// the total passes the limit, the largest query is stopped instead, and starts again once there is room.
// The oldest large query is never stopped, so each is answered in the end. Nor is a small one.
type Pool struct {
	Limit int64

	primed atomic.Pointer[[]byte]

	mu      sync.Mutex
	shares  []*share      // oldest first
	changed chan struct{} // closed when memory is given back; nil while nobody waits for that
}

// share is one query's part of the pool, over all of its attempts.
type share struct {
	held int64 // as the query last reported
	// booked is the least that it counts for: what an earlier attempt came to, or a part of a heap that
	// turned out larger than the reports.
	booked int64
	// kept is what a large query's answer holds on to while it is being stored.
	kept int64

	stop     context.CancelCauseFunc // nil between attempts
	stopping bool
	began    time.Time
	// leanest is the smallest heap measured during the attempt, or 0.
	leanest int64
}

func (s *share) bytes() int64 { return max(s.held, s.booked, s.kept) }

func (s *share) isLarge() bool { return s.stop != nil && s.bytes() > smallQuery }

// Within runs work under a budget, and again whenever other queries crowded it out. If it succeeds,
// what it spent goes on counting until release is called, since its answer is made of that.
func (p *Pool) Within(ctx context.Context, work func(context.Context, *Budget) error) (release func(), err error) {
	p.releasePrimed()
	own := new(share)
	p.mu.Lock()
	p.shares = append(p.shares, own)
	p.mu.Unlock()
	defer func() {
		if release == nil {
			p.leave(own)
		}
	}()
	for {
		if err := p.attempt(ctx, own, work); err == nil {
			overdue := time.AfterFunc(longestWrite, func() { p.leave(own) })
			return func() { overdue.Stop(); p.leave(own) }, nil
		} else if !errors.Is(err, errCrowded) {
			return nil, err
		}
	}
}

func (p *Pool) attempt(ctx context.Context, own *share, work func(context.Context, *Budget) error) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	if err := p.start(ctx, own, stop); err != nil {
		return err
	}
	var kept int64
	defer func() { p.end(own, kept) }()
	budget := &Budget{LimitBytes: p.Limit, OnGrowth: func(held int64) error { return p.resize(ctx, own, held) }}
	err := work(ctx, budget)
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if spent := budget.total(); err == nil && spent > smallQuery {
		kept = spent
	}
	return err
}

// start holds a query that was crowded out until what it came to would fit, or its turn has come.
func (p *Pool) start(ctx context.Context, own *share, stop context.CancelCauseFunc) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	for own.booked > 0 && p.total()+own.booked > p.Limit && p.largeOneBefore(own) {
		if err := p.awaitChange(ctx); err != nil {
			return err
		}
	}
	*own = share{booked: own.booked, stop: stop, began: time.Now()}
	return nil
}

// resize returns once the memory is really there: the queries that were stopped for it have let go.
func (p *Pool) resize(ctx context.Context, own *share, held int64) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	grows := held > own.held
	own.held = held
	for grows && own.isLarge() && p.crowdOut() {
		if err := p.awaitChange(ctx); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// crowdOut stops queries until the rest fit. It reports whether the pool stays too full until they have ended.
func (p *Pool) crowdOut() (overfull bool) {
	staying, leaving := p.total(), false
	if staying <= p.Limit {
		return false
	}
	var candidates []*share
	for _, s := range p.shares {
		if s.stopping || s.kept > 0 {
			staying, leaving = staying-s.bytes(), true
		} else if s.isLarge() {
			candidates = append(candidates, s)
		}
	}
	for staying > p.Limit && len(candidates) > 1 {
		largest := 1 // not 0, which is the oldest
		for i := 2; i < len(candidates); i++ {
			if candidates[i].bytes() >= candidates[largest].bytes() {
				largest = i
			}
		}
		s := candidates[largest]
		s.booked, s.stopping = s.bytes(), true
		s.stop(errCrowded)
		staying, leaving = staying-s.booked, true
		candidates = slices.Delete(candidates, largest, largest+1)
	}
	return leaving
}

func (p *Pool) total() (bytes int64) {
	for _, s := range p.shares {
		if s.stop != nil || s.kept > 0 {
			bytes += s.bytes()
		}
	}
	return bytes
}

func (p *Pool) largeOneBefore(own *share) bool {
	older := p.shares[:slices.Index(p.shares, own)]
	return slices.ContainsFunc(older, func(s *share) bool { return s.bytes() > smallQuery })
}

func (p *Pool) end(own *share, kept int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if kept > 0 {
		*own = share{kept: kept}
	} else {
		*own = share{booked: own.booked}
	}
	p.announceChange()
}

func (p *Pool) leave(own *share) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.shares = slices.DeleteFunc(p.shares, func(s *share) bool { return s == own })
	p.announceChange()
}

// awaitChange is called with the lock held, and lets go of it while it waits.
func (p *Pool) awaitChange(ctx context.Context) error {
	if p.changed == nil {
		p.changed = make(chan struct{})
	}
	changed := p.changed
	p.mu.Unlock()
	defer p.mu.Lock()
	select {
	case <-changed:
	case <-ctx.Done():
	}
	return ctx.Err()
}

func (p *Pool) announceChange() {
	if p.changed != nil {
		close(p.changed)
		p.changed = nil
	}
}
