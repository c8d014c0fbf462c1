// Package report_test runs olqd report on real answers, and reads the pages in Chromium.
package report_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/jackc/pgx/v5"

	"olq/internal/testkit/testdaemon"
	"olq/internal/testkit/testdb"
	"olq/tools/town/town"
)

func TestMain(m *testing.M) { testdb.Main(m) }

type database struct {
	url  string
	conn *pgx.Conn
}

func newDatabase(t *testing.T) *database {
	t.Helper()
	url := testdb.New(t)
	testdaemon.Start(t, url)
	return &database{url, testdb.Connect(t, url)}
}

func newTown(t *testing.T) *database {
	t.Helper()
	db := newDatabase(t)
	if err := town.Generate(town.DemoSeed).Import(t.Context(), db.conn, "demo"); err != nil {
		t.Fatal(err)
	}
	return db
}

// newLine has 10 km of road along the equator, with a server at its west end and a client of
// weight 1 every kilometre.
func newLine(t *testing.T) *database {
	t.Helper()
	db := newDatabase(t)
	db.exec(t, `
		SELECT olq.import_roads('line', 'SELECT 1 AS id, 1 AS source, 2 AS target, 10000 AS cost,
			ST_GeomFromText(''LINESTRING(0 0, 0.0898315 0)'', 4326) AS geom', cost_unit => 'm');
		SELECT olq.import_clients('line', 'SELECT i AS id, 1 AS edge_id, i / 10.0 AS fraction FROM generate_series(1, 10) i');
		SELECT olq.import_servers('line', 'SELECT 1 AS id, 1 AS edge_id, 0 AS fraction')`)
	return db
}

func (db *database) exec(t *testing.T, sql string, arguments ...any) {
	t.Helper()
	if _, err := db.conn.Exec(t.Context(), sql, arguments...); err != nil {
		t.Fatal(err)
	}
}

// ask submits a query with these arguments, waits for it, and returns its id.
func (db *database) ask(t *testing.T, arguments string, values ...any) string {
	t.Helper()
	var id int64
	if err := db.conn.QueryRow(t.Context(), "SELECT olq.submit("+arguments+")", values...).Scan(&id); err != nil {
		t.Fatal(err)
	}
	db.exec(t, `SELECT FROM olq.wait($1)`, id)
	return fmt.Sprint(id)
}

func (db *database) olqd(t *testing.T, arguments ...string) (output string, err error) {
	t.Helper()
	command := exec.CommandContext(t.Context(), testdb.Binary(t), arguments...)
	command.Env = append(os.Environ(), "DATABASE_URL="+db.url)
	printed, err := command.CombinedOutput()
	return string(printed), err
}

// report returns the path of the page for these arguments.
func (db *database) report(t *testing.T, arguments ...string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "report.html")
	if output, err := db.olqd(t, append([]string{"report", "-o", path}, arguments...)...); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	return path
}

func read(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}
