package store

import (
	"context"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/twpayne/go-geom"

	"olq/internal/geo"
	"olq/internal/query"
)

func writeServiceAreas(ctx context.Context, tx pgx.Tx, queryID int64, answer *query.Answer) error {
	roads := resultTable[query.ServiceRoad]{"service_roads",
		[]string{"stage", "server_id", "location_rank", "edge_id", "from_distance", "to_distance", "from_fraction", "to_fraction", "geom"},
		func(values []any, r query.ServiceRoad) []any {
			values = append(values, r.Stage, r.ServerID, nullIfZero(r.LocationRank), r.EdgeID,
				r.FromDistance, r.ToDistance, r.FromFraction, r.ToFraction)
			if r.Line == nil {
				return append(values, nil)
			}
			return append(values, lineEWKB(r.Line))
		}}
	areas := resultTable[query.ServiceArea]{"service_areas",
		[]string{"stage", "server_id", "location_rank", "geom"},
		func(values []any, r query.ServiceArea) []any {
			return append(values, r.Stage, r.ServerID, nullIfZero(r.LocationRank), polygonsEWKB(r.Polygons))
		}}
	if err := roads.write(ctx, tx, queryID, answer.ServiceRoads); err != nil {
		return err
	}
	return areas.write(ctx, tx, queryID, slices.Values(answer.ServiceAreas))
}

func polygonsEWKB(polygons []geo.Polygon) []byte {
	var flat []float64
	ends := make([][]int, len(polygons))
	for i, polygon := range polygons {
		for _, ring := range polygon {
			for _, p := range ring {
				flat = append(flat, p.Lon, p.Lat)
			}
			ends[i] = append(ends[i], len(flat))
		}
	}
	return marshalEWKB(geom.NewMultiPolygonFlat(geom.XY, flat, ends).SetSRID(wgs84))
}
