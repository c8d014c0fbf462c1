package store

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/jackc/pgx/v5"

	"olq/internal/geo"
)

// EdgeRow is a row of olq.edges, without its geometry.
type EdgeRow struct {
	ID, Source, Target  int64
	Cost, ReverseCost   float64
	Eligible, Snappable bool
}

// Edges are rows of olq.edges in no set order. Lines has a line for each.
type Edges struct {
	Rows  []EdgeRow
	Lines geo.Lines
}

const selectEdges = `
	SELECT id, source, target, cost, reverse_cost, eligible, snappable, geom
	FROM olq.edges WHERE network = $1`

// Edges reads the whole network.
func (s *Snapshot) Edges(ctx context.Context, budget *Budget) (*Edges, error) {
	edges := &Edges{}
	return edges, s.addEdges(ctx, edges, budget, selectEdges, s.network)
}

// AddEdgesIn adds to edges those whose bounding box meets box, but not an earlier box that it holds.
func (s *Snapshot) AddEdgesIn(ctx context.Context, edges *Edges, box geo.Box, earlier *geo.Box, budget *Budget) error {
	if earlier == nil {
		if err := usePostGIS(ctx, s.tx); err != nil {
			return err
		}
		return s.addEdges(ctx, edges, budget, selectEdges+` AND geom && $2::geometry`, s.network, diagonal(box))
	}
	return s.addEdges(ctx, edges, budget, selectEdges+` AND geom && $2::geometry AND NOT geom && $3::geometry`,
		s.network, diagonal(box), diagonal(*earlier))
}

// diagonal returns the EWKT of a line whose bounding box is box.
func diagonal(box geo.Box) string {
	degrees := func(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }
	return fmt.Sprintf("SRID=4326;LINESTRING(%s %s,%s %s)",
		degrees(box.West), degrees(box.South), degrees(box.East), degrees(box.North))
}

func (s *Snapshot) addEdges(ctx context.Context, edges *Edges, budget *Budget, sql string, params ...string) error {
	cost := meter{budget: budget, table: "edges"}
	var rows rowList[EdgeRow]
	var line []geo.Point
	err := s.stream(ctx, sql, params, func(values [][]byte) (err error) {
		row := EdgeRow{
			ID: binaryInt(values[0]), Source: binaryInt(values[1]), Target: binaryInt(values[2]),
			Cost: binaryFloat(values[3]), ReverseCost: binaryFloat(values[4]),
			Eligible: values[5][0] != 0, Snappable: values[6][0] != 0,
		}
		if line, err = appendCorners(line[:0], values[7], wkbLineString); err != nil {
			return &BadRowError{Table: "edges", ID: row.ID, Cause: err}
		}
		rows.add(row)
		edges.Lines.Add(line)
		return cost.spend(len(edges.Rows)+rows.count, bytesPerEdge+bytesPerCorner*len(line))
	})
	if err != nil {
		return fmt.Errorf("reading the roads: %w", err)
	}
	edges.Rows = rows.after(edges.Rows)
	return nil
}

// MissingEdges returns those of ids that are not edges of the network.
func (s *Snapshot) MissingEdges(ctx context.Context, ids []int64) (missing []int64, err error) {
	err = s.tx.QueryRow(ctx, `
		SELECT ARRAY(SELECT wanted FROM unnest($2::bigint[]) wanted
			WHERE NOT EXISTS (SELECT FROM olq.edges WHERE network = $1 AND id = wanted) ORDER BY 1)`,
		s.network, ids).Scan(&missing)
	if err != nil {
		return nil, fmt.Errorf("looking up the points' edges: %w", err)
	}
	return missing, nil
}

// RoadFacts is what a query on a part of a network must know about the whole.
type RoadFacts struct {
	EdgeCount      int
	SymmetricCosts bool
	VertexSpread   float64 // how far, in degrees, edges disagree about where a shared vertex lies
	MinorEdgeIDs   []int64 // the edges outside the largest strongly connected part
	MinorShares    []float64
}

// RefreshRoadFacts brings a network's stored facts up to date, if its roads were edited.
func (s *Store) RefreshRoadFacts(ctx context.Context, network string) error {
	if _, err := s.pool.Exec(ctx, `SELECT olq._refresh_road_facts(name) FROM olq.networks WHERE name = $1`, network); err != nil {
		return fmt.Errorf("finding the network's fragments: %w", err)
	}
	return nil
}

// RoadFacts returns the stored facts, and whether they are of the roads that the snapshot sees.
func (s *Snapshot) RoadFacts(ctx context.Context) (facts RoadFacts, current bool, err error) {
	err = s.tx.QueryRow(ctx, `
		SELECT edge_count, symmetric_costs, vertex_spread, minor_edge_ids, minor_edge_shares
		FROM olq._road_facts WHERE network = $1 AND roads_version = $2`, s.network, s.Versions.Edges,
	).Scan(&facts.EdgeCount, &facts.SymmetricCosts, &facts.VertexSpread, &facts.MinorEdgeIDs, &facts.MinorShares)
	switch {
	case errors.Is(err, pgx.ErrNoRows):
		return facts, false, nil
	case err != nil:
		return facts, false, fmt.Errorf("reading the network's fragments: %w", err)
	}
	return facts, true, nil
}
