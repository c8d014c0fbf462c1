package store

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/jackc/pgx/v5"

	"olq/internal/geo"
	"olq/internal/memory"
	"olq/internal/network"
)

const selectEdges = `
	SELECT id, source, target, cost, reverse_cost, eligible, snappable, geom, ferry, level
	FROM olq.edges WHERE network = $1`

func (s *snapshot) Edges(ctx context.Context, budget *memory.Budget) (*network.Edges, error) {
	edges := &network.Edges{}
	return edges, s.addEdges(ctx, edges, budget, selectEdges, s.name)
}

func (s *snapshot) AddEdgesIn(ctx context.Context, edges *network.Edges, box geo.Box, earlier *geo.Box, budget *memory.Budget) error {
	if earlier == nil {
		if err := usePostGIS(ctx, s.tx); err != nil {
			return err
		}
		return s.addEdges(ctx, edges, budget, selectEdges+` AND geom && $2::geometry`, s.name, diagonal(box))
	}
	return s.addEdges(ctx, edges, budget, selectEdges+` AND geom && $2::geometry AND NOT geom && $3::geometry`,
		s.name, diagonal(box), diagonal(*earlier))
}

// diagonal returns the EWKT of a line whose bounding box is box.
func diagonal(box geo.Box) string {
	degrees := func(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }
	return fmt.Sprintf("SRID=4326;LINESTRING(%s %s,%s %s)",
		degrees(box.West), degrees(box.South), degrees(box.East), degrees(box.North))
}

func (s *snapshot) addEdges(ctx context.Context, edges *network.Edges, budget *memory.Budget, sql string, params ...string) error {
	cost := budget.Meter("edges")
	var rows rowList[network.EdgeRow]
	var line []geo.Point
	err := s.stream(ctx, sql, params, func(values [][]byte) (err error) {
		row := network.EdgeRow{
			ID: binaryInt(values[0]), Source: binaryInt(values[1]), Target: binaryInt(values[2]),
			Cost: binaryFloat(values[3]), ReverseCost: binaryFloat(values[4]),
			Eligible: values[5][0] != 0, Snappable: values[6][0] != 0, Ferry: values[8] != nil && values[8][0] != 0,
		}
		if values[9] != nil {
			row.Level = math.Float32frombits(binary.BigEndian.Uint32(values[9]))
		}
		if line, err = appendCorners(line[:0], values[7], wkbLineString); err != nil {
			return badRow("edges", row.ID, err)
		}
		rows.add(row)
		edges.Lines.Add(line)
		return cost.Spend(len(edges.Rows)+rows.count, bytesPerEdge+bytesPerCorner*len(line))
	})
	if err != nil {
		return fmt.Errorf("reading the roads: %w", err)
	}
	edges.Rows = rows.after(edges.Rows)
	return nil
}

func (s *snapshot) MissingEdges(ctx context.Context, ids []int64) (missing []int64, err error) {
	err = s.tx.QueryRow(ctx, `
		SELECT ARRAY(SELECT wanted FROM unnest($2::bigint[]) wanted
			WHERE NOT EXISTS (SELECT FROM olq.edges WHERE network = $1 AND id = wanted) ORDER BY 1)`,
		s.name, ids).Scan(&missing)
	if err != nil {
		return nil, fmt.Errorf("looking up the points' edges: %w", err)
	}
	return missing, nil
}

// RefreshRoadFacts implements network.Source.
func (s *Store) RefreshRoadFacts(ctx context.Context, network string) error {
	if _, err := s.pool.Exec(ctx, `SELECT olq._refresh_road_facts(name) FROM olq.networks WHERE name = $1`, network); err != nil {
		return fmt.Errorf("finding the network's fragments: %w", err)
	}
	return nil
}

func (s *snapshot) RoadFacts(ctx context.Context) (facts network.RoadFacts, current bool, err error) {
	err = s.tx.QueryRow(ctx, `
		SELECT edge_count, vertex_spread, minor_edge_ids, minor_edge_shares
		FROM olq._road_facts WHERE network = $1 AND roads_version = $2`, s.name, s.about.Versions.Edges,
	).Scan(&facts.EdgeCount, &facts.VertexSpread, &facts.MinorEdgeIDs, &facts.MinorShares)
	switch {
	case errors.Is(err, pgx.ErrNoRows):
		return facts, false, nil
	case err != nil:
		return facts, false, fmt.Errorf("reading the network's fragments: %w", err)
	}
	return facts, true, nil
}
