package store

import (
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
