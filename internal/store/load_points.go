package store

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"olq/internal/geo"
	"olq/internal/memory"
	"olq/internal/network"
	"olq/internal/query"
)

// ownColumns select the weight, the demand or capacity, and whether a point is fixed.
var ownColumns = map[query.Layer]string{
	query.Clients: "weight, demand, false",
	query.Servers: "1::float8, capacity, fixed",
	query.Sites:   "1::float8, capacity, false",
}

func (s *snapshot) Points(ctx context.Context, layer query.Layer, set string, box *geo.Box, budget *memory.Budget) ([]network.PointRow, error) {
	sql := fmt.Sprintf(`
		SELECT id, coalesce(name, nullif(origin_id, id::text)), edge_id, fraction, geom, %s
		FROM olq.%s WHERE network = $1 AND set_name = $2`, ownColumns[layer.Table()], layer.Table())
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
	row := network.PointRow{
		ID: binaryInt(values[0]), Name: string(values[1]), At: geo.Nowhere(), Weight: binaryFloat(values[5]), Amount: network.NoAmount,
		Fixed: len(values[7]) > 0 && values[7][0] != 0, FixedUnknown: values[7] == nil,
	}
	if values[2] != nil && values[3] != nil {
		row.OnEdge, row.EdgeID, row.Fraction = true, binaryInt(values[2]), binaryFloat(values[3])
	}
	if values[6] != nil {
		if row.Amount = binaryFloat(values[6]); row.Amount < 0 {
			row.Amount = math.NaN()
		}
	}
	var room [1]geo.Point
	corners, err := appendCorners(room[:0], values[4], wkbPoint)
	if len(corners) > 0 {
		row.At = corners[0]
	}
	return row, err
}
