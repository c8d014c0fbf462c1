package store

import (
	"errors"
	"net"
	"regexp"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

const (
	connectTimeout = 10 * time.Second
	pingTimeout    = 2 * time.Second

	// Connections are opened only when needed, and the worker bounds its own use of them. The pool
	// must never be what a lease's renewal waits for.
	maxConnections = 100
)

// errBadConnectionString stands in for pgx's error, which quotes the string. pgx hides passwords
// in it, but cannot find every one in a string that does not parse.
var errBadConnectionString = errors.New("the connection settings cannot be read: write postgres://user:password@host:5432/database " +
	"with special characters percent-encoded, and check any service, certificate file or PG* variable that they use")

// strayAt finds a URL whose password holds a bare "@" or "/". The rest of it would be taken for a
// host or database, and be named in an error.
var strayAt = regexp.MustCompile(`^postgres(ql)?://([^/@]*@[^/?]*@|[^/]*:[^/]*/[^?]*@)`)

// pgx reads a URL of another scheme, such as jdbc:postgresql://, as key=value settings. It would take
// all before the first "=" for a setting's name, and send that, password included, to the default server.
var (
	anyURL      = regexp.MustCompile(`^[^=]*://`)
	postgresURL = regexp.MustCompile(`^postgres(ql)?://`)
)

func parseConnection(url string) (*pgxpool.Config, error) {
	config, err := pgxpool.ParseConfig(url)
	if err != nil || strayAt.MatchString(url) || anyURL.MatchString(url) && !postgresURL.MatchString(url) {
		return nil, errBadConnectionString
	}
	config.MaxConns = maxConnections
	config.MaxConnIdleTime = 5 * time.Minute
	config.PingTimeout = pingTimeout

	conn := config.ConnConfig
	// Named prepared statements do not survive PgBouncer's transaction mode.
	conn.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	if conn.ConnectTimeout == 0 {
		conn.ConnectTimeout = connectTimeout
	}
	if conn.RuntimeParams["application_name"] == "" {
		conn.RuntimeParams["application_name"] = "olqd"
	}
	// Behind a pooler, another client's LISTEN can send us notifications, which pgx would hoard.
	conn.OnNotification = func(*pgconn.PgConn, *pgconn.Notification) {}
	// A load or write that waits on a vanished server gives up in about 20 s.
	dialer := net.Dialer{KeepAliveConfig: net.KeepAliveConfig{Enable: true, Idle: 5 * time.Second, Interval: 5 * time.Second, Count: 3}}
	conn.DialFunc = dialer.DialContext
	conn.RuntimeParams["client_encoding"] = "UTF8"
	return config, nil
}
