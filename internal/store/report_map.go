package store

import (
	"context"
	"slices"

	"github.com/jackc/pgx/v5"

	"olq/internal/geo"
	"olq/internal/query"
)

// ReportClient is a served client. Before is infinite if no existing server reaches it.
type ReportClient struct {
	geo.Point
	Weight, DistanceBefore, DistanceAfter float64
	Critical                              bool
}

// Clients reads the served clients whose assignments the query kept.
func (r *ReportReader) Clients(ctx context.Context, id int64) ([]ReportClient, error) {
	var c ReportClient
	return collectInto(ctx, r.tx, &c, []any{&c.Weight, &c.DistanceBefore, &c.DistanceAfter, &c.Critical, &c.Lon, &c.Lat}, `
		SELECT weight, distance_before, distance_after, critical, `+lonLat+`
		FROM olq.assignments WHERE query_id = $1 AND status = 'served' ORDER BY client_id`, id)
}

// ReportPoint is a row of olq.query_points.
type ReportPoint struct {
	geo.Point
	Kind, Status, Name string
	Serves             bool // it is the server of a client that was kept
}

// Points reads the existing servers as the query saw them, and all that it moved or left out.
func (r *ReportReader) Points(ctx context.Context, id int64) ([]ReportPoint, error) {
	var p ReportPoint
	return collectInto(ctx, r.tx, &p, []any{&p.Kind, &p.Status, &p.Name, &p.Serves, &p.Lon, &p.Lat}, `
		SELECT kind, status, coalesce(left(name, 200), ''), server_id IS NOT NULL, `+lonLat+`
		FROM olq.query_points
		LEFT JOIN (SELECT DISTINCT server_id FROM olq.assignments WHERE query_id = $1) serving
			ON kind = 'server' AND server_id = point_id
		WHERE query_id = $1 ORDER BY kind, point_id`, id)
}

// Sites reads the candidate sites of a query's set, as they are now.
func (r *ReportReader) Sites(ctx context.Context, q query.Query) ([]geo.Point, error) {
	var p geo.Point
	return collectInto(ctx, r.tx, &p, []any{&p.Lon, &p.Lat}, `
		SELECT `+lonLat+` FROM olq.sites WHERE network = $1 AND set_name = $2 ORDER BY id`, q.Network, q.SiteSet)
}

// Routes reads up to limit routes of critical clients, each from the server to the client.
func (r *ReportReader) Routes(ctx context.Context, id int64, limit int) ([][]geo.Point, error) {
	return r.collectLines(ctx, `
		SELECT ST_AsEWKB(CASE q.direction WHEN 'to_clients' THEN r.geom ELSE ST_Reverse(r.geom) END)
		FROM olq.routes r JOIN olq.queries q ON q.id = r.query_id WHERE q.id = $1 ORDER BY client_id LIMIT $2`, id, limit)
}

// AreaRings reads the outline of a query's area, if it has one.
func (r *ReportReader) AreaRings(ctx context.Context, id int64) ([][]geo.Point, error) {
	return r.collectLines(ctx, `SELECT ST_AsEWKB(ring.geom) FROM olq.queries, ST_Dump(ST_Boundary(area)) ring WHERE id = $1`, id)
}

// EachRoad hands over the lines of a network that meet the box. It reuses the slice.
func (r *ReportReader) EachRoad(ctx context.Context, network string, box geo.Box, use func([]geo.Point)) error {
	if box.West < -180 || box.East > 180 {
		box.West, box.East = -360, 360
	}
	return r.eachLine(ctx, use, `
		SELECT ST_AsEWKB(geom) FROM olq.edges WHERE network = $1 AND geom && ST_MakeEnvelope($2, $3, $4, $5, 4326)`,
		network, box.West, box.South, box.East, box.North)
}

func (r *ReportReader) collectLines(ctx context.Context, sql string, arguments ...any) (lines [][]geo.Point, err error) {
	err = r.eachLine(ctx, func(line []geo.Point) { lines = append(lines, slices.Clone(line)) }, sql, arguments...)
	return lines, err
}

func (r *ReportReader) eachLine(ctx context.Context, use func([]geo.Point), sql string, arguments ...any) error {
	var ewkb []byte
	var line []geo.Point
	rows, _ := r.tx.Query(ctx, sql, arguments...)
	_, err := pgx.ForEachRow(rows, []any{&ewkb}, func() (err error) {
		if line, err = appendCorners(line[:0], ewkb, wkbLineString); len(line) > 0 {
			use(line)
		}
		return err
	})
	return err
}
