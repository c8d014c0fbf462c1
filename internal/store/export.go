package store

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
)

// ExportLayer is a table of results, joined to the user's own ids and names.
type ExportLayer struct {
	Name  string
	Shape string // Point, LineString or MultiPolygon
	sql   string
}

// An id may mean another row once a layer has been imported again. So a row of the inputs lends
// its own id and name only while it is still where the query found it.
const (
	exportScope = `
		WITH q AS (SELECT * FROM olq.queries WHERE id = $1),
		own_servers AS (
			SELECT DISTINCT ON (t.id) t.id, s.origin_id, coalesce(s.name, nullif(t.name, s.origin_id)) AS name
			FROM q, LATERAL (
				SELECT server_id AS id, name, geom FROM olq.query_servers WHERE query_id = $1 AND status IN ('kept', 'closed')
				UNION ALL
				SELECT point_id, name, geom FROM olq.query_points WHERE query_id = $1 AND kind = 'server') t
			LEFT JOIN LATERAL (SELECT * FROM olq.servers s
				WHERE (s.network, s.set_name, s.id) = (q.network, q.server_set, t.id) AND ` + samePlace + `) s ON true
			ORDER BY t.id) `
	samePlace = `coalesce(ST_DWithin(s.geom, t.geom, 1e-9), true)`

	clientColumns = `s.origin_id AS client_origin_id, s.name AS client_name, `
	joinClients   = ` LEFT JOIN olq.clients s ON (s.network, s.set_name, s.id) = (q.network, q.client_set, t.client_id)`
	serverColumns = `o.origin_id AS server_origin_id, o.name AS server_name, `
	joinServers   = ` LEFT JOIN own_servers o ON o.id = t.server_id`
	edgeColumns   = `e.origin_id AS edge_origin_id, e.name AS edge_name, `
	joinEdges     = ` LEFT JOIN olq.edges e ON (e.network, e.id) = (q.network, t.edge_id)`
	ofTheQuery    = ` WHERE t.query_id = $1 ORDER BY t.fid`
)

// ExportLayers lists what can be exported, the answer itself first.
var ExportLayers = []ExportLayer{
	{"locations", "Point", `SELECT s.origin_id AS site_origin_id, s.name AS site_name, ` + edgeColumns + `t.*
		FROM q CROSS JOIN olq.locations t
		LEFT JOIN olq.sites s ON (s.network, s.set_name, s.id) = (q.network, q.site_set, t.site_id) AND ` + samePlace +
		joinEdges + ` AND coalesce(ST_DWithin(e.geom, t.geom, 1e-7) OR s.id IS NOT NULL, true)` + ofTheQuery},
	{"query_servers", "Point", `SELECT s.origin_id AS server_origin_id, t.*
		FROM q CROSS JOIN olq.query_servers t
		LEFT JOIN olq.servers s ON (s.network, s.id) = (q.network, t.server_id) AND ` + samePlace + `
			AND s.set_name = CASE t.status WHEN 'competitor' THEN q.competitor_set ELSE q.server_set END` + ofTheQuery},
	{"assignments", "Point", `SELECT ` + clientColumns + serverColumns + `t.*
		FROM q CROSS JOIN olq.assignments t` + joinClients + ` AND ` + samePlace + joinServers + ofTheQuery},
	{"routes", "LineString", `SELECT ` + clientColumns + serverColumns + `t.*
		FROM q CROSS JOIN olq.routes t
		LEFT JOIN (SELECT client_id, geom FROM olq.assignments WHERE query_id = $1 AND critical) a USING (client_id)` +
		joinClients + ` AND coalesce(ST_DWithin(s.geom, a.geom, 1e-9), true)` + joinServers + ofTheQuery},
	{"service_areas", "MultiPolygon", `SELECT ` + serverColumns + `t.* FROM olq.service_areas t` + joinServers + ofTheQuery},
	{"service_roads", "LineString", `SELECT ` + serverColumns + edgeColumns + `t.*
		FROM q CROSS JOIN olq.service_roads t` + joinServers +
		joinEdges + ` AND coalesce(ST_DWithin(e.geom, ST_StartPoint(t.geom), 1e-7), true)` + ofTheQuery},
	{"query_points", "Point", `SELECT s.origin_id AS point_origin_id, t.*
		FROM q CROSS JOIN olq.query_points t LEFT JOIN LATERAL (
			SELECT origin_id, geom FROM olq.clients WHERE (t.kind, network, set_name, id) = ('client', q.network, q.client_set, t.point_id)
			UNION ALL
			SELECT origin_id, geom FROM olq.servers WHERE (t.kind, network, set_name, id) = ('server', q.network, q.server_set, t.point_id)
			UNION ALL
			SELECT origin_id, geom FROM olq.servers WHERE (t.kind, network, set_name, id) = ('competitor', q.network, q.competitor_set, t.point_id)
			UNION ALL
			SELECT origin_id, geom FROM olq.sites WHERE (t.kind, network, set_name, id) = ('site', q.network, q.site_set, t.point_id)
		) s ON ` + samePlace + ofTheQuery},
	{"queries", "MultiPolygon", `SELECT q.*, c.warnings, n.attribution, q.area AS geom
		FROM q JOIN olq.map_captions c ON c.query_id = q.id LEFT JOIN olq.networks n ON n.name = q.network`},
}

// FieldKind is the type of an exported column.
type FieldKind int

// The kinds of field.
const (
	TextField FieldKind = iota
	IntegerField
	RealField
	BooleanField
)

// fieldKinds has the types that a table in any format can hold. Other columns are not exported.
var fieldKinds = map[uint32]FieldKind{
	pgtype.TextOID: TextField, pgtype.TimestamptzOID: TextField, pgtype.BoolOID: BooleanField,
	pgtype.Int4OID: IntegerField, pgtype.Int8OID: IntegerField, pgtype.Float8OID: RealField,
}

// Field is an exported column.
type Field struct {
	Name   string
	Kind   FieldKind
	column int
}

// RowWriter takes the rows of one layer.
type RowWriter interface {
	Begin(fields []Field) error
	// Row gets values as PostgreSQL prints them, and the geometry as hex EWKB. Nil stands for NULL.
	Row(values [][]byte, geometry []byte) error
}

// Export reads the results of one query, all as they stood at one moment.
type Export struct {
	Attribution     string
	KeepAssignments string
	HasServiceAreas bool

	id int64
	tx pgx.Tx
}

// Export calls use with the results of a query that is done.
func (s *Store) Export(ctx context.Context, id int64, use func(*Export) error) error {
	options := pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}
	return pgx.BeginTxFunc(ctx, s.pool, options, func(tx pgx.Tx) error {
		if err := usePostGIS(ctx, tx); err != nil {
			return err
		}
		if _, err := tx.Exec(ctx, `SET LOCAL extra_float_digits = 3; SET LOCAL DateStyle = ISO; SET LOCAL jit = off`); err != nil {
			return err
		}
		e, status := &Export{id: id, tx: tx}, ""
		err := tx.QueryRow(ctx, `
			SELECT q.status, coalesce(n.attribution, ''), q.keep_assignments, q.keep_service_areas IS TRUE
			FROM olq.queries q LEFT JOIN olq.networks n ON n.name = q.network WHERE q.id = $1`, id,
		).Scan(&status, &e.Attribution, &e.KeepAssignments, &e.HasServiceAreas)
		switch {
		case errors.Is(err, pgx.ErrNoRows):
			return fmt.Errorf("there is no query %d: olq.queries lists them", id)
		case err != nil:
			return err
		case status != "done":
			return fmt.Errorf("query %d has no results: its status is %s", id, status)
		}
		return use(e)
	})
}

// Copy passes a layer to a writer, and returns the number of its rows.
func (e *Export) Copy(ctx context.Context, layer ExportLayer, to RowWriter) (count int, err error) {
	rows, err := e.tx.Query(ctx, exportScope+layer.sql, pgx.QueryResultFormats{pgx.TextFormatCode}, e.id)
	if err != nil {
		return 0, fmt.Errorf("reading olq.%s: %w", layer.Name, err)
	}
	defer rows.Close()
	fields := exportedFields(rows.FieldDescriptions())
	geometry := slices.IndexFunc(rows.FieldDescriptions(), func(d pgconn.FieldDescription) bool { return d.Name == "geom" })
	if err := to.Begin(fields); err != nil {
		return 0, err
	}
	values := make([][]byte, len(fields))
	for ; rows.Next(); count++ {
		raw := rows.RawValues()
		for i, field := range fields {
			values[i] = raw[field.column]
		}
		if err := to.Row(values, raw[geometry]); err != nil {
			return 0, err
		}
	}
	if err := rows.Err(); err != nil {
		return 0, fmt.Errorf("reading olq.%s: %w", layer.Name, err)
	}
	return count, nil
}

// exportedFields puts the user's own id and name straight after the id that olq knows a row by.
func exportedFields(columns []pgconn.FieldDescription) []Field {
	var fields []Field
	for i, column := range columns {
		if kind, plain := fieldKinds[column.DataTypeOID]; plain && column.Name != "fid" {
			fields = append(fields, Field{column.Name, kind, i})
		}
	}
	for i := len(fields) - 1; i >= 0; i-- {
		own := fields[i]
		owner := strings.TrimSuffix(strings.TrimSuffix(own.Name, "_origin_id"), "_name")
		if id := slices.IndexFunc(fields, func(f Field) bool { return f.Name == owner+"_id" }); id > i {
			fields = slices.Insert(slices.Delete(fields, i, i+1), id, own)
		}
	}
	return fields
}
