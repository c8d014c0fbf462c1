package store

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// Address is where the database is and who connects to it, without any secret.
type Address struct {
	Host     string
	Port     uint16
	Database string
	User     string
	SSLMode  string // empty for libpq's default
}

// Address tells another program how to reach the same database.
func (s *Store) Address() Address {
	config := &s.pool.Config().ConnConfig.Config
	return Address{Host: config.Host, Port: config.Port, Database: config.Database, User: config.User, SSLMode: sslMode(config)}
}

// sslMode recovers a mode that demands TLS, which pgx keeps only as TLS settings.
func sslMode(config *pgconn.Config) string {
	for _, fallback := range config.Fallbacks {
		if fallback.TLSConfig == nil {
			return ""
		}
	}
	switch tls := config.TLSConfig; {
	case tls == nil:
		return ""
	case !tls.InsecureSkipVerify:
		return "verify-full"
	case tls.VerifyPeerCertificate != nil:
		return "verify-ca"
	default:
		return "require"
	}
}

// MapSubject is what a map must know of a network before it reads any layer.
type MapSubject struct {
	CostUnit    string
	Attribution string
	Extent      []float64 // west, south, east and north; nil if the roads have no geometry
	// By layer (clients, servers, sites): all sets, and the one that the shown query used.
	Sets    map[string][]string
	UsedSet map[string]string
}

// MapSubject describes a network for a map of the given query, or of the latest if queryID is 0.
func (s *Store) MapSubject(ctx context.Context, network string, queryID int64) (MapSubject, error) {
	var subject MapSubject
	err := pgx.BeginTxFunc(ctx, s.pool, pgx.TxOptions{AccessMode: pgx.ReadOnly}, func(tx pgx.Tx) error {
		if err := usePostGIS(ctx, tx); err != nil {
			return err
		}
		err := tx.QueryRow(ctx, `
			SELECT n.cost_unit, coalesce(n.attribution, ''),
				(SELECT ARRAY[ST_XMin(box), ST_YMin(box), ST_XMax(box), ST_YMax(box)]
				 FROM (SELECT ST_SetSRID(ST_Extent(geom), 4326) AS geom FROM olq.edges WHERE network = n.name) roads,
					-- A client misplaced on another continent must not set the view.
					LATERAL (SELECT ST_Collect(roads.geom, ST_SetSRID(ST_Extent(c.geom), 4326)) AS box FROM olq.clients c
						WHERE c.network = n.name AND c.geom && ST_Expand(roads.geom, 0.05)) with_clients
				 WHERE roads.geom IS NOT NULL),
				(SELECT jsonb_object_agg(layer, names) FROM (
					SELECT layer, array_agg(set_name ORDER BY set_name) AS names
					FROM olq.map_sets WHERE network = n.name GROUP BY layer) sets),
				(SELECT jsonb_build_object('clients', client_set, 'servers', server_set, 'sites', site_set)
				 FROM olq.queries WHERE network = n.name AND id = coalesce(nullif($2::bigint, 0), olq.latest_query(n.name)))
			FROM olq.networks n WHERE n.name = $1`, network, queryID,
		).Scan(&subject.CostUnit, &subject.Attribution, &subject.Extent, &subject.Sets, &subject.UsedSet)
		if errors.Is(err, pgx.ErrNoRows) {
			return fmt.Errorf("there is no network %q: olq.networks lists them, and olqd import makes one", network)
		}
		return err
	})
	if err == nil && queryID != 0 && subject.UsedSet == nil {
		err = fmt.Errorf("network %q has no query %d", network, queryID)
	}
	return subject, err
}
