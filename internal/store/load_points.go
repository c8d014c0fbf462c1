package store

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"olq/internal/geo"
	"olq/internal/memory"
	"olq/internal/network"
	"olq/internal/query"
)

func (s *snapshot) Points(ctx context.Context, layer query.Layer, set string, box *geo.Box, budget *memory.Budget) ([]network.PointRow, error) {
	weight := "1::float8"
	if layer == query.Clients {
		weight = "weight"
	}
	sql := fmt.Sprintf(`
		SELECT id, coalesce(name, nullif(origin_id, id::text)), %s, edge_id, fraction, geom
		FROM olq.%s WHERE network = $1 AND set_name = $2`, weight, layer)
	params := []string{s.name, set}
	if box != nil {
		if err := usePostGIS(ctx, s.tx); err != nil {
			return nil, err
		}
		sql += ` AND (geom && $3::geometry OR geom IS NULL)`
		params = append(params, diagonal(*box))
	}
	cost := budget.Meter(string(layer))
	var list rowList[network.PointRow]
	err := s.stream(ctx, sql, params, func(values [][]byte) error {
		row, err := decodePoint(values)
		if err != nil {
			return badRow(string(layer), row.ID, err)
		}
		list.add(row)
		return cost.Spend(list.count, bytesPerPoint+len(row.Name))
	})
	if err != nil {
		return nil, fmt.Errorf("reading the %s: %w", layer, err)
	}
	rows := list.after(nil)
	slices.SortFunc(rows, func(a, b network.PointRow) int { return cmp.Compare(a.ID, b.ID) })
	return rows, nil
}

func decodePoint(values [][]byte) (network.PointRow, error) {
	row := network.PointRow{ID: binaryInt(values[0]), Name: string(values[1]), Weight: binaryFloat(values[2]), At: geo.Nowhere()}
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
