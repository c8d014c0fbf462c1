package testdb_test

import (
	"testing"

	"github.com/jackc/pgx/v5"

	"olq/internal/testkit/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func hasTable(t *testing.T, url, table string) (exists bool) {
	t.Helper()
	err := testdb.Connect(t, url).QueryRow(t.Context(), `SELECT to_regclass($1) IS NOT NULL`, table).Scan(&exists)
	if err != nil {
		t.Fatal(err)
	}
	return exists
}

func TestDatabasesAreMigratedAndSeparate(t *testing.T) {
	first := testdb.New(t)
	if _, err := testdb.Connect(t, first).Exec(t.Context(), `CREATE TABLE mine ()`); err != nil {
		t.Fatal(err)
	}
	second := testdb.New(t)
	if !hasTable(t, second, "olq.queries") {
		t.Error("a new database is not migrated")
	}
	if hasTable(t, second, "mine") {
		t.Error("a new database has another's table")
	}
}

func TestEmptyDatabaseCanInstallPgRoutingAndIsDropped(t *testing.T) {
	var url string
	t.Run("in use", func(t *testing.T) {
		url = testdb.Empty(t)
		if hasTable(t, url, "spatial_ref_sys") {
			t.Error("an empty database has PostGIS")
		}
		if _, err := testdb.Connect(t, url).Exec(t.Context(), `CREATE EXTENSION pgrouting CASCADE`); err != nil {
			t.Error(err)
		}
	})
	if conn, err := pgx.Connect(t.Context(), url); err == nil {
		_ = conn.Close(t.Context())
		t.Error("the database outlived its test")
	}
}
