package store

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// ErrPooled says that a pooler stands in the way, so notifications cannot be relied on.
var ErrPooled = errors.New("the connection goes through a pooler")

// Listener is a connection of its own that hears when a query is queued.
type Listener struct {
	conn *pgx.Conn
}

// Listen connects and subscribes. Queries queued before it returns are not announced.
func (s *Store) Listen(ctx context.Context) (*Listener, error) {
	config := s.pool.Config().ConnConfig
	config.OnNotification = nil
	conn, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return nil, err
	}
	listener := &Listener{conn: conn}
	// A LISTEN sent through a pooler would stay on a server connection that other clients get next.
	if s.pool.behindPooler() {
		listener.Close(ctx)
		return nil, ErrPooled
	}
	if err := listener.Ping(ctx); err != nil {
		listener.Close(ctx)
		return nil, err
	}
	return listener, nil
}

// Ping finds a connection that died without a sound. It repeats the LISTEN, which changes nothing
// and keeps the backend recognisable in pg_stat_activity.
func (l *Listener) Ping(ctx context.Context) error {
	_, err := l.conn.Exec(ctx, `LISTEN olq_queue`)
	return err
}

// Wait reports whether a notification came within patience.
func (l *Listener) Wait(ctx context.Context, patience time.Duration) (bool, error) {
	waitCtx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	_, err := l.conn.WaitForNotification(waitCtx)
	if pgconn.Timeout(err) && ctx.Err() == nil {
		return false, nil
	}
	return err == nil, err
}

// Close ends the connection, even if ctx is done.
func (l *Listener) Close(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	_ = l.conn.Close(ctx) // the socket is closed whatever it returns
}
