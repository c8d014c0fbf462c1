package store

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/jackc/pgx/v5"

	"olq/internal/geo"
	"olq/internal/memory"
	"olq/internal/network"
)

// edgeReader decodes packed rows into edges.
type edgeReader struct {
	edges *network.Edges
	row   network.EdgeRow
}

func (r *edgeReader) input() input {
	return input{layer: "edges", bytesPerRow: 90, timesPacked: 3, begin: r.begin, decode: r.decode}
}

func (r *edgeReader) begin(rows, packedBytes int) {
	// Exact where every edge has a line, short ids and one cost, and otherwise near enough.
	corners := (packedBytes - rows*(packedEdgeBytes+lineHeaderBytes)) / cornerBytes
	if corners < 2*rows {
		corners = 0
	}
	r.edges = network.NewEdges(rows, corners)
}

func (r *edgeReader) decode(packed []byte) (int, error) {
	for c := (cursor{rest: packed}); len(c.rest) > 0; {
		if c.edge(&r.row); c.err != nil {
			return 0, badRow("edges", r.row.ID, c.err)
		}
		r.edges.Add(&r.row)
	}
	return r.edges.Len(), nil
}

func (s *snapshot) Edges(ctx context.Context, budget *memory.Budget) (*network.Edges, error) {
	var reader edgeReader
	if err := s.readWhole(ctx, reader.input(), budget.Meter("edges")); err != nil {
		return nil, fmt.Errorf("reading the roads: %w", err)
	}
	return reader.edges, nil
}

func (s *snapshot) AddEdgesIn(ctx context.Context, edges *network.Edges, box geo.Box, earlier *geo.Box, budget *memory.Budget) error {
	condition, params := `AND geom && $3::geometry`, []string{diagonal(box)}
	if earlier != nil {
		condition, params = condition+` AND NOT geom && $4::geometry`, append(params, diagonal(*earlier))
	} else if err := usePostGIS(ctx, s.tx); err != nil {
		return err
	}
	reader := edgeReader{edges: edges}
	if err := s.readRows(ctx, reader.input(), budget.Meter("edges"), condition, params...); err != nil {
		return fmt.Errorf("reading the roads: %w", err)
	}
	return nil
}

// diagonal returns the EWKT of a line whose bounding box is box.
func diagonal(box geo.Box) string {
	degrees := func(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }
	return fmt.Sprintf("SRID=4326;LINESTRING(%s %s,%s %s)",
		degrees(box.West), degrees(box.South), degrees(box.East), degrees(box.North))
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
