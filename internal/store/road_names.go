package store

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/twpayne/go-geom/encoding/ewkbhex"

	"olq/internal/geo"
	"olq/internal/network/place"
)

// NamedRoads implements outcome.RoadNames.
func (s *Store) NamedRoads(ctx context.Context, network string, ids []int64) (map[int64]place.NamedRoad, error) {
	// The cast to text gives hex EWKB, and needs no function of PostGIS on the search path. LIMIT has
	// each id looked up: until a new network is in its statistics, the planner would rather scan all of it.
	rows, _ := s.pool.Query(ctx, `
		SELECT id, name, geom::text
		FROM unnest($2::bigint[]) wanted, LATERAL (SELECT * FROM olq.edges WHERE network = $1 AND id = wanted LIMIT 1) edge
		WHERE name IS NOT NULL AND ferry IS NOT TRUE`, network, ids)
	roads := map[int64]place.NamedRoad{}
	var id int64
	var name string
	var shape *string
	_, err := pgx.ForEachRow(rows, []any{&id, &name, &shape}, func() error {
		road := place.NamedRoad{Name: name}
		if shape != nil {
			line, err := ewkbhex.Decode(*shape)
			if err != nil {
				return err
			}
			for flat := line.FlatCoords(); len(flat) > 0; flat = flat[line.Stride():] {
				road.Line = append(road.Line, geo.Point{Lon: flat[0], Lat: flat[1]})
			}
		}
		roads[id] = road
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("reading the names of roads: %w", err)
	}
	return roads, nil
}
