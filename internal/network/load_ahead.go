package network

import (
	"context"
	"sync/atomic"
	"time"

	"olq/internal/query"
)

// readAheadAfter spares a town, whose roads are read sooner, the cost of a second connection.
const readAheadAfter = 15 * time.Millisecond

// roadsAndClients reads the two large inputs, at the same time if neither is cached.
func (l *load) roadsAndClients(ctx context.Context) (*Roads, pointRows, error) {
	ahead := &readAhead{load: l}
	if _, clientsKey := l.set(query.Clients); !l.cache.has(l.roadsKey()) && !l.cache.has(clientsKey) {
		open, err := l.snapshot.Export(ctx)
		if err != nil {
			return nil, nil, err
		}
		aheadCtx, cancel := context.WithCancel(ctx)
		ahead.wait = start(func() error { return ahead.read(aheadCtx, open) })
		defer func() {
			cancel()
			_ = ahead.wait() // an error that matters has been returned by now
		}()
	}
	r, err := l.wholeRoads(ctx)
	if err != nil {
		return nil, nil, err
	}
	if ahead.taken.Swap(true) {
		err = ahead.wait()
		return r, ahead.clients, err
	}
	clients, err := l.wholeSet(ctx, l.snapshot, query.Clients)
	return r, clients, err
}

// readAhead reads the clients on a second connection. It takes the job only once it has that
// connection, so the query never waits for one: behind a full pooler that could be for ever.
type readAhead struct {
	*load
	taken   atomic.Bool
	wait    func() error
	clients pointRows
}

func (a *readAhead) read(ctx context.Context, open func(context.Context) (Snapshot, error)) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(readAheadAfter):
	}
	second, err := open(ctx)
	if err != nil {
		return err
	}
	defer second.Close(ctx)
	if !a.taken.Swap(true) {
		a.clients, err = a.wholeSet(ctx, second, query.Clients)
	}
	return err
}
