// Package where evaluates the condition of a row filter, which is written as in SQL's WHERE.
//
// The database cannot do it for a file: a row that is left out must not be read any further, and a
// file's columns have no types. A cell counts as a number where it is compared with one.
package where

import (
	"fmt"

	"olq/internal/ingest/layer"
)

// Condition is a parsed filter.
type Condition struct {
	// Columns are the names that the condition mentions.
	Columns []string
	root    expression
}

// Cell is a row's value in one of the condition's columns. Empty text is NULL.
type Cell struct {
	Text     string
	Number   float64
	IsNumber bool
	// Missing marks a word such as NA. It IS NULL, and yet is text to compare, since it may be Namibia.
	Missing bool
}

// Verdict is what a condition says of a row.
type Verdict int

// A row is imported only if the verdict is True. Unknown is SQL's NULL.
const (
	False Verdict = iota
	Unknown
	True
)

// Parse returns nil for a blank text, which keeps every row.
func Parse(text string) (*Condition, error) {
	tokens, err := tokenize(text)
	if err == nil && len(tokens) == 0 {
		return nil, nil
	}
	p := &parser{tokens: tokens, err: err}
	root := p.disjunction()
	if len(p.tokens) > 0 {
		p.fail("AND, OR or the end")
	}
	if p.err != nil {
		return nil, fmt.Errorf(`--where cannot be read: %w; write a condition such as "class NOT IN ('steps', 'path')"`, p.err)
	}
	return &Condition{Columns: p.columns, root: root}, nil
}

// Judge takes a cell for each of Columns.
func (c *Condition) Judge(cells []Cell) Verdict {
	return c.root(cells).verdict()
}

// Outcome counts verdicts, to tell the user what a filter did.
type Outcome struct {
	kept, refused int
	unknown       layer.Tally
}

// Keeps counts the verdict on the row at a position, and says whether the row is imported.
func (o *Outcome) Keeps(verdict Verdict, position int64) bool {
	switch verdict {
	case True:
		o.kept++
	case False:
		o.refused++
	default:
		o.unknown.Add(position)
	}
	return verdict == True
}

// Report fails if the filter left nothing. The noun says what was judged, and positionName what
// the positions count.
func (o *Outcome) Report(notes layer.Notes, noun, positionName string) error {
	all := o.kept + o.refused + o.unknown.Count
	if o.kept == 0 && all > 0 {
		return fmt.Errorf("none of the %s meets --where; text must match in letter case too", layer.Counted(all, noun))
	}
	notes("left out %s of %s by --where", layer.Grouped(all-o.kept), layer.Counted(all, noun))
	if o.unknown.Count > 0 {
		notes(`%s of those had an empty value, or no number, to compare (%s %s); "OR column IS NULL" keeps empty ones`,
			layer.Grouped(o.unknown.Count), positionName, o.unknown.Examples())
	}
	return nil
}
