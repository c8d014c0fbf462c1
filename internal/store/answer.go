package store

import (
	"context"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/twpayne/go-geom"
	"github.com/twpayne/go-geom/encoding/ewkb"

	"olq/internal/geo"
	"olq/internal/query"
)

const wgs84 = 4326

// writeResultRows stores the answer's rows in the result tables. It does not touch olq.queries.
func writeResultRows(ctx context.Context, tx pgx.Tx, lease Lease, answer *query.Answer) error {
	queryID := lease.Query.ID
	locations := resultTable[query.Location]{"locations",
		[]string{"rank", "edge_id", "fraction", "site_id", "geom", "clients", "weight", "max_cost", "place"},
		func(values []any, r query.Location) []any {
			return append(values, r.Rank, r.EdgeID, r.Fraction, r.SiteID, pointEWKB(r.At), r.Clients, r.Weight, r.MaxCost, nullIfZero(r.Place))
		}}
	routes := resultTable[query.Route]{"routes",
		[]string{"client_id", "server_id", "location_rank", "distance", "cost", "geom"},
		func(values []any, r query.Route) []any {
			return append(values, r.ClientID, r.ServerID, nullIfZero(r.LocationRank), r.Distance, r.Cost, lineEWKB(r.Line))
		}}
	points := resultTable[query.Point]{"query_points",
		[]string{"kind", "point_id", "name", "status", "snap_m", "geom"},
		func(values []any, r query.Point) []any {
			return append(values, r.Kind, r.ID, nullIfZero(r.Name), r.Status, nullIfNaN(r.SnapM), pointEWKB(r.At))
		}}
	servers := resultTable[query.Server]{"query_servers",
		[]string{"server_id", "location_rank", "name", "status", "capacity", "geom",
			"clients_before", "weight_before", "demand_before", "covered_before", "mean_before", "max_distance_before",
			"clients_after", "weight_after", "demand_after", "covered_after", "mean_after", "max_distance_after"},
		func(values []any, r query.Server) []any {
			values = append(values, r.ServerID, nullIfZero(r.LocationRank), nullIfZero(r.Name), r.Status, nullIfNaN(r.Capacity), pointEWKB(r.At))
			for _, l := range [...]query.Load{r.Before, r.After} {
				values = append(values, l.Clients, l.Weight, nullIfNaN(l.Demand), nullIfNaN(l.Covered), nullIfNaN(l.Mean), nullIfNaN(l.MaxDistance))
			}
			return values
		}}

	if err := locations.write(ctx, tx, queryID, slices.Values(answer.Locations)); err != nil {
		return err
	}
	if err := servers.write(ctx, tx, queryID, slices.Values(answer.Servers)); err != nil {
		return err
	}
	if err := routes.write(ctx, tx, queryID, slices.Values(answer.Routes)); err != nil {
		return err
	}
	if err := points.write(ctx, tx, queryID, slices.Values(answer.Points)); err != nil {
		return err
	}
	if err := writeServiceAreas(ctx, tx, queryID, answer); err != nil {
		return err
	}
	return writeAssignments(ctx, tx, lease, answer.Assignments)
}

type resultTable[Row any] struct {
	name         string
	columns      []string // after query_id
	appendValues func([]any, Row) []any
}

func (t resultTable[Row]) write(ctx context.Context, tx pgx.Tx, queryID int64, rows iter.Seq[Row]) error {
	if rows == nil {
		return nil
	}
	next, stop := iter.Pull(rows)
	defer stop()
	row, more := next()
	if !more {
		return nil
	}
	values := []any{queryID}
	source := pgx.CopyFromFunc(func() (_ []any, err error) {
		// pgx calls this on a goroutine of its own, where a panic would end the daemon.
		defer func() {
			if cause := recover(); cause != nil {
				err = fmt.Errorf("making a row: %v", cause)
			}
		}()
		if !more {
			return nil, nil
		}
		values = t.appendValues(values[:1], row)
		row, more = next()
		return values, nil
	})
	columns := append([]string{"query_id"}, t.columns...)
	if _, err := tx.CopyFrom(ctx, pgx.Identifier{"olq", t.name}, columns, source); err != nil {
		return fmt.Errorf("writing olq.%s: %w", t.name, err)
	}
	return nil
}

func nullIfNaN(value float64) any {
	if math.IsNaN(value) {
		return nil
	}
	return value
}

func nullIfZero[T comparable](value T) any {
	var zero T
	if value == zero {
		return nil
	}
	return value
}

func pointEWKB(p geo.Point) any {
	if !p.Known() {
		return nil
	}
	return marshalEWKB(geom.NewPointFlat(geom.XY, []float64{p.Lon, p.Lat}).SetSRID(wgs84))
}

func lineEWKB(line []geo.Point) any {
	flat := make([]float64, 0, 2*len(line))
	for _, p := range line {
		flat = append(flat, p.Lon, p.Lat)
	}
	return marshalEWKB(geom.NewLineStringFlat(geom.XY, flat).SetSRID(wgs84))
}

func marshalEWKB(geometry geom.T) []byte {
	// Marshal fails only on a type or a layout that it does not know.
	encoded, _ := ewkb.Marshal(geometry, ewkb.NDR)
	return encoded
}
