package store

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"olq/internal/geo"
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
	query.Query
	Label, AreaHash, Attribution, CostUnit string
	Weighted, Optimal, TargetMet           bool
	CostBefore, CostAfter, LowerBound      float64
	NewServersLowerBound                   int
	Served                                 int // clients that count towards the costs
	Warnings                               []string
	FinishedAt                             time.Time
	Locations                              []ReportLocation
}

// ReportLocation is a new server.
type ReportLocation struct {
	geo.Point
	Rank, Clients             int
	EdgeID                    int64
	Site                      string // the site's name or id, if it has one
	Fraction, Weight, MaxCost float64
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
	if err := r.checkDone(ctx, id); err != nil {
		return nil, err
	}
	q := &ReportQuery{Query: query.Query{ID: id}}
	err := r.tx.QueryRow(ctx, `
		SELECT q.network, k, objective, max_distance, max_cost, algorithm, direction, client_set, server_set,
			site_set, outliers, max_snap_m, fragment_share, keep_assignments, coalesce(left(label, 500), ''),
			coalesce(encode(sha256(ST_AsEWKB(area)), 'hex'), ''), coalesce(left(n.attribution, 2000), ''), q.cost_unit,
			coalesce(stats -> 'weighted' = 'true', false), optimal, coalesce(target_met, false),
			cost_before, cost_after, coalesce(lower_bound, 0), coalesce(new_servers_lower_bound, 0), warnings, finished_at,
			(stats ->> 'clients')::bigint - (SELECT count(*) FROM olq.query_points p
				WHERE query_id = q.id AND kind = 'client' AND p.status IN ('unreachable', 'outlier'))
		FROM olq.queries q LEFT JOIN olq.networks n ON n.name = q.network WHERE id = $1`, id,
	).Scan(&q.Network, &q.K, &q.Objective, &q.MaxDistance, &q.MaxCost, &q.Algorithm, &q.Direction, &q.ClientSet, &q.ServerSet,
		&q.SiteSet, &q.Outliers, &q.MaxSnapM, &q.FragmentShare, &q.KeepAssignments, &q.Label,
		&q.AreaHash, &q.Attribution, &q.CostUnit,
		&q.Weighted, &q.Optimal, &q.TargetMet,
		&q.CostBefore, &q.CostAfter, &q.LowerBound, &q.NewServersLowerBound, &q.Warnings, &q.FinishedAt, &q.Served)
	if err != nil {
		return nil, fmt.Errorf("reading query %d: %w", id, err)
	}
	var l ReportLocation
	q.Locations, err = collectInto(ctx, r.tx, &l,
		[]any{&l.Rank, &l.Clients, &l.EdgeID, &l.Site, &l.Fraction, &l.Weight, &l.MaxCost, &l.Lon, &l.Lat}, `
		SELECT rank, clients, edge_id, coalesce(left(site_name, 200) || ' (' || site || ')', site, ''),
			fraction, weight, max_cost, `+lonLat+`
		FROM (SELECT l.*, s.name AS site_name, coalesce(left(s.origin_id, 200), l.site_id::text) AS site
			FROM olq.queries q JOIN olq.locations l ON l.query_id = q.id `+joinChosenSite+` WHERE q.id = $1) located
		ORDER BY rank`, id)
	return q, err
}

func (r *ReportReader) checkDone(ctx context.Context, id int64) error {
	var status, failure string
	err := r.tx.QueryRow(ctx, `SELECT status, coalesce(error, '') FROM olq.queries WHERE id = $1`, id).Scan(&status, &failure)
	if status == "done" || err != nil && !errors.Is(err, pgx.ErrNoRows) {
		return err
	}
	return &NoAnswerError{id, status, failure}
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
