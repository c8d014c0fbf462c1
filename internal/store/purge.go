package store

import (
	"context"
	"time"
)

// Purge deletes the queries that finished at least age ago, of one network or, if that is empty,
// of all. It returns how many.
func (s *Store) Purge(ctx context.Context, age time.Duration, network string) (int64, error) {
	var purged int64
	err := s.pool.QueryRow(ctx, `SELECT olq.purge($1, nullif($2, ''))`, age, network).Scan(&purged)
	return purged, err
}
