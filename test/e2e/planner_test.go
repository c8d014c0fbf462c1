// Package e2e asks questions as a planner does: in SQL, of real PostGIS and a running daemon.
package e2e

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/jackc/pgx/v5"

	"olq/internal/testkit/testdaemon"
	"olq/internal/testkit/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

type planner struct {
	*testing.T
	url  string
	conn *pgx.Conn
}

// newPlanner also defines at(x, y) and road(x1, y1, x2, y2, …), in metres from a point at 60° N.
func newPlanner(t *testing.T) planner {
	t.Helper()
	t.Parallel()
	url := testdb.New(t)
	testdaemon.Start(t, url)
	p := planner{T: t, url: url, conn: testdb.Connect(t, url)}
	p.exec(`
		CREATE FUNCTION at(x float8, y float8) RETURNS geometry IMMUTABLE
			RETURN ST_SetSRID(ST_Point(25 + x / 55800.0016, 60 + y / 111412.2875), 4326);
		CREATE FUNCTION road(VARIADIC xy float8[]) RETURNS geometry IMMUTABLE
			RETURN (SELECT ST_MakeLine(at(xy[i], xy[i + 1]) ORDER BY i) FROM generate_series(1, cardinality(xy), 2) i);
		CREATE FUNCTION plot(x1 float8, y1 float8, x2 float8, y2 float8) RETURNS geometry IMMUTABLE
			RETURN ST_Envelope(road(x1, y1, x2, y2))`)
	return p
}

func (p planner) run(name string, test func(planner)) {
	p.Run(name, func(t *testing.T) { test(planner{T: t, url: p.url, conn: p.conn}) })
}

func (p planner) exec(sql string, args ...any) {
	p.Helper()
	if _, err := p.conn.Exec(p.Context(), sql, args...); err != nil {
		p.Fatalf("%.300s: %v", sql, err)
	}
}

// load imports a VALUES list whose columns are named.
func (p planner) load(layer, network, columns, values string) {
	p.Helper()
	p.exec("SELECT olq.import_"+layer+"($1, $2)", network, fmt.Sprintf("SELECT * FROM (VALUES %s) v(%s)", values, columns))
}

func (p planner) number(sql string, args ...any) (value float64) {
	p.Helper()
	if err := p.conn.QueryRow(p.Context(), "SELECT ("+sql+")::float8", args...).Scan(&value); err != nil {
		p.Fatalf("%s: %v", sql, err)
	}
	return value
}

// expect compares a query's rows, each written as Postgres writes a record.
func (p planner) expect(sql string, want ...string) {
	p.Helper()
	rows, _ := p.conn.Query(p.Context(), "SELECT r::text FROM ("+sql+") r")
	got, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		p.Fatalf("%s: %v", sql, err)
	}
	if diff := cmp.Diff(strings.Join(want, " "), strings.Join(got, " ")); diff != "" {
		p.Errorf("%s (-want +got):\n%s", sql, diff)
	}
}

type answer struct {
	ID                   int64
	Before, After, Bound float64 // of the worst cost; the bound is NaN where that is not minimised
	Value, ValueBound    float64
	Optimal              bool
	NewServers           int
	Warnings             string
	Edges, EdgesLoaded   int
	PointsLoaded         int
}

func (p planner) try(network, inputs string) (a answer, err error) {
	p.Helper()
	if err := p.conn.QueryRow(p.Context(), "SELECT olq.submit($1, "+inputs+")", network).Scan(&a.ID); err != nil {
		return a, err
	}
	if err := p.conn.QueryRow(p.Context(), "SELECT count(*) FROM olq.wait($1)", a.ID).Scan(&a.NewServers); err != nil {
		return a, err
	}
	err = p.conn.QueryRow(p.Context(), `
		SELECT cost_before, cost_after, coalesce(lower_bound, 'NaN'), value_after, value_bound, optimal, coalesce(array_to_string(warnings, E'\n'), ''),
			(stats->'edges')::int, (stats->'edges_loaded')::int, (stats->'points_loaded')::int
		FROM olq.queries WHERE id = $1`, a.ID,
	).Scan(&a.Before, &a.After, &a.Bound, &a.Value, &a.ValueBound, &a.Optimal, &a.Warnings, &a.Edges, &a.EdgesLoaded, &a.PointsLoaded)
	return a, err
}

// ask submits a query with the given named arguments and waits for its answer.
func (p planner) ask(network, inputs string) answer {
	p.Helper()
	a, err := p.try(network, inputs)
	if err != nil {
		p.Fatalf("%s, %s: %v", network, inputs, err)
	}
	return a
}

// refused expects a query to fail with all these words.
func (p planner) refused(network, inputs string, words ...string) {
	p.Helper()
	_, err := p.try(network, inputs)
	if err == nil {
		p.Fatalf("%s, %s was answered", network, inputs)
	}
	p.mentions(err.Error(), words...)
}

func (p planner) mentions(text string, words ...string) {
	p.Helper()
	for _, word := range words {
		if !strings.Contains(text, word) {
			p.Errorf("%q is missing from %q", word, text)
		}
	}
}

func near(got, want, relative float64) bool {
	return got == want || !math.IsInf(want, 0) && math.Abs(got-want) <= relative*max(1, math.Abs(want))
}

// Tolerances: for costs given as numbers, and for metres laid out with at().
const (
	exactly  = 1e-9
	inMetres = 1e-3
)

func (p planner) proves(a answer, before, after, relative float64) {
	p.Helper()
	if !near(a.Before, before, relative) || !near(a.After, after, relative) || !a.Optimal || !near(a.Bound, a.After, exactly) {
		p.Errorf("got %+v, want %v to %v, proven", a, before, after)
	}
}

// attains expects an answer of this value, proven.
func (p planner) attains(a answer, value float64) {
	p.Helper()
	if !near(a.Value, value, exactly) || !a.Optimal || a.ValueBound != a.Value {
		p.Errorf("got %+v, want a value of %v, proven", a, value)
	}
}

// of completes a query on a result table with the answer's id.
func (a answer) of(sql string) string {
	return strings.ReplaceAll(sql, "$id", fmt.Sprint(a.ID))
}
