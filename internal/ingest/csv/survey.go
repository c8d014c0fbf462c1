package csv

import (
	"errors"
	"fmt"
	"strconv"

	"olq/internal/ingest/layer"
)

// survey goes through the rows once before any is converted, since the last row may be the one
// that shows what 1,234 means.
func (t *table) survey() error {
	numeric := t.numericColumns()
	for _, c := range numeric {
		c.number.grouping = t.mayReachThousands(c.field)
	}
	var short layer.Tally
	err := t.eachRecord(func(row *record) error {
		if t.rowCount++; t.rowCount > layer.MaxRows {
			return fmt.Errorf("the file has more than %s", layer.Counted(layer.MaxRows, "row"))
		}
		for _, c := range numeric {
			c.number.observe(row.cell(c.index), t.position(row))
		}
		t.observeVertices(row)
		return t.checkWidth(row, &short)
	})
	if err != nil {
		return err
	}
	if t.rowCount == 0 && t.options.Kind != layer.Servers {
		return errors.New("there are no rows below the header")
	}
	if short.Count > 0 {
		t.options.Notes("took the missing last cells of %s as empty (line %s)", layer.Counted(short.Count, "row"), short.Examples())
	}
	return t.settleDecimalMarks(numeric)
}

func (t *table) eachRecord(visit func(*record) error) error {
	rows := t.body
	var row record
	for {
		found, err := rows.next(&row)
		if err != nil || !found {
			return err
		}
		if err := visit(&row); err != nil {
			return err
		}
	}
}

func (t *table) numericColumns() []*column {
	var numeric []*column
	for _, field := range fieldsOf(t.options.Kind) {
		if c := t.columns[field]; c != nil && (fieldRules[field].Type == layer.Number || field == EdgeID) {
			numeric = append(numeric, c)
		}
	}
	return numeric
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

func (t *table) observeVertices(row *record) {
	source, target := t.columns[Source], t.columns[Target]
	if source == nil || source.labelled {
		return
	}
	for _, c := range []*column{source, target} {
		text := plainKey(row.cell(c.index))
		if _, err := strconv.ParseInt(text, 10, 64); err != nil && text != "" {
			source.labelled, target.labelled = true, true
		}
	}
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
		needed = needed || c.index >= have && field != Name
	}
	if needed {
		return t.errorAt(row, "the row has %s but the header has %d; the file may be cut short, or this is not a row of the table",
			layer.Counted(have, "cell"), want)
	}
	short.Add(row.line)
	return nil
}

// settleDecimalMarks goes by a column's own values where they tell, and else by the other columns.
func (t *table) settleDecimalMarks(numeric []*column) error {
	shown := map[DecimalMark]bool{}
	for _, c := range numeric {
		style := &c.number
		switch point, comma := style.onlyPoint, style.onlyComma; {
		case t.options.Decimal != Undecided:
			style.mark = t.options.Decimal
		case point.seen() && comma.seen():
			return t.errorAtPosition(max(point.position, comma.position),
				"column %s mixes decimal points (%s, %s %d) and decimal commas (%s, %s %d); make them alike", c.title,
				quote(point.text), t.positionName(), point.position, quote(comma.text), t.positionName(), comma.position)
		case point.seen():
			style.mark = Point
		case comma.seen():
			style.mark = Comma
		}
		shown[style.mark] = true
	}
	if shown[Comma] && t.options.Decimal == Undecided {
		t.options.Notes("numbers have decimal commas")
	}
	for _, c := range numeric {
		if c.number.mark == Undecided {
			if err := t.inferDecimalMark(c, shown); err != nil {
				return err
			}
		}
		t.noteGrouping(c)
	}
	return nil
}

// inferDecimalMark settles a column none of whose values tells. Programs that write decimal
// commas separate by semicolons, so the separator is a witness too.
func (t *table) inferDecimalMark(c *column, shown map[DecimalMark]bool) error {
	style, separator := &c.number, t.body.separator
	style.mark = Point
	doubt := style.commaBoth
	if !doubt.seen() {
		doubt = style.pointBoth
	}
	switch {
	case !doubt.seen(), t.options.Export != nil && !style.commaBoth.seen():
		return nil
	case shown[Comma] && !shown[Point]:
		style.mark = Comma
		return nil
	case !shown[Comma] && separator == ',':
		return nil
	case !shown[Comma] && shown[Point] && (separator != ';' || !style.commaBoth.seen()):
		if style.pointBoth.seen() {
			t.options.Notes("read %s in column %s with a decimal point, like the other columns", quote(style.pointBoth.text), c.title)
		}
		return nil
	}
	withPoint, _ := parseNumber(doubt.text, Point, true)
	withComma, _ := parseNumber(doubt.text, Comma, true)
	return t.errorAtPosition(doubt.position, "%s in column %s is ambiguous: give --decimal point for %v, or --decimal comma for %v",
		quote(doubt.text), c.title, withPoint, withComma)
}

func (t *table) noteGrouping(c *column) {
	grouped := c.number.commaBoth
	if c.number.mark == Comma {
		grouped = c.number.pointBoth
	}
	if value, _ := c.number.parse(grouped.text); grouped.seen() && t.options.Decimal == Undecided {
		t.options.Notes("read %s in column %s (%s %d) as %v; if that is wrong, give --decimal %s",
			quote(grouped.text), c.title, t.positionName(), grouped.position, value, c.number.mark.other())
	}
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
