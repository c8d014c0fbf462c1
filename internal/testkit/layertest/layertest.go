// Package layertest helps the tests of the file readers.
package layertest

import (
	"fmt"
	"strings"
	"testing"

	"olq/internal/ingest/layer"
)

// Row holds a row's values by column, leaving out NULLs.
type Row = map[string]string

// Rows reads a whole layer.
func Rows(from *layer.Layer) ([]Row, error) {
	var rows []Row
	err := from.Each(func(row layer.Row) error {
		values := Row{}
		for i, column := range from.Columns {
			if row.Cells[i] != "" {
				values[column.Name] = row.Cells[i]
			}
		}
		rows = append(rows, values)
		return nil
	})
	return rows, err
}

// Notes records what a reader says.
type Notes struct{ strings.Builder }

// Add is a layer.Notes.
func (n *Notes) Add(format string, args ...any) {
	_, _ = fmt.Fprintf(n, format+"\n", args...)
}

// Mentions fails the test unless the text of message holds every phrase.
func Mentions(t testing.TB, message any, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if text := fmt.Sprint(message); !strings.Contains(text, phrase) {
			t.Errorf("want a mention of %q in:\n%s", phrase, text)
		}
	}
}
