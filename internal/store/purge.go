package store

import (
	"context"
	"fmt"
	"time"
)

// Purge deletes the queries that finished at least age ago, of one network or, if that is empty,
// of all. It returns how many.
func (s *Store) Purge(ctx context.Context, age time.Duration, network string) (int64, error) {
	var purged int64
	var known bool
	err := s.pool.QueryRow(ctx, `SELECT olq.purge($1, nullif($2, '')), $2 = '' OR EXISTS (SELECT FROM olq.networks WHERE name = $2)`,
		age, network).Scan(&purged, &known)
	if err == nil && purged == 0 && !known {
		return 0, fmt.Errorf("there is no network %q: olq.networks lists them", network)
	}
	return purged, err
}
