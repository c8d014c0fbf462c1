package store

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"regexp"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
)

// Address is where the database is and who connects to it, without any secret.
type Address struct {
	Host     string
	Port     uint16
	Database string
	User     string
	SSLMode  string            // empty for libpq's default
	SSLFiles map[string]string // by libpq's keyword: sslrootcert, sslcert and sslkey
	Service  string            // the entry of pg_service.conf that supplied any of these
}

// Address tells another program how to reach the same database.
func (s *Store) Address() Address {
	return addressOf(&s.pool.Config().ConnConfig.Config, s.pool.Config().ConnString())
}

// forgotten finds the settings that pgx acts on, and does not keep.
var forgotten = regexp.MustCompile(`(^|[?&\s])((?:sslrootcert|sslcert|sslkey|service)\s*=)`)

func addressOf(config *pgconn.Config, connString string) Address {
	// Under another name pgx keeps them, as settings that it takes to be for the server.
	const prefix = "olq."
	var kept map[string]string
	if renamed, err := pgconn.ParseConfig(forgotten.ReplaceAllString(connString, "${1}"+prefix+"${2}")); err == nil {
		kept = renamed.RuntimeParams
	}
	setting := func(keyword string) string {
		return cmp.Or(kept[prefix+keyword], os.Getenv("PG"+strings.ToUpper(keyword)))
	}
	address := Address{
		Host: config.Host, Port: config.Port, Database: config.Database, User: config.User,
		SSLMode: sslMode(config), SSLFiles: map[string]string{}, Service: setting("service"),
	}
	for _, keyword := range []string{"sslrootcert", "sslcert", "sslkey"} {
		if file := setting(keyword); file != "" && config.TLSConfig != nil {
			address.SSLFiles[keyword] = file
		}
	}
	return address
}

// sslMode recovers a mode that demands TLS, which pgx keeps only as TLS settings.
func sslMode(config *pgconn.Config) string {
	for _, fallback := range config.Fallbacks {
		if fallback.TLSConfig == nil {
			return ""
		}
	}
	switch tls := config.TLSConfig; {
	case tls == nil:
		return ""
	case !tls.InsecureSkipVerify:
		return "verify-full"
	case tls.VerifyPeerCertificate != nil:
		return "verify-ca"
	default:
		return "require"
	}
}

// MissingSearchPath returns a search_path for a role that cannot be relied on to find PostGIS by
// its own, and otherwise "". Only the connected role's own path is known; any other has the usual one.
func (s *Store) MissingSearchPath(ctx context.Context, role string) (path string, err error) {
	err = s.pool.QueryRow(ctx, `
		SELECT CASE WHEN
			CASE WHEN $1 = session_user AND path.source NOT IN ('client', 'session')
				THEN n.nspname = ANY (current_schemas(true)) ELSE n.nspname = 'public' END
			THEN '' ELSE '"$user",public,' || quote_ident(n.nspname) END
		FROM pg_extension e JOIN pg_namespace n ON n.oid = e.extnamespace, pg_settings path
		WHERE e.extname = 'postgis' AND path.name = 'search_path'`, role).Scan(&path)
	if err != nil {
		return "", fmt.Errorf("looking for PostGIS: %w", err)
	}
	return path, nil
}
