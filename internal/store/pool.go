package store

import (
	"context"
	"fmt"
	"strconv"
	"sync/atomic"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

// pool is a pool of connections on which long work is not cut short. Managed hosts give roles time
// limits that suit a web page, and an import or a load needs minutes. Our own limits are contexts.
//
// A session of our own is set up once. Behind a pooler, such as PgBouncer, the session is not ours
// to change, so each transaction is set up instead.
type pool struct {
	*pgxpool.Pool
	// perTransaction holds the statements that do that. It is nil unless a pooler has been met.
	perTransaction atomic.Pointer[string]
}

func (p *pool) behindPooler() bool { return p.perTransaction.Load() != nil }

// setUpSession also overrides a database's stricter isolation, under which workers would keep failing
// each other's claims.
func (p *pool) setUpSession(ctx context.Context, conn *pgconn.PgConn) error {
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	backend := conn.ExecParams(ctx, `SELECT pg_catalog.pg_backend_pid()`, nil, nil, nil, nil).Read()
	if backend.Err != nil {
		return backend.Err
	}
	// A pooler makes up the process id that it gives at login.
	if string(backend.Rows[0][0]) != strconv.FormatUint(uint64(conn.PID()), 10) {
		p.perTransaction.Store(new(withoutTimeLimits("LOCAL", conn)))
		return nil
	}
	return conn.Exec(ctx, withoutTimeLimits("SESSION", conn)+
		`SET idle_session_timeout = 0; SET default_transaction_isolation = 'read committed'`).Close()
}

func withoutTimeLimits(scope string, conn *pgconn.PgConn) (statements string) {
	limits := []string{"statement_timeout", "lock_timeout", "idle_in_transaction_session_timeout"}
	var major int
	_, _ = fmt.Sscanf(conn.ParameterStatus("server_version"), "%d", &major) // a server that does not say is taken for an old one
	if major >= 17 {
		limits = append(limits, "transaction_timeout")
	}
	for _, limit := range limits {
		statements += "SET " + scope + " " + limit + " = 0; "
	}
	return statements
}

// liftTimeLimits frees the rest of a transaction from the role's time limits.
func liftTimeLimits(ctx context.Context, tx pgx.Tx) error {
	_, err := tx.Exec(ctx, withoutTimeLimits("LOCAL", tx.Conn().PgConn()))
	return err
}

// BeginTx starts a transaction that has no time limit.
func (p *pool) BeginTx(ctx context.Context, options pgx.TxOptions) (pgx.Tx, error) {
	if p.behindPooler() && options.BeginQuery != "" {
		// It may wait for a lock, so the limits are lifted first. BEGIN takes in what was sent with it.
		options.BeginQuery = *p.perTransaction.Load() + options.BeginQuery
		return p.Pool.BeginTx(ctx, options)
	}
	tx, err := p.Pool.BeginTx(ctx, options)
	if err != nil || !p.behindPooler() {
		return tx, err
	}
	if err := liftTimeLimits(ctx, tx); err != nil {
		_ = tx.Rollback(ctx) // a failed rollback closes the connection
		return nil, err
	}
	return tx, nil
}

// Begin is BeginTx with the default options.
func (p *pool) Begin(ctx context.Context) (pgx.Tx, error) {
	return p.BeginTx(ctx, pgx.TxOptions{})
}

// Exec runs a statement that has no time limit.
func (p *pool) Exec(ctx context.Context, sql string, arguments ...any) (tag pgconn.CommandTag, err error) {
	if !p.behindPooler() {
		return p.Pool.Exec(ctx, sql, arguments...)
	}
	err = pgx.BeginFunc(ctx, p, func(tx pgx.Tx) (err error) {
		tag, err = tx.Exec(ctx, sql, arguments...)
		return err
	})
	return tag, err
}
