package store

import (
	"context"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
)

// purgeBatch is how many queries one transaction deletes. Each may have millions of result rows, so
// it is just enough that a purge of small ones does not spend its time waiting for commits.
const purgeBatch = 20

// Purge deletes the queries that finished at least age ago, of one network or, if that is empty,
// of all. It returns how many are gone, even with an error: each batch is committed by itself.
func (s *Store) Purge(ctx context.Context, age time.Duration, network string) (purged int64, err error) {
	var ids []int64
	err = pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error {
		if err := tx.QueryRow(ctx, `SELECT olq._purgeable($1, nullif($2, ''))`, age, network).Scan(&ids); err != nil {
			return err
		}
		// A role that may not purge is told so, even where it has nothing to purge.
		_, err := tx.Exec(ctx, `DELETE FROM olq.queries WHERE false`)
		return err
	})
	if err != nil {
		return 0, err
	}
	for batch := range slices.Chunk(ids, purgeBatch) {
		deleted, err := s.pool.Exec(ctx, `DELETE FROM olq.queries WHERE id = ANY ($1)`, batch)
		if err != nil {
			return purged, err
		}
		purged += deleted.RowsAffected()
	}
	return purged, nil
}
