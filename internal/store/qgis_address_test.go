package store

import (
	"maps"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
)

func TestSSLModeIsNeverWeakened(t *testing.T) {
	for mode, want := range map[string]string{
		"disable": "", "allow": "", "prefer": "", "require": "require", "verify-ca": "verify-ca", "verify-full": "verify-full",
	} {
		config, err := pgconn.ParseConfig("host=db.example sslmode=" + mode)
		if err != nil {
			t.Fatal(err)
		}
		if got := sslMode(config); got != want {
			t.Errorf("sslmode=%s: got %q, want %q", mode, got, want)
		}
	}
}

func TestAddressKeepsTheCertificates(t *testing.T) {
	t.Setenv("PGSSLROOTCERT", "")
	config, err := pgconn.ParseConfig("host=db.example sslmode=verify-full")
	if err != nil {
		t.Fatal(err)
	}
	want := map[string]string{"sslrootcert": "/my sslcert/ca.crt", "sslcert": "me.crt", "sslkey": "me.key"}
	for _, connString := range []string{
		"postgres://db.example/gis?sslrootcert=/my%20sslcert/ca.crt&sslcert=me.crt&sslkey=me.key&sslpassword=secret",
		"sslrootcert = '/my sslcert/ca.crt' host=db.example sslcert=me.crt sslkey=me.key",
	} {
		if got := addressOf(config, connString).SSLFiles; !maps.Equal(got, want) {
			t.Errorf("%s: got %v", connString, got)
		}
	}
}
