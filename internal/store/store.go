// Package store is all that talks to Postgres: the queue, loading, writing and migrating.
package store

import (
	"context"
	"fmt"
	"sync"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
)

// Store is a pool of connections to one database.
type Store struct {
	pool *pool
}

// Open connects to url, or by libpq's PG* variables if url is empty. The first connection is made
// on first use.
func Open(ctx context.Context, url string) (*Store, error) {
	config, err := parseConnection(url)
	if err != nil {
		return nil, err
	}
	p := new(pool)
	config.ConnConfig.AfterConnect = p.setUpSession
	if p.Pool, err = pgxpool.NewWithConfig(ctx, config); err != nil {
		return nil, fmt.Errorf("connecting to the database: %w", err)
	}
	return &Store{pool: p}, nil
}

// WarmUp opens the connections that one query uses at once: to claim, to work and to renew its lease. A
// new session takes longer to load PostGIS and compile our functions than to read a state's packed roads.
// Whatever goes wrong here is left for the work itself to meet.
func (s *Store) WarmUp(ctx context.Context) {
	const connections = 3
	ctx, cancel := context.WithTimeout(ctx, pingTimeout)
	defer cancel()
	var held [connections]*pgxpool.Conn
	var warming sync.WaitGroup
	for i := range held {
		warming.Go(func() {
			var err error
			if held[i], err = s.pool.Acquire(ctx); err == nil {
				_, _ = held[i].Exec(ctx, `SELECT olq._pack('', 'edges', ''), (SELECT geom::bytea FROM olq.servers LIMIT 0)`)
			}
		})
	}
	warming.Wait()
	for _, conn := range held {
		if conn != nil {
			conn.Release()
		}
	}
}

// Close waits for connections in use and closes them all.
func (s *Store) Close() {
	s.pool.Close()
}

// usePostGIS lets the rest of the transaction name PostGIS's functions, in whichever schema they are.
func usePostGIS(ctx context.Context, tx pgx.Tx) error {
	_, err := tx.Exec(ctx, `
		SELECT pg_catalog.set_config('search_path',
			pg_catalog.format('pg_catalog, %s, pg_temp', extnamespace::pg_catalog.regnamespace), true)
		FROM pg_catalog.pg_extension WHERE extname OPERATOR(pg_catalog.=) 'postgis'`)
	return err
}
