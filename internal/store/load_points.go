package store

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"

	"olq/internal/engine/graph"
	"olq/internal/geo"
	"olq/internal/memory"
	"olq/internal/network"
	"olq/internal/query"
)

func (s *snapshot) Points(ctx context.Context, layer query.Layer, set string, box *geo.Box, budget *memory.Budget) (_ *network.PointSet, err error) {
	points := network.NewPointSet(0)
	in := input{
		layer: string(layer.Table()), set: set, bytesPerRow: 100, timesPacked: 1,
		begin: func(rows, _ int) { points = network.NewPointSet(rows) },
		decode: func(packed []byte) (int, error) {
			var row network.PointRow
			for c := (cursor{rest: packed}); len(c.rest) > 0; {
				name := c.point(&row)
				if c.err != nil {
					return 0, badRow(string(layer.Table()), row.ID, c.err)
				}
				points.Add(&row, name)
			}
			return points.Len(), nil
		},
	}
	meter := budget.Meter(string(layer))
	if box == nil || s.startsWithoutGeometry(ctx, in) {
		err = s.readWhole(ctx, in, meter)
	} else if err = usePostGIS(ctx, s.tx); err == nil {
		err = s.readRows(ctx, in, meter, `AND (geom && $3::geometry OR geom IS NULL)`, diagonal(*box))
	}
	if err != nil {
		return nil, fmt.Errorf("reading the %s: %w", layer, err)
	}
	return points, nil
}

// attachmentsPerChunk makes chunks of about a megabyte, since each costs a round trip.
const attachmentsPerChunk = 1 << 16

func (s *snapshot) Attachments(ctx context.Context, of network.SnappedSet, found func(int32, network.Placement)) (bool, error) {
	var p pack
	err := s.tx.QueryRow(ctx, `SELECT id::text, row_count FROM olq._find_pack($1, $2, $3, $4)`,
		s.name, of.Layer.Table(), of.Name, of.Rules).Scan(&p.id, &p.rows)
	if err != nil || p.id == nil || *p.rows != of.Rows {
		return false, err
	}
	row := 0
	return s.readPack(ctx, p, func(packed []byte) (int, error) {
		c := cursor{rest: packed}
		for ; len(c.rest) > 0 && row < of.Rows; row++ {
			point := graph.Point{Edge: int32(c.uint32()), Fraction: c.float()}
			found(int32(row), network.Placement{Point: point, SnapM: c.float(), Status: network.Status(c.take(1)[0])})
		}
		return row, c.err
	})
}

func (s *snapshot) SaveAttachments(ctx context.Context, of network.SnappedSet, place func(int32) network.Placement) error {
	if s.leaseToken == "" {
		return nil
	}
	var chunk []byte
	for first := 0; first < of.Rows; first += attachmentsPerChunk {
		end := min(first+attachmentsPerChunk, of.Rows)
		chunk = chunk[:0]
		for row := first; row < end; row++ {
			p := place(int32(row))
			chunk = binary.BigEndian.AppendUint32(chunk, uint32(p.Edge))
			chunk = binary.BigEndian.AppendUint64(chunk, math.Float64bits(p.Fraction))
			chunk = append(binary.BigEndian.AppendUint64(chunk, math.Float64bits(p.SnapM)), byte(p.Status))
		}
		_, err := s.tx.Exec(ctx, `SELECT olq._pack_attachments($1, $2, $3, $4, $5, $6, $7, $8)`,
			s.leaseToken, of.Layer.Table(), of.Name, of.Rules, of.Rows, first/attachmentsPerChunk, end-first, chunk)
		if err != nil {
			return fmt.Errorf("saving where the %s attach: %w", of.Layer, err)
		}
	}
	return nil
}

// startsWithoutGeometry guesses from its first point that a set is given by edges. No box narrows such a
// set down, and its packed copy is far quicker to read than its rows. An error is left for the read to meet.
func (s *snapshot) startsWithoutGeometry(ctx context.Context, in input) (without bool) {
	_ = s.tx.QueryRow(ctx, `SELECT geom IS NULL FROM olq.`+in.layer+` WHERE network = $1 AND set_name = $2 ORDER BY id LIMIT 1`,
		s.name, in.set).Scan(&without)
	return without
}
