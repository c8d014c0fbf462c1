package store

import (
	"cmp"
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"olq/internal/query"
)

// ReportReader reads finished queries and their surroundings, all in one snapshot.
type ReportReader struct {
	tx pgx.Tx
}

// ReadReport lends read a ReportReader. The role olq_reader is enough for it.
func (s *Store) ReadReport(ctx context.Context, read func(*ReportReader) error) error {
	options := pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}
	return pgx.BeginTxFunc(ctx, s.pool, options, func(tx pgx.Tx) error {
		if err := usePostGIS(ctx, tx); err != nil {
			return err
		}
		if _, err := tx.Exec(ctx, `SET LOCAL jit = off`); err != nil {
			return err
		}
		return read(&ReportReader{tx})
	})
}

// ReportQuery is a query that is done. Its Area is not read; AreaHash tells areas apart.
type ReportQuery struct {
	query.Stored
	AreaHash, Attribution string
	Served                int // clients that are neither unreachable nor outliers
}

// lonLat selects the coordinates of geom, which are those of geo.Nowhere where it is NULL.
const lonLat = `coalesce(ST_X(geom), 'NaN'), coalesce(ST_Y(geom), 'NaN')`

// NoAnswerError is a query that does not exist or is not done. Status is empty for the former.
type NoAnswerError struct {
	ID              int64
	Status, Failure string
}

func (e *NoAnswerError) Error() string {
	switch e.Status {
	case "":
		return fmt.Sprintf("there is no query %d: olq.queries lists them, and olqd solve asks one", e.ID)
	case "failed":
		return fmt.Sprintf("query %d has no answer, because it failed: %q", e.ID, e.Failure)
	case "cancelled":
		return fmt.Sprintf("query %d has no answer, because it was cancelled", e.ID)
	default:
		return fmt.Sprintf("query %d is still %s: SELECT olq.wait(%[1]d) returns when it is done", e.ID, e.Status)
	}
}

// Query reads a query with its locations, or returns a *NoAnswerError.
func (r *ReportReader) Query(ctx context.Context, id int64) (*ReportQuery, error) {
	stored, err := readStored(ctx, r.tx, []int64{id})
	switch {
	case err != nil:
		return nil, fmt.Errorf("reading query %d: %w", id, err)
	case len(stored) == 0:
		return nil, &NoAnswerError{ID: id}
	case stored[0].Status != "done":
		return nil, &NoAnswerError{id, stored[0].Status, *cmp.Or(stored[0].Error, new(""))}
	}
	q := &ReportQuery{Stored: stored[0]}
	err = r.tx.QueryRow(ctx, `
		SELECT coalesce(encode(sha256(ST_AsEWKB(area)), 'hex'), ''), coalesce(left(n.attribution, 2000), ''),
			(stats ->> 'clients')::bigint - (SELECT count(*) FROM olq.query_points p
				WHERE query_id = q.id AND kind = 'client' AND p.status IN ('unreachable', 'outlier'))
		FROM olq.queries q LEFT JOIN olq.networks n ON n.name = q.network WHERE id = $1`, id,
	).Scan(&q.AreaHash, &q.Attribution, &q.Served)
	return q, err
}

// Covered sums the weight within a distance, today and under the answer, over the assignments that a query kept.
func (r *ReportReader) Covered(ctx context.Context, id int64, distance float64) (before, after float64, err error) {
	err = r.tx.QueryRow(ctx, `
		SELECT coalesce(sum(weight) FILTER (WHERE distance_before <= $2), 0), coalesce(sum(weight) FILTER (WHERE distance_after <= $2), 0)
		FROM olq.assignments WHERE query_id = $1`, id, distance).Scan(&before, &after)
	return before, after, err
}

// collectInto scans each row into fields, which point into row, and keeps a copy of it.
func collectInto[T any](ctx context.Context, tx pgx.Tx, row *T, fields []any, sql string, arguments ...any) (all []T, err error) {
	rows, _ := tx.Query(ctx, sql, arguments...)
	_, err = pgx.ForEachRow(rows, fields, func() error {
		all = append(all, *row)
		return nil
	})
	return all, err
}
