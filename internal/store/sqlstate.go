package store

import (
	"errors"
	"io"
	"net"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
)

const (
	deadlockDetected      = "40P01"
	insufficientPrivilege = "42501"
	undefinedTable        = "42P01"
	lockNotAvailable      = "55P03"
	readOnly              = "25006"
	leaseLost             = "OLQ06"
)

// sqlState is the code of the server's error, or "" if err is of another kind.
func sqlState(err error) string {
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok {
		return pgErr.Code
	}
	return ""
}

// IsUnreachable reports whether err means that the database is away, rather than that it said no.
// One that refuses to write is away too, as it is during a failover.
func IsUnreachable(err error) bool {
	if state := sqlState(err); state != "" {
		const connectionFailure, shutdownOrStartup, tooManyConnections, idleTooLong = "08", "57P", "53300", "25P03"
		return strings.HasPrefix(state, connectionFailure) || strings.HasPrefix(state, shutdownOrStartup) ||
			state == tooManyConnections || state == idleTooLong || state == readOnly
	}
	_, network := errors.AsType[net.Error](err)
	return network || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, pgconn.ErrConnClosed)
}

// IsLocked reports whether a statement gave up waiting for someone's open transaction.
func IsLocked(err error) bool {
	return sqlState(err) == lockNotAvailable
}

// IsForbidden reports whether the role lacks a privilege.
func IsForbidden(err error) bool {
	return sqlState(err) == insufficientPrivilege
}

// Explain words an error for a person. What olq's own SQL raises is a sentence with a hint, which
// pgx would wrap in a severity and a code, and leave the hint out.
func Explain(err error) string {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	if !ok {
		return err.Error()
	}
	lines := []string{strings.ReplaceAll(err.Error(), pgErr.Error(), pgErr.Message)}
	for _, extra := range []string{pgErr.Detail, pgErr.Hint} {
		if !strings.Contains(lines[0], extra) {
			lines = append(lines, extra)
		}
	}
	return strings.Join(lines, "\n")
}
