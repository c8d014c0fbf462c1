// Package inputs tests the imports, direct edits and health check, all through SQL.
package inputs

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"olq/internal/testkit/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// m(wkt) reads coordinates as metres from a spot at 45° N, on the central meridian of a UTM zone,
// and xy(geom) turns a point back. layout(network) sums up a network's topology.
const helpers = `
	CREATE FUNCTION m(wkt text) RETURNS geometry LANGUAGE sql
	RETURN ST_SetSRID(ST_Translate(ST_Scale(wkt::geometry, 0.9996, 0.9996), 500000, 5000000), 32631);

	CREATE FUNCTION xy(geom geometry) RETURNS text LANGUAGE sql
	RETURN round((ST_X(ST_Transform(geom, 32631)) - 500000) / 0.9996)::int || ' '
	    || round((ST_Y(ST_Transform(geom, 32631)) - 5000000) / 0.9996)::int;

	CREATE FUNCTION layout(net text) RETURNS text LANGUAGE sql AS $$
		SELECT format('%s on %s vertices in %s pieces', string_agg(round(cost)::text, ' ' ORDER BY round(cost)),
			(SELECT count(DISTINCT v) FROM olq.edges, unnest(ARRAY[source, target]) v WHERE network = net),
			(SELECT count(DISTINCT piece) FROM olq._road_parts(net)))
		FROM olq.edges WHERE network = net $$`

// session is a connection that remembers the notices of its last statement.
type session struct {
	t       *testing.T
	url     string
	conn    *pgx.Conn
	notices *strings.Builder
}

func newDatabase(t *testing.T) session {
	t.Helper()
	s := connect(t, testdb.New(t))
	s.do(helpers)
	return s
}

func connect(t *testing.T, url string) session {
	t.Helper()
	config, err := pgx.ParseConfig(url)
	if err != nil {
		t.Fatal(err)
	}
	s := session{t: t, url: url, notices: &strings.Builder{}}
	config.OnNotice = func(_ *pgconn.PgConn, n *pgconn.Notice) {
		fmt.Fprintf(s.notices, "%s: %s\n%s\n", n.Severity, n.Message, n.Hint)
	}
	if s.conn, err = pgx.ConnectConfig(t.Context(), config); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.conn.PgConn().Conn().Close() })
	return s
}

// run is a subtest in a transaction that is rolled back.
func (s session) run(name string, test func(s session)) {
	s.t.Run(name, func(t *testing.T) {
		s.t = t
		s.do("BEGIN")
		defer s.do("ROLLBACK")
		test(s)
	})
}

// try returns the last statement's rows as "a b, c d".
func (s session) try(sql string) (string, error) {
	s.notices.Reset()
	results, err := s.conn.PgConn().Exec(s.t.Context(), sql).ReadAll()
	if err != nil {
		return "", err
	}
	var rows []string
	for _, row := range results[len(results)-1].Rows {
		fields := make([]string, len(row))
		for i, field := range row {
			if fields[i] = string(field); field == nil {
				fields[i] = "NULL"
			}
		}
		rows = append(rows, strings.Join(fields, " "))
	}
	return strings.Join(rows, ", "), nil
}

func (s session) do(sql string) string {
	s.t.Helper()
	got, err := s.try(sql)
	if failure := new(pgconn.PgError); errors.As(err, &failure) {
		s.t.Fatalf("%s\n%v\n%s", sql, err, failure.Where)
	} else if err != nil {
		s.t.Fatalf("%s\n%v", sql, err)
	}
	return got
}

func (s session) want(sql, want string) {
	s.t.Helper()
	if got := s.do(sql); got != want {
		s.t.Errorf("%s\n got: %s\nwant: %s", sql, got, want)
	}
}

func (s session) wantLayout(want string) {
	s.t.Helper()
	s.want("SELECT layout('n')", want)
}

// said checks the notices of the last statement.
func (s session) said(phrases ...string) {
	s.t.Helper()
	s.wantPhrases(s.notices.String(), phrases)
}

// saidNot checks that the notices of the last statement have none of the phrases.
func (s session) saidNot(phrases ...string) {
	s.t.Helper()
	for _, phrase := range phrases {
		if strings.Contains(s.notices.String(), phrase) {
			s.t.Errorf("%q is uncalled for in:\n%s", phrase, s.notices)
		}
	}
}

// refuses checks the message and hint of the statement's error. It needs an open transaction.
func (s session) refuses(sql string, phrases ...string) {
	s.t.Helper()
	s.do("SAVEPOINT attempt")
	_, err := s.try(sql)
	s.do("ROLLBACK TO attempt")
	if failure := new(pgconn.PgError); errors.As(err, &failure) {
		s.wantPhrases(failure.Message+"\n"+failure.Hint, phrases)
	} else {
		s.t.Errorf("%s\nwas not refused: %v", sql, err)
	}
}

func (s session) wantPhrases(text string, phrases []string) {
	s.t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			s.t.Errorf("%q is missing from:\n%s", phrase, text)
		}
	}
}

// importing is the call that imports a layer into network n.
func importing(layer, source string, options ...string) string {
	return fmt.Sprintf("SELECT olq.import_%s(%s)", layer, strings.Join(append([]string{"'n'", "$source$" + source + "$source$"}, options...), ", "))
}

// lines is a source with ids from 1. Each line is WKT, or just a LineString's coordinates.
func lines(shapes ...string) string {
	rows := make([]string, len(shapes))
	for i, shape := range shapes {
		rows[i] = fmt.Sprintf("(%d, %s)", i+1, line(shape))
	}
	return "SELECT * FROM (VALUES " + strings.Join(rows, ", ") + ") v (id, geom)"
}

func line(shape string) string {
	if shape[0] < 'A' {
		shape = "LINESTRING(" + shape + ")"
	}
	return "m('" + shape + "')"
}

func drawing(shape string) string {
	return "INSERT INTO olq.edges (network, geom) VALUES ('n', " + line(shape) + ")"
}
