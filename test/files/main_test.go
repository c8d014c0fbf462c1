// Package files tests `olqd import` and `olqd check` as a user runs them.
package files

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"olq/internal/testkit/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// session runs olqd against one database.
type session struct {
	*testing.T
	url  string
	conn *pgx.Conn
	// folder is where commands run, if that matters.
	folder string
}

func newSession(t *testing.T, url string) session {
	return session{T: t, url: url, conn: testdb.Connect(t, url)}
}

// try returns all that the command printed.
func (s session) try(args ...string) (string, error) {
	command := exec.CommandContext(s.Context(), testdb.Binary(s), args...)
	command.Dir, command.Env = s.folder, append(os.Environ(), "DATABASE_URL="+s.url)
	var output bytes.Buffer
	command.Stdout, command.Stderr = &output, &output
	err := command.Run()
	return output.String(), err
}

func (s session) olqd(args ...string) string {
	s.Helper()
	output, err := s.try(args...)
	if err != nil {
		s.Fatalf("olqd %s: %v\n%s", strings.Join(args, " "), err, output)
	}
	return output
}

func (s session) refused(args ...string) string {
	s.Helper()
	output, err := s.try(args...)
	if err == nil || strings.Contains(output, "goroutine ") {
		s.Fatalf("olqd %s should fail with a sentence, but printed:\n%s", strings.Join(args, " "), output)
	}
	return output
}

func (s session) file(name, content string) string {
	s.Helper()
	path := filepath.Join(s.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		s.Fatal(err)
	}
	return path
}

func (s session) exec(statement string, args ...any) {
	s.Helper()
	if _, err := s.conn.Exec(s.Context(), statement, args...); err != nil {
		s.Fatal(err)
	}
}

func value[T any](s session, query string, args ...any) (result T) {
	s.Helper()
	if err := s.conn.QueryRow(s.Context(), query, args...).Scan(&result); err != nil {
		s.Fatalf("%s: %v", query, err)
	}
	return result
}

// check compares a query's rows, as text with a space between them.
func (s session) check(query, want string) {
	s.Helper()
	if got := value[string](s, "SELECT coalesce(string_agg(r::text, ' '), '') FROM ("+query+") r"); got != want {
		s.Errorf("%s\ngives %s\nwant  %s", query, got, want)
	}
}

type answer struct {
	id                    int64
	costBefore, costAfter float64
	optimal               bool
}

func (s session) solve(args ...string) (a answer) {
	s.Helper()
	s.olqd(append([]string{"solve"}, args...)...)
	err := s.conn.QueryRow(s.Context(), `SELECT id, cost_before, cost_after, optimal FROM olq.queries ORDER BY id DESC LIMIT 1`).
		Scan(&a.id, &a.costBefore, &a.costAfter, &a.optimal)
	if err != nil {
		s.Fatal(err)
	}
	return a
}

func needGDAL(t *testing.T) {
	t.Helper()
	if _, err := exec.LookPath("ogr2ogr"); err != nil {
		t.Skip("ogr2ogr is not installed")
	}
}
