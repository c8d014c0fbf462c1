package store

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"olq/internal/geo"
)

// Layer is one of the three tables of points.
type Layer string

// The layers, named as their tables are.
const (
	Clients Layer = "clients"
	Servers Layer = "servers"
	Sites   Layer = "sites"
)

// PointRow is a client, a server or a site.
type PointRow struct {
	ID       int64
	Name     string  // its name, else the user's own id where that differs from ID
	Weight   float64 // 1 for servers and sites
	OnEdge   bool    // EdgeID and Fraction are set, and win over At
	EdgeID   int64
	Fraction float64
	At       geo.Point
}

// Points reads a set in order of id. With a box it leaves out the points known to lie outside.
func (s *Snapshot) Points(ctx context.Context, layer Layer, set string, box *geo.Box, budget *Budget) ([]PointRow, error) {
	weight := "1::float8"
	if layer == Clients {
		weight = "weight"
	}
	sql := fmt.Sprintf(`
		SELECT id, coalesce(name, nullif(origin_id, id::text)), %s, edge_id, fraction, geom
		FROM olq.%s WHERE network = $1 AND set_name = $2`, weight, layer)
	params := []string{s.network, set}
	if box != nil {
		if err := usePostGIS(ctx, s.tx); err != nil {
			return nil, err
		}
		sql += ` AND (geom && $3::geometry OR geom IS NULL)`
		params = append(params, diagonal(*box))
	}
	cost := meter{budget: budget, table: string(layer)}
	var list rowList[PointRow]
	err := s.stream(ctx, sql, params, func(values [][]byte) error {
		row, err := decodePoint(values)
		if err != nil {
			return &BadRowError{Table: string(layer), ID: row.ID, Cause: err}
		}
		list.add(row)
		return cost.spend(list.count, bytesPerPoint+len(row.Name))
	})
	if err != nil {
		return nil, fmt.Errorf("reading the %s: %w", layer, err)
	}
	rows := list.after(nil)
	slices.SortFunc(rows, func(a, b PointRow) int { return cmp.Compare(a.ID, b.ID) })
	return rows, nil
}

func decodePoint(values [][]byte) (PointRow, error) {
	row := PointRow{ID: binaryInt(values[0]), Name: string(values[1]), Weight: binaryFloat(values[2]), At: geo.Nowhere()}
	if values[3] != nil && values[4] != nil {
		row.OnEdge, row.EdgeID, row.Fraction = true, binaryInt(values[3]), binaryFloat(values[4])
	}
	var room [1]geo.Point
	corners, err := appendCorners(room[:0], values[5], wkbPoint)
	if len(corners) > 0 {
		row.At = corners[0]
	}
	return row, err
}
