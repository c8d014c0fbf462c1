// Package sql holds the functions, views, triggers and grants as they are today, in folders by topic.
package sql

import (
	"embed"
	"io/fs"
	"slices"
)

// Files holds the scripts that every migration run applies.
//
//go:embed */[0-9][0-9]_*.sql
var Files embed.FS

// topics are the folders in the order that they are applied: each may use those before it.
var topics = []string{"schema", "inputs", "topology", "edits", "imports", "health", "queries", "queue", "maps", "access"}

// Scripts lists the scripts in files in the order to apply them: by topic, and then by name.
func Scripts(files fs.FS) ([]string, error) {
	var scripts []string
	for _, topic := range topics {
		names, err := fs.Glob(files, topic+"/*.sql")
		if err != nil {
			return nil, err
		}
		scripts = slices.Concat(scripts, names)
	}
	return scripts, nil
}
