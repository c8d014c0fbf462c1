// Package migrations holds the numbered changes to tables and data, applied once each.
package migrations

import "embed"

// Files are the migrations, named as golang-migrate expects.
//
//go:embed *.sql
var Files embed.FS
