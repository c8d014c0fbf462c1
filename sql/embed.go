// Package sql holds the functions, views, triggers and grants as they are today.
package sql

import "embed"

// Files are applied in the order of their names, by every migration run.
//
//go:embed [0-9][0-9]_*.sql
var Files embed.FS
