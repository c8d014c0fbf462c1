package store

import (
	"context"

	"github.com/jackc/pgx/v5"

	"olq/internal/query"
)

// joinChosenSite gives the site s of query q's location l. The set may have been replaced since, so
// the site must still be in the same place.
const joinChosenSite = `LEFT JOIN olq.sites s ON (s.network, s.set_name, s.id) = (q.network, q.site_set, l.site_id)
	AND ST_DWithin(s.geom, l.geom, 1e-9) IS NOT FALSE`

// storedAs selects the fields of query.Stored that are not simply the column of their name.
var storedAs = map[string]string{
	"optimal":  `optimal IS TRUE`,
	"warnings": `coalesce(warnings, '{}')`,
	"locations": `ARRAY(
		SELECT (rank, l.edge_id, l.fraction, site_id, ST_X(l.geom), ST_Y(l.geom), clients, l.weight, l.max_cost,
			(ARRAY(SELECT covered_after FROM olq.query_servers
				WHERE query_id = q.id AND status = 'new' AND covered_after IS NOT NULL ORDER BY location_rank))[rank],
			l.place, s.origin_id, s.name)
		FROM olq.locations l ` + joinChosenSite + ` WHERE query_id = q.id ORDER BY rank)`,
	"servers": `ARRAY(
		SELECT (server_id, location_rank, name, s.status, capacity, clients_before, clients_after, demand_before, demand_after)
		FROM olq.query_servers s WHERE query_id = q.id AND (q.closures > 0 OR q.capacities) ORDER BY fid)`,
}

// Stored returns those of the queries that still exist, in the order of their ids.
func (s *Store) Stored(ctx context.Context, ids []int64) (queries []query.Stored, err error) {
	err = pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error {
		if err := usePostGIS(ctx, tx); err != nil {
			return err
		}
		queries, err = readStored(ctx, tx, ids)
		return err
	})
	return queries, err
}

func readStored(ctx context.Context, tx pgx.Tx, ids []int64) ([]query.Stored, error) {
	selected := columnsOf(&query.Stored{})
	for i, c := range selected {
		if expression, ok := storedAs[c.name]; ok {
			selected[i].name = expression
		}
	}
	rows, _ := tx.Query(ctx, `SELECT `+selected.list()+` FROM olq.queries q WHERE id = ANY ($1) ORDER BY id`, ids)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (q query.Stored, err error) {
		err = row.Scan(columnsOf(&q).targets()...)
		return q, err
	})
}
