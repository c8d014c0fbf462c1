package testdaemon

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"olq/internal/testkit/testdb"
)

// patience is reached only by a test that is going to fail.
const patience = 2 * time.Minute

// Session is a test's connection. Its methods fail the test rather than return errors.
type Session struct {
	URL  string
	Conn *pgx.Conn
	t    testing.TB
}

// Connect opens a session, which is closed when the test ends.
func Connect(t testing.TB, url string) *Session {
	t.Helper()
	return &Session{URL: url, Conn: testdb.Connect(t, url), t: t}
}

// Try runs a statement that may fail.
func (s *Session) Try(sql string, args ...any) error {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	_, err := s.Conn.Exec(ctx, sql, args...)
	return err
}

// Exec runs a statement that must succeed.
func (s *Session) Exec(sql string, args ...any) {
	s.t.Helper()
	if err := s.Try(sql, args...); err != nil {
		s.t.Fatalf("%s: %v", sql, err)
	}
}

// Text returns a query's rows as psql -At would print them, but on one line: "1|a 2|b".
func (s *Session) Text(sql string, args ...any) string {
	s.t.Helper()
	return strings.Join(s.Lines(sql, args...), " ")
}

// Lines returns a query's rows as psql -At would print them.
func (s *Session) Lines(sql string, args ...any) []string {
	s.t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	rows, _ := s.Conn.Query(ctx, sql, append([]any{pgx.QueryExecModeSimpleProtocol}, args...)...)
	lines, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (string, error) {
		var fields []string
		for _, value := range row.RawValues() {
			fields = append(fields, string(value))
		}
		return strings.Join(fields, "|"), nil
	})
	if err != nil {
		s.t.Fatalf("%s: %v", sql, err)
	}
	return lines
}

// Expect checks a query's Text.
func (s *Session) Expect(want, sql string, args ...any) {
	s.t.Helper()
	if got := s.Text(sql, args...); got != want {
		s.t.Errorf("%s %v\n got %s\nwant %s", sql, args, got, want)
	}
}

// Await returns once a query's Text is want.
func (s *Session) Await(want, sql string, args ...any) {
	s.t.Helper()
	var got string
	if !Eventually(func() bool { got = s.Text(sql, args...); return got == want }) {
		s.t.Fatalf("%s %v\nstayed %s\nwant   %s", sql, args, got, want)
	}
}

// Refused checks that a statement raises the SQLSTATE code, with phrase in its message or hint.
func (s *Session) Refused(code, phrase, sql string, args ...any) {
	s.t.Helper()
	err := s.Try(sql, args...)
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	if !ok || pgErr.Code != code || !strings.Contains(pgErr.Message+" "+pgErr.Hint, phrase) {
		s.t.Errorf("%s\n got %v\nwant SQLSTATE %s with %q", sql, err, code, phrase)
	}
}

// Submit calls olq.submit with the arguments as they are written, and returns the id.
func (s *Session) Submit(arguments string) string {
	s.t.Helper()
	return s.Text("SELECT olq.submit(" + arguments + ")")
}

// AwaitStatus returns once the query has the status, or is running in the phase, of that name.
func (s *Session) AwaitStatus(id, status string) {
	s.t.Helper()
	s.Await(status, `SELECT CASE WHEN phase = $2 THEN phase ELSE concat_ws(': ', status, error) END FROM olq.queries WHERE id = $1`, id, status)
}

// Eventually polls until holds is true, and reports false if it never is.
func Eventually(holds func() bool) bool {
	began := time.Now()
	for !holds() {
		if time.Since(began) > patience {
			return false
		}
		time.Sleep(min(5*time.Millisecond+time.Since(began)/10, 100*time.Millisecond))
	}
	return true
}
