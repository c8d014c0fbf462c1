package csv

// settleDecimalMarks goes by a column's own values where they tell, and else by the other columns.
// A lenient column is no witness for the others, and stays Undecided where another would stop the import.
func (t *table) settleDecimalMarks() error {
	numeric, shown := t.numericColumns(), map[DecimalMark]bool{}
	for _, c := range numeric {
		if err := t.readDecimalMark(c); err != nil && !c.lenient {
			return err
		}
		shown[c.number.mark] = shown[c.number.mark] || !c.lenient
	}
	if shown[Comma] && t.options.Decimal == Undecided {
		t.options.Notes("numbers have decimal commas")
	}
	for _, c := range numeric {
		var err error
		if c.number.mark == Undecided {
			err = t.inferDecimalMark(c, shown)
		}
		switch {
		case err == nil:
			t.noteGrouping(c)
		case !c.lenient:
			return err
		default:
			c.number.mark = Undecided
			t.options.Notes("%v", err)
		}
	}
	return nil
}

func (t *table) readDecimalMark(c *column) error {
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
