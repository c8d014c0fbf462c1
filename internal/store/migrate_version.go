package store

import (
	"context"
	"fmt"
	"io/fs"

	"github.com/golang-migrate/migrate/v4/source"
	"github.com/jackc/pgx/v5"

	"olq/migrations"
)

// SchemaVersionError says that the database and the program were not made for each other.
type SchemaVersionError struct {
	Database int // 0 where the schema is not installed
	Program  int
}

func (e *SchemaVersionError) Error() string {
	switch {
	case e.Database == 0:
		return fmt.Sprintf(`this database has no olq schema (version 0) and this olqd needs version %d: run "olqd migrate"`, e.Program)
	case e.Database < e.Program:
		return fmt.Sprintf(`the olq schema is too old: the database has version %d and this olqd needs version %d; run "olqd migrate"`,
			e.Database, e.Program)
	default:
		return fmt.Sprintf("the olq schema is too new: the database has version %d and this olqd knows version %d; upgrade olqd",
			e.Database, e.Program)
	}
}

// SchemaVersion is the version of the schema that this program works with.
func SchemaVersion() int {
	return latestVersion(migrations.Files)
}

func latestVersion(steps fs.FS) int {
	names, _ := fs.Glob(steps, "*.up.sql") // only a malformed pattern fails
	latest := 0
	for _, name := range names {
		if step, err := source.Parse(name); err == nil {
			latest = max(latest, int(step.Version))
		}
	}
	return latest
}

// CheckSchema returns a *SchemaVersionError unless the database is at SchemaVersion.
func (s *Store) CheckSchema(ctx context.Context) error {
	var installed int
	err := s.pool.QueryRow(ctx, `SELECT coalesce(pg_catalog.max(version), 0) FROM olq._schema_migrations`).Scan(&installed)
	if err != nil && sqlState(err) != undefinedTable {
		return err
	}
	if installed != SchemaVersion() {
		return &SchemaVersionError{Database: installed, Program: SchemaVersion()}
	}
	return nil
}

// InstallationAdvice lists what a migration leaves for an administrator to do.
func (s *Store) InstallationAdvice(ctx context.Context) ([]string, error) {
	rows, _ := s.pool.Query(ctx, `SELECT olq._installation_advice(pg_catalog.current_schemas(true))`)
	return pgx.CollectRows(rows, pgx.RowTo[string])
}
