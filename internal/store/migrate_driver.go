package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/golang-migrate/migrate/v4/database"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// transactionDriver runs golang-migrate inside the caller's transaction. The stock driver commits
// a "dirty" mark that outlives a failed migration, and takes a session lock that PgBouncer loses.
type transactionDriver struct {
	ctx     context.Context
	tx      pgx.Tx
	version int
}

func (d *transactionDriver) Version() (version int, dirty bool, err error) {
	err = d.tx.QueryRow(d.ctx, `SELECT version FROM olq._schema_migrations`).Scan(&version)
	if errors.Is(err, pgx.ErrNoRows) {
		return database.NilVersion, false, nil
	}
	return version, false, err
}

func (d *transactionDriver) SetVersion(version int, _ bool) error {
	d.version = version
	if _, err := d.tx.Exec(d.ctx, `DELETE FROM olq._schema_migrations`); err != nil {
		return err
	}
	_, err := d.tx.Exec(d.ctx, `INSERT INTO olq._schema_migrations VALUES ($1)`, version)
	return err
}

func (d *transactionDriver) Run(migration io.Reader) error {
	script, err := io.ReadAll(migration)
	if err != nil {
		return err
	}
	return runScript(d.ctx, d.tx, fmt.Sprintf("migration %d", d.version), string(script))
}

// The transaction already holds migrationLock, and belongs to the caller.
func (*transactionDriver) Lock() error   { return nil }
func (*transactionDriver) Unlock() error { return nil }
func (*transactionDriver) Close() error  { return nil }

func (*transactionDriver) Open(string) (database.Driver, error) { return nil, errors.ErrUnsupported }
func (*transactionDriver) Drop() error                          { return errors.ErrUnsupported }

// runScript runs several statements, and names the line that failed if Postgres tells.
func runScript(ctx context.Context, tx pgx.Tx, name, script string) error {
	_, err := tx.Exec(ctx, script)
	if err == nil {
		return nil
	}
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok && pgErr.Position > 0 {
		characters := []rune(script)
		before := characters[:min(int(pgErr.Position), len(characters))]
		name += fmt.Sprintf(", line %d", 1+strings.Count(string(before), "\n"))
	}
	return fmt.Errorf("nothing was changed, because %s failed: %w", name, err)
}
