package store

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
)

// MapSubject is what a map must know of a network before it reads any layer.
type MapSubject struct {
	CostUnit    string
	Attribution string
	Extent      []float64 // west, south, east and north; nil if the roads have no geometry
	// By layer (clients, servers, sites): all sets, and the one that the shown query used.
	Sets    map[string][]string
	UsedSet map[string]string
}

// selectMapExtent is round the shown query's clients, and the servers that it builds or closes. Without
// clients it is round the roads, to which a ferry adds nothing.
const selectMapExtent = `
	WITH shown AS (SELECT * FROM olq.queries WHERE network = $1 AND id = coalesce(nullif($2::bigint, 0), olq.latest_query($1))),
	clients AS (
		SELECT coalesce(c.geom, (SELECT ST_LineInterpolatePoint(e.geom, c.fraction) FROM olq.edges e
			WHERE (e.network, e.id) = (c.network, c.edge_id))) AS geom
		FROM olq.clients c
		WHERE c.network = $1 AND c.set_name = coalesce((SELECT client_set FROM shown), c.set_name)),
	-- A client that is misplaced, some kilometres from any road, must not set the view.
	outermost AS (
		SELECT (SELECT geom FROM (
				SELECT geom FROM clients WHERE geom IS NOT NULL AND coalesce(geom && (SELECT area FROM shown), true)
				ORDER BY east * ST_X(geom) + north * ST_Y(geom) DESC OFFSET 0) c
			WHERE EXISTS (SELECT FROM olq.edges e
				WHERE e.network = $1 AND e.ferry IS NOT TRUE AND e.geom && ST_Expand(c.geom, 0.05) OFFSET 0)
			LIMIT 1) AS geom
		FROM (VALUES (1, 0), (0, 1), (-1, 0), (0, -1)) compass (east, north))
	SELECT CASE WHEN box IS NOT NULL THEN ARRAY[ST_XMin(box), ST_YMin(box), ST_XMax(box), ST_YMax(box)] END
	FROM coalesce(
		(SELECT ST_Extent(geom) FROM (
			SELECT geom FROM outermost UNION ALL SELECT l.geom FROM olq.locations l JOIN shown ON shown.id = l.query_id
			UNION ALL SELECT s.geom FROM olq.query_servers s JOIN shown ON shown.id = s.query_id
			WHERE s.status = 'closed' AND shown.area IS NULL) points),
		(SELECT ST_Extent(geom) FROM olq.edges WHERE network = $1 AND ferry IS NOT TRUE)) box`

// MapSubject describes a network for a map of the given query, or of the latest if queryID is 0.
func (s *Store) MapSubject(ctx context.Context, network string, queryID int64) (MapSubject, error) {
	var subject MapSubject
	err := pgx.BeginTxFunc(ctx, s.pool, pgx.TxOptions{AccessMode: pgx.ReadOnly}, func(tx pgx.Tx) error {
		if err := usePostGIS(ctx, tx); err != nil {
			return err
		}
		err := tx.QueryRow(ctx, `
			SELECT n.cost_unit, coalesce(n.attribution, ''),
				(SELECT jsonb_object_agg(layer, names) FROM (
					SELECT layer, array_agg(set_name ORDER BY set_name) AS names
					FROM olq.map_sets WHERE network = n.name GROUP BY layer) sets),
				(SELECT jsonb_build_object('clients', client_set, 'servers', server_set, 'sites', site_set, 'competitors', competitor_set)
				 FROM olq.queries WHERE network = n.name AND id = coalesce(nullif($2::bigint, 0), olq.latest_query(n.name)))
			FROM olq.networks n WHERE n.name = $1`, network, queryID,
		).Scan(&subject.CostUnit, &subject.Attribution, &subject.Sets, &subject.UsedSet)
		if errors.Is(err, pgx.ErrNoRows) {
			return fmt.Errorf("there is no network %q: olq.networks lists them, and olqd import makes one", network)
		}
		if err != nil {
			return err
		}
		return tx.QueryRow(ctx, selectMapExtent, network, queryID).Scan(&subject.Extent)
	})
	if err == nil && queryID != 0 && subject.UsedSet == nil {
		err = fmt.Errorf("network %q has no query %d", network, queryID)
	}
	return subject, err
}
