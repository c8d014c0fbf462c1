package store

import (
	"context"

	"github.com/jackc/pgx/v5"
)

// Request is what to submit. Inputs that are nil or empty take their defaults.
type Request struct {
	Network                             string
	Ks                                  []int // a query for each; if nil, one without k
	Outliers                            *int
	Objective, Algorithm, Direction     string
	ClientSet, ServerSet, SiteSet       string
	MaxDistance, MaxCost                *float64
	MaxSnapM, FragmentShare, TimeLimitS *float64
	KeepAssignments, Label              string
	Area                                Area
}

// Area is a polygon as text: at most one field is set.
type Area struct {
	WKT     string   // WKT, EWKT or hex EWKB; longitude and latitude unless it names an SRID
	GeoJSON []string // geometries, which are joined
}

// Submit queues the request's queries, all or none, and returns their ids.
func (s *Store) Submit(ctx context.Context, r Request) (ids []int64, err error) {
	err = pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error {
		if err := usePostGIS(ctx, tx); err != nil {
			return err
		}
		rows, _ := tx.Query(ctx, `
			SELECT olq.submit($1, k, $3, $4, $5, $6, $7, $8, $9, $10,
				coalesce(
					(SELECT CASE ST_SRID(given) WHEN 0 THEN ST_SetSRID(given, 4326) ELSE given END
					 FROM CAST(nullif($11::text, '') AS geometry) given),
					(SELECT ST_Collect(ST_GeomFromGeoJSON(part)) FROM unnest($12::text[]) part)),
				$13, $14, $15, $16, $17, $18)
			FROM unnest(coalesce($2::integer[], '{NULL}')) k`,
			r.Network, r.Ks, r.Objective, r.MaxDistance, r.MaxCost, r.Algorithm, r.Direction,
			r.ClientSet, r.ServerSet, r.SiteSet, r.Area.WKT, r.Area.GeoJSON,
			r.Outliers, r.MaxSnapM, r.FragmentShare, r.TimeLimitS, r.KeepAssignments, r.Label)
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

// Pending is a query that is queued or running.
type Pending struct {
	ID                     int64
	K                      *int
	Phase                  string // "queued" until it runs
	LowerBound, UpperBound *float64
	HasWorker              bool // whether a live worker serves it
}

// Pending returns those of the queries that have not finished, in the order of their ids.
func (s *Store) Pending(ctx context.Context, ids []int64) ([]Pending, error) {
	rows, _ := s.pool.Query(ctx, `
		SELECT id, k, coalesce(phase, status), lower_bound, upper_bound, olq._has_worker(id)
		FROM olq.queries WHERE id = ANY ($1) AND finished_at IS NULL ORDER BY id`, ids)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[Pending])
}
