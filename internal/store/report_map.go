package store

import (
	"context"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"olq/internal/geo"
	"olq/internal/query"
)

// ReportClient is a client that is served today or under the answer. A distance is infinite when it is not.
type ReportClient struct {
	geo.Point
	Weight, DistanceBefore, DistanceAfter float64
	Critical, WithinTarget, AtNewServer   bool
}

// Clients reads those whose assignments the query kept, with any that found no room under capacities.
func (r *ReportReader) Clients(ctx context.Context, id int64) ([]ReportClient, error) {
	var c ReportClient
	return collectInto(ctx, r.tx, &c,
		[]any{&c.Weight, &c.DistanceBefore, &c.DistanceAfter, &c.Critical, &c.WithinTarget, &c.AtNewServer, &c.Lon, &c.Lat}, `
		SELECT weight, coalesce(distance_before, 'Infinity'), coalesce(distance_after, 'Infinity'), critical,
			within_target IS TRUE, location_rank IS NOT NULL, `+lonLat+`
		FROM olq.assignments
		WHERE query_id = $1 AND (status IN ('served', 'unserved') OR status = 'unreachable' AND distance_before IS NOT NULL)
		ORDER BY client_id`, id)
}

// ReportPoint is a row of olq.query_points.
type ReportPoint struct {
	geo.Point
	Kind, Status string
}

// LeftOut reads the points that a query left out, or could not bring within its target.
func (r *ReportReader) LeftOut(ctx context.Context, id int64) ([]ReportPoint, error) {
	var p ReportPoint
	return collectInto(ctx, r.tx, &p, []any{&p.Kind, &p.Status, &p.Lon, &p.Lat}, `
		SELECT kind, status, `+lonLat+` FROM olq.query_points
		WHERE query_id = $1 AND status NOT IN ('used', 'moved') ORDER BY kind, point_id`, id)
}

// Servers reads a query's servers with their loads. Of a query that an older version stored, it
// reads the existing servers alone, with the count of their clients that were kept.
func (r *ReportReader) Servers(ctx context.Context, id int64) ([]query.Server, error) {
	var s query.Server
	fields := []any{&s.ServerID, &s.LocationRank, &s.Name, &s.Status, &s.Capacity, &s.At.Lon, &s.At.Lat}
	selected := ""
	for _, stage := range []struct {
		name string
		load *query.Load
	}{{"before", &s.Before}, {"after", &s.After}} {
		l := stage.load
		fields = append(fields, &l.Clients, &l.Weight, &l.Demand, &l.Covered, &l.Mean, &l.MaxDistance)
		selected += strings.ReplaceAll(`, clients_#, weight_#, coalesce(demand_#, 'NaN'), coalesce(covered_#, 'NaN'),
			coalesce(mean_#, 'NaN'), coalesce(max_distance_#, 'NaN')`, "#", stage.name)
	}
	servers, err := collectInto(ctx, r.tx, &s, fields, `
		SELECT server_id, coalesce(location_rank, 0), coalesce(left(name, 200), ''), status, coalesce(capacity, 'NaN'), `+lonLat+selected+`
		FROM olq.query_servers WHERE query_id = $1 ORDER BY fid`, id)
	if err != nil || len(servers) > 0 {
		return servers, err
	}
	s = query.Server{Status: "kept"}
	return collectInto(ctx, r.tx, &s, []any{&s.ServerID, &s.Name, &s.After.Clients, &s.At.Lon, &s.At.Lat}, `
		SELECT point_id, coalesce(left(name, 200), ''), coalesce(clients, 0), `+lonLat+`
		FROM olq.query_points
		LEFT JOIN (SELECT server_id, count(*) AS clients FROM olq.assignments WHERE query_id = $1 GROUP BY 1) serving ON server_id = point_id
		WHERE query_id = $1 AND kind = 'server' AND status <> 'too_far' ORDER BY point_id`, id)
}

// Moves reads a line from each closed server to the new one that takes its place.
func (r *ReportReader) Moves(ctx context.Context, id int64) ([][]geo.Point, error) {
	return r.collectLines(ctx, `SELECT ST_AsEWKB(geom) FROM olq.map_moves WHERE query_id = $1 ORDER BY location_rank`, id)
}

// ServiceAreaRings reads the outlines of a stage's service areas: those of the new servers, or of the existing ones.
// It deals the servers into groups by their numbers.
func (r *ReportReader) ServiceAreaRings(ctx context.Context, id int64, stage string, ofNewServers bool, groups int) ([][][]geo.Point, error) {
	rings := make([][][]geo.Point, groups)
	var group int
	var ewkb []byte
	rows, _ := r.tx.Query(ctx, `
		SELECT abs(coalesce(server_id, location_rank - 1) % $4), ST_AsEWKB(ring.geom) FROM olq.service_areas a, ST_Dump(ST_Boundary(a.geom)) ring
		WHERE query_id = $1 AND stage = $2 AND (location_rank IS NOT NULL) = $3 ORDER BY fid, ring.path`, id, stage, ofNewServers, groups)
	_, err := pgx.ForEachRow(rows, []any{&group, &ewkb}, func() error {
		ring, err := appendCorners(nil, ewkb, wkbLineString)
		rings[group] = append(rings[group], ring)
		return err
	})
	return rings, err
}

// ReportStreet is an unbroken run of road under one name, which may be empty.
type ReportStreet struct {
	Name string
	Line []geo.Point
}

// Streets reads the roads that meet a small box, joined into runs.
func (r *ReportReader) Streets(ctx context.Context, network string, box geo.Box) (streets []ReportStreet, err error) {
	var name string
	var ewkb []byte
	rows, _ := r.tx.Query(ctx, `
		SELECT name, ST_AsEWKB(run.geom)
		FROM (SELECT coalesce(left(name, 200), '') AS name, ST_LineMerge(ST_Collect(geom ORDER BY id)) AS runs FROM olq.edges
			WHERE network = $1 AND geom && ST_MakeEnvelope($2, $3, $4, $5, 4326) AND ferry IS NOT TRUE GROUP BY 1) named, ST_Dump(runs) run
		ORDER BY name, run.path`, network, box.West, box.South, box.East, box.North)
	_, err = pgx.ForEachRow(rows, []any{&name, &ewkb}, func() error {
		line, err := appendCorners(nil, ewkb, wkbLineString)
		if len(line) > 1 {
			streets = append(streets, ReportStreet{name, line})
		}
		return err
	})
	return streets, err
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

// EachRoad hands over the lines of a network that meet the box, but for ferries. It reuses the slice.
func (r *ReportReader) EachRoad(ctx context.Context, network string, box geo.Box, use func([]geo.Point)) error {
	if box.West < -180 || box.East > 180 {
		box.West, box.East = -360, 360
	}
	return r.eachLine(ctx, use, `
		SELECT ST_AsEWKB(geom) FROM olq.edges
		WHERE network = $1 AND geom && ST_MakeEnvelope($2, $3, $4, $5, 4326) AND ferry IS NOT TRUE`,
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
