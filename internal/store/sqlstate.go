package store

import (
	"errors"

	"github.com/jackc/pgx/v5/pgconn"
)

const (
	deadlockDetected      = "40P01"
	insufficientPrivilege = "42501"
	undefinedTable        = "42P01"
)

// sqlState is the code of the server's error, or "" if err is of another kind.
func sqlState(err error) string {
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok {
		return pgErr.Code
	}
	return ""
}
