package csv

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"olq/internal/ingest/layer"
	"olq/internal/ingest/where"
)

// survey goes through the rows once before any is converted, since the last row may be the one
// that shows what 1,234 means.
func (t *table) survey() error {
	if err := t.bindFilter(); err != nil {
		return err
	}
	bound := t.boundColumns()
	for _, c := range bound {
		c.number.grouping = t.mayReachThousands(c.field)
	}
	var short layer.Tally
	var filtered where.Outcome
	err := t.eachRecord(func(row *record) error {
		// A row that is cut short must be refused, whatever the filter would make of it.
		if err := t.checkWidth(row, &short); err != nil {
			return err
		}
		if verdict, err := t.judge(row); err != nil || !filtered.Keeps(verdict, t.position(row)) {
			return err
		}
		t.rowCount++
		return t.observe(bound, row)
	})
	if err == nil && t.filter != nil {
		err = filtered.Report(t.options.Notes, "row", t.positionName())
	}
	if err != nil {
		return err
	}
	if t.rowCount == 0 && t.options.Kind != layer.Servers {
		return errors.New("there are no rows below the header")
	}
	if short.Count > 0 {
		t.options.Notes("took the missing last cells of %s as empty (line %s)", layer.Counted(short.Count, "row"), short.Examples())
	}
	// An empty column of geometry would cost the database several passes over a large edge list.
	if t.columns.has(Source, Target, Cost, Geometry) && !t.columns[Geometry].filled {
		delete(t.columns, Geometry)
	}
	t.settleAxes()
	if err := t.settleDecimalMarks(); err != nil {
		return err
	}
	t.settleKeys()
	t.describeColumns()
	return nil
}

func (t *table) eachRecord(visit func(*record) error) error {
	rows, most := t.body, cmp.Or(t.options.maxRows, layer.MaxRows)
	var row record
	for count := 1; ; count++ {
		found, err := rows.next(&row)
		if err != nil || !found {
			return err
		}
		if count > most {
			return fmt.Errorf("the file has more than %s, which is the limit; import one region at a time", layer.Counted(most, "row"))
		}
		if err := visit(&row); err != nil {
			return err
		}
	}
}

func (t *table) observe(bound []*column, row *record) error {
	for _, c := range bound {
		text := row.cell(c.index)
		c.filled = c.filled || text != ""
		for _, twin := range c.twins {
			if row.cell(twin) != text {
				return errorAtLine(t.header.line, "columns %s and %s could both be the %s, and they differ (%s %d); rename one, or choose with --%[3]s",
					c.title, quote(t.header.cells[twin]), c.field, t.positionName(), t.position(row))
			}
		}
		switch {
		case isPlainInteger(text):
		case c.field.isKey() && strings.Contains(text, ".") && dottedKey.MatchString(text):
			c.dotted = true
		case c.field == ID:
			c.labelled = c.labelled || text != "" && !isPlainInteger(plainKey(text))
		case isMissing(text):
		case c.field == Source || c.field == Target:
			_, err := strconv.ParseInt(plainKey(text), 10, 64)
			c.labelled = c.labelled || err != nil
		case c.field == Geometry && t.options.Kind != layer.Roads:
			c.pairs.observe(text, t.position(row))
		case c.field == Speed && t.body.separator == ',' && speedList.MatchString(text):
			c.worded = true
		case c.numeric:
			c.observeNumber(text, t.position(row))
		}
	}
	return nil
}

// speedList is taken for a decimal only where other numbers have decimal commas.
var speedList = regexp.MustCompile(`^[1-9]\d?[05],[1-9]\d?[05]\b`)

// safeDigits always fit a bigint.
const safeDigits = 18

// isPlainInteger is false of 007, which would lose something as a number.
func isPlainInteger(text string) bool {
	return allDigits(text) && len(text) <= safeDigits && (text[0] != '0' || text == "0")
}

func (c *column) observeNumber(text string, position int64) {
	if c.field.takesUnits() && !isPlainNumber(text, Point) {
		_, withPoint := parseNumber(text, Point, c.number.grouping)
		_, withComma := parseNumber(text, Comma, c.number.grouping)
		if !withPoint && !withComma {
			c.worded = true
			text, _ = cutUnit(text)
		}
	}
	c.number.observe(strings.TrimRight(text, " %"), position)
}

// settleKeys takes an id such as 1.234 for a whole number only in a table with decimal commas.
func (t *table) settleKeys() {
	hasCommas := slices.ContainsFunc(t.numericColumns(), func(c *column) bool { return c.number.mark == Comma })
	for _, c := range t.boundColumns() {
		c.labelled = c.labelled || c.dotted && !hasCommas
	}
	if source, target := t.columns[Source], t.columns[Target]; source != nil && source.labelled != target.labelled {
		source.labelled, target.labelled = true, true
	}
}

func (t *table) boundColumns() (bound []*column) {
	for _, field := range fieldsOf(t.options.Kind) {
		if c := t.columns[field]; c != nil {
			bound = append(bound, c)
		}
	}
	return bound
}

func (t *table) numericColumns() []*column {
	return slices.DeleteFunc(t.boundColumns(), func(c *column) bool { return !c.numeric })
}

func (t *table) mayReachThousands(field Field) bool {
	if field == X || field == Y {
		return !t.inDegrees()
	}
	return field != Fraction && field != Speed
}

func (t *table) inDegrees() bool {
	return t.options.SRID == 0 || t.options.SRID == layer.WGS84
}

// checkWidth lets a row stop early only where nothing that counts is missing, as some
// spreadsheets leave out empty cells at the end.
func (t *table) checkWidth(row *record, short *layer.Tally) error {
	have, want := len(row.cells), len(t.header.cells)
	if have > want {
		if extra := (record{cells: row.cells[want:]}); extra.filled() > 0 {
			return t.errorAt(row, "the row has %d cells but the header has %d; put quotes around values that hold %s",
				have, want, separatorNames[t.body.separator])
		}
	}
	if missing := (record{cells: t.header.cells[min(have, want):]}); missing.filled() == 0 || hasTotalLabel(row) {
		return nil
	}
	needed := row.unterminated
	for field, c := range t.columns {
		needed = needed || c.index >= have && field != Name && !c.lenient
	}
	if needed {
		return t.errorAt(row, "the row has %s but the header has %d; the file may be cut short, or this is not a row of the table",
			layer.Counted(have, "cell"), want)
	}
	short.Add(row.line)
	return nil
}

func (t *table) hasFeatureIDs() bool {
	return t.options.Export != nil && t.options.Export.FeatureIDLast
}

func (t *table) positionName() string {
	if t.hasFeatureIDs() {
		return "feature"
	}
	return "line"
}

func (t *table) position(row *record) int64 {
	if t.hasFeatureIDs() {
		if id, err := strconv.ParseInt(row.cells[len(row.cells)-1], 10, 64); err == nil {
			return id
		}
	}
	return int64(row.line)
}

func (t *table) errorAt(row *record, format string, args ...any) error {
	return t.errorAtPosition(t.position(row), format, args...)
}

func (t *table) errorAtPosition(position int64, format string, args ...any) error {
	return &Error{PositionName: t.positionName(), Position: position, Problem: fmt.Sprintf(format, args...)}
}
