package osm

import (
	"fmt"
	"slices"
	"strings"

	"github.com/paulmach/osm"

	"olq/internal/ingest/where"
)

// tagFilter applies a condition whose columns are the keys of tags.
type tagFilter struct {
	condition *where.Condition
	cells     []where.Cell
	// seen marks the keys that some object has.
	seen    []bool
	outcome where.Outcome
}

// newTagFilter returns nil, which keeps everything, if there is no condition.
func newTagFilter(condition *where.Condition) *tagFilter {
	if condition == nil {
		return nil
	}
	return &tagFilter{condition: condition, cells: make([]where.Cell, len(condition.Columns)), seen: make([]bool, len(condition.Columns))}
}

func (f *tagFilter) keeps(id int64, tags osm.Tags) bool {
	if f == nil {
		return true
	}
	for i, key := range f.condition.Columns {
		value := ""
		if at := slices.IndexFunc(tags, func(tag osm.Tag) bool { return strings.EqualFold(tag.Key, key) }); at >= 0 {
			value, f.seen[i] = tags[at].Value, true
		}
		f.cells[i] = where.CellOf(value)
	}
	return f.outcome.Keeps(f.condition.Judge(f.cells), id)
}

func (g *gathering) reportFilter() error {
	f, noun := g.filter, "way"
	if f == nil {
		return nil
	}
	if g.Profile == nil {
		noun = "object"
	}
	err := f.outcome.Report(g.Notes, noun, noun)
	if unseen := slices.Index(f.seen, false); unseen >= 0 {
		doubt := fmt.Sprintf("--where names the key %q, which no %s that it was applied to has", f.condition.Columns[unseen], noun)
		if err != nil {
			return fmt.Errorf("%s, so nothing is left", doubt)
		}
		g.Notes("%s", doubt)
	}
	return err
}
