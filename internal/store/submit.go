package store

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"olq/internal/query"
)

const areaFromText = `coalesce(
	(SELECT CASE ST_SRID(given) WHEN 0 THEN ST_SetSRID(given, 4326) ELSE given END
	 FROM CAST(nullif($2::text, '') AS geometry) given),
	(SELECT ST_Collect(ST_GeomFromGeoJSON(part)) FROM unnest($3::text[]) part))`

// Submit queues the request's queries, all or none, and returns their ids.
func (s *Store) Submit(ctx context.Context, r query.Request) (ids []int64, err error) {
	arguments, values := `k => k, area => `+areaFromText, []any{r.Ks, r.Area.WKT, r.Area.GeoJSON}
	for _, input := range query.Inputs {
		if value, given := r.Values[input.Name]; given {
			values = append(values, value)
			arguments += fmt.Sprintf(", %s => $%d", input.Name, len(values))
		}
	}
	err = pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error {
		if err := usePostGIS(ctx, tx); err != nil {
			return err
		}
		rows, _ := tx.Query(ctx, `SELECT olq.submit(`+arguments+`) FROM unnest(coalesce($1::integer[], '{NULL}')) k`, values...)
		ids, err = pgx.CollectRows(rows, pgx.RowTo[int64])
		return err
	})
	return ids, err
}

// Cancel stops those of the queries that have not finished.
func (s *Store) Cancel(ctx context.Context, ids []int64) error {
	_, err := s.pool.Exec(ctx, `SELECT olq.cancel(id) FROM olq.queries WHERE id = ANY ($1)`, ids)
	return err
}

// Pending returns those of the queries that have not finished, in the order of their ids.
func (s *Store) Pending(ctx context.Context, ids []int64) ([]query.Pending, error) {
	rows, _ := s.pool.Query(ctx, `
		SELECT id, k, coalesce(phase, status), lower_bound, upper_bound, gap, olq._has_worker(id)
		FROM olq.queries WHERE id = ANY ($1) AND finished_at IS NULL ORDER BY id`, ids)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[query.Pending])
}
