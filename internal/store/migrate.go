package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/golang-migrate/migrate/v4"
	"github.com/golang-migrate/migrate/v4/source/iofs"
	"github.com/jackc/pgx/v5"

	"olq/migrations"
	"olq/sql"
)

const (
	// migrationLock is the advisory lock that makes concurrent runs take turns: "olq" in ASCII.
	migrationLock = 0x6f6c71

	// A run locks many tables, so a busy database may pick it as a deadlock's victim.
	migrationAttempts = 3

	oldestPostgres = 140000
)

// Migrate creates or upgrades the schema, and installs PostGIS if it is missing. All of it is one
// transaction, so a run that fails or is killed changes nothing and can simply be repeated.
func (s *Store) Migrate(ctx context.Context) error {
	return s.migrate(ctx, migrations.Files, sql.Files)
}

func (s *Store) migrate(ctx context.Context, steps, definitions fs.FS) error {
	// READ COMMITTED lets a run that waited for the lock see what the other one did.
	options := pgx.TxOptions{IsoLevel: pgx.ReadCommitted}
	for attempt := 1; ; attempt++ {
		err := pgx.BeginTxFunc(ctx, s.pool, options, func(tx pgx.Tx) error {
			if err := prepareDatabase(ctx, tx); err != nil {
				return err
			}
			if err := applyMigrations(ctx, tx, steps); err != nil {
				return err
			}
			return applyDefinitions(ctx, tx, definitions)
		})
		if sqlState(err) != deadlockDetected || attempt == migrationAttempts {
			return err
		}
	}
}

func prepareDatabase(ctx context.Context, tx pgx.Tx) error {
	if _, err := tx.Exec(ctx, `SELECT pg_catalog.pg_advisory_xact_lock($1)`, migrationLock); err != nil {
		return fmt.Errorf("waiting for another migration: %w", err)
	}
	// While a migration waits for a lock, everyone else waits behind it, so an administrator's limit on that holds.
	if _, err := tx.Exec(ctx, `SET LOCAL lock_timeout TO DEFAULT`); err != nil {
		return err
	}
	if err := ensurePostGIS(ctx, tx); err != nil {
		return err
	}
	if err := usePostGIS(ctx, tx); err != nil {
		return err
	}
	if err := checkServerVersions(ctx, tx); err != nil {
		return err
	}
	// CREATE SCHEMA IF NOT EXISTS would demand the right to create one even where it exists.
	_, err := tx.Exec(ctx, `
		DO $$ BEGIN
			IF to_regnamespace('olq') IS NULL THEN CREATE SCHEMA olq; END IF;
		END $$;
		CREATE TABLE IF NOT EXISTS olq._schema_migrations (version bigint PRIMARY KEY)`)
	if sqlState(err) == insufficientPrivilege {
		return fmt.Errorf("run migrate as the owner of the database or of the schema olq: %w", err)
	}
	return err
}

func ensurePostGIS(ctx context.Context, tx pgx.Tx) error {
	var installed, available, hasExtensionsSchema bool
	err := tx.QueryRow(ctx, `
		SELECT EXISTS (SELECT FROM pg_catalog.pg_extension WHERE extname OPERATOR(pg_catalog.=) 'postgis'),
		       EXISTS (SELECT FROM pg_catalog.pg_available_extensions WHERE name OPERATOR(pg_catalog.=) 'postgis'),
		       pg_catalog.to_regnamespace('extensions') IS NOT NULL`,
	).Scan(&installed, &available, &hasExtensionsSchema)
	if err != nil || installed {
		return err
	}
	if !available {
		return errors.New("the server has no PostGIS: install it there (on Debian, postgresql-<version>-postgis-3) and migrate again")
	}
	install := "CREATE EXTENSION postgis"
	if hasExtensionsSchema {
		// Hosts such as Supabase keep extensions there, and publish whatever is in public.
		install += " SCHEMA extensions"
	}
	if _, err := tx.Exec(ctx, install); err != nil {
		return fmt.Errorf(`have a superuser run %q in this database, then migrate again: %w`, install, err)
	}
	return nil
}

func checkServerVersions(ctx context.Context, tx pgx.Tx) error {
	var postgres, postgis string
	var supported bool
	err := tx.QueryRow(ctx, `
		SELECT current_setting('server_version'), extversion,
		       current_setting('server_version_num')::integer >= $1
		       AND regexp_match(extversion, '^(\d+)\.(\d+)')::integer[] >= ARRAY[3, 1]
		FROM pg_extension WHERE extname = 'postgis'`, oldestPostgres).Scan(&postgres, &postgis, &supported)
	if err == nil && !supported {
		return fmt.Errorf("olq needs PostgreSQL 14 and PostGIS 3.1 or later, but this database has %s and %s", postgres, postgis)
	}
	return err
}

func applyMigrations(ctx context.Context, tx pgx.Tx, steps fs.FS) error {
	driver := &transactionDriver{ctx: ctx, tx: tx}
	current, _, err := driver.Version()
	if err != nil {
		return err
	}
	if latest := latestVersion(steps); current > latest {
		return &SchemaVersionError{Database: current, Program: latest}
	}
	source, err := iofs.New(steps, ".")
	if err != nil {
		return err
	}
	migrator, err := migrate.NewWithInstance("embedded", source, "olq", driver)
	if err != nil {
		return err
	}
	if err := migrator.Up(); !errors.Is(err, migrate.ErrNoChange) {
		return err
	}
	return nil
}

func applyDefinitions(ctx context.Context, tx pgx.Tx, definitions fs.FS) error {
	names, err := sql.Scripts(definitions)
	if err != nil {
		return err
	}
	for _, name := range names {
		script, err := fs.ReadFile(definitions, name)
		if err != nil {
			return err
		}
		if err := runScript(ctx, tx, "sql/"+name, string(script)); err != nil {
			return err
		}
	}
	return nil
}
