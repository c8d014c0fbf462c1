package csv

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"olq/internal/ingest/where"
)

// filter applies --where to the rows of a table, before any other cell is read.
type filter struct {
	*where.Condition
	columns []*column
	cells   []where.Cell
}

// bindFilter goes through the rows once, to learn the decimal marks of the columns that the condition names.
func (t *table) bindFilter() error {
	if t.options.Where == nil {
		return nil
	}
	f := &filter{Condition: t.options.Where, cells: make([]where.Cell, len(t.options.Where.Columns))}
	titles, _ := withoutIgnored(t.header.cells, Options{Export: t.options.Export})
	for _, name := range f.Columns {
		index := t.filterColumn(name, titles)
		if index < 0 {
			return fmt.Errorf("--where names the column %s, but the columns are %s; put text in single quotes", quote(name), listTitles(titles))
		}
		f.columns = append(f.columns, &column{index: index, number: numberStyle{grouping: true}})
	}
	err := t.eachRecord(func(row *record) error {
		for _, c := range f.columns {
			c.number.observe(row.cell(c.index), t.position(row))
		}
		return nil
	})
	for _, c := range f.columns {
		c.number.mark = t.filterMark(&c.number)
	}
	t.filter = f
	return err
}

func (t *table) filterColumn(name string, titles []string) int {
	if exact := slices.Index(titles, name); exact >= 0 {
		return exact
	}
	if matches := indexTitles(titles).matching(name); len(matches) > 0 {
		return matches[0]
	}
	if t.hasFeatureIDs() && (strings.EqualFold(name, "fid") || strings.EqualFold(name, t.options.Export.FeatureIDName)) {
		return len(titles) - 1
	}
	return -1
}

// filterMark is Undecided where neither the column nor the separator tells.
func (t *table) filterMark(style *numberStyle) DecimalMark {
	switch {
	case t.options.Decimal != Undecided:
		return t.options.Decimal
	case style.onlyComma.seen() && !style.onlyPoint.seen():
		return Comma
	case style.onlyPoint.seen(), t.body.separator == ',':
		return Point
	}
	return Undecided
}

// exportedDate is how GDAL writes a date, which a condition spells 2020-01-31.
var exportedDate = regexp.MustCompile(`^\d{4}/\d\d/\d\d(?:$| \d\d:)`)

func (t *table) judge(row *record) (where.Verdict, error) {
	f := t.filter
	if f == nil {
		return where.True, nil
	}
	for i, c := range f.columns {
		cell := where.Cell{Text: row.cell(c.index)}
		if t.options.Export != nil && exportedDate.MatchString(cell.Text) {
			cell.Text = strings.Replace(cell.Text, "/", "-", 2)
		}
		cell.Missing = isMissing(cell.Text)
		if c.number.mark == Undecided && c.number.isAmbiguous(cell.Text) {
			return where.Unknown, t.errorAt(row, "%s in column %s is ambiguous: give --decimal point or --decimal comma",
				quote(cell.Text), quote(t.header.cells[c.index]))
		}
		cell.Number, cell.IsNumber = c.number.parse(cell.Text)
		f.cells[i] = cell
	}
	return f.Judge(f.cells), nil
}
