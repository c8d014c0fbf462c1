package store

import (
	"context"
	"encoding/json"

	"github.com/jackc/pgx/v5"
)

// HealthOptions are the arguments of olq.health and olq.health_issues.
type HealthOptions struct {
	Network              string
	NearM, FarM          float64
	FragmentShare        float64
	ClientSet, ServerSet string
	SiteSet              string // empty for none
	Direction            string
}

// HealthItem is a row of olq.health.
type HealthItem struct {
	Item    string `json:"item"`
	Count   int64  `json:"count"`
	Problem bool   `json:"problem"`
	Detail  string `json:"detail"`
}

const healthArguments = `($1, near_m => $2, far_m => $3, fragment_share => $4,
	client_set => $5, server_set => $6, site_set => nullif($7, ''), direction => $8)`

func (o HealthOptions) values() []any {
	return []any{o.Network, o.NearM, o.FarM, o.FragmentShare, o.ClientSet, o.ServerSet, o.SiteSet, o.Direction}
}

// Health returns the summary of a network's health.
func (s *Store) Health(ctx context.Context, options HealthOptions) (items []HealthItem, err error) {
	// Behind a pooler, only a transaction is freed from the role's time limits.
	err = pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) (err error) {
		rows, _ := tx.Query(ctx, `SELECT item, count, problem, detail FROM olq.health`+healthArguments, options.values()...)
		items, err = pgx.CollectRows(rows, pgx.RowToStructByPos[HealthItem])
		return err
	})
	return items, err
}

// HealthFeatures returns each row of olq.health_issues as a GeoJSON feature.
func (s *Store) HealthFeatures(ctx context.Context, options HealthOptions) (features []json.RawMessage, err error) {
	err = pgx.BeginTxFunc(ctx, s.pool, pgx.TxOptions{AccessMode: pgx.ReadOnly}, func(tx pgx.Tx) error {
		if err := usePostGIS(ctx, tx); err != nil {
			return err
		}
		// GDAL would take a property called id or fid for the feature's own number, which must be unique.
		rows, err := tx.Query(ctx, `
			SELECT json_build_object('type', 'Feature', 'id', fid, 'geometry', ST_AsGeoJSON(geom, 7)::json,
				'properties', json_build_object('kind', kind, 'layer', layer, 'row_id', id, 'origin_id', origin_id,
					'metres', metres, 'detail', detail))
			FROM olq.health_issues`+healthArguments, options.values()...)
		if err != nil {
			return err
		}
		features, err = pgx.CollectRows(rows, pgx.RowTo[json.RawMessage])
		return err
	})
	return features, err
}
