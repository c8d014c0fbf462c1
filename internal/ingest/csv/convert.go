package csv

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"olq/internal/ingest/layer"
)

// converter turns the file's rows into the layer's.
type converter struct {
	*table
	fields   []Field // of the layer's columns
	numeric  []*column
	rows     int
	sums     map[*column]float64
	vertices map[string]int

	placeless, weightless layer.Tally
	accentedSample        sighting
	assumedDegrees        bool
}

func (t *table) layer() *layer.Layer {
	c := &converter{table: t, numeric: t.numericColumns(), sums: map[*column]float64{}, vertices: map[string]int{}}
	result := &layer.Layer{
		Kind: t.options.Kind, Count: t.rowCount, PositionName: t.positionName(),
		SRID: layer.WGS84, Each: c.each,
	}
	if t.options.SRID != 0 {
		result.SRID, result.ForceSRID = t.options.SRID, true
	}
	for _, field := range fieldsOf(t.options.Kind) {
		if field == ID || field == Geometry && t.columns.has(X) || field != X && field != Y && t.columns.has(field) {
			c.fields = append(c.fields, field)
			result.Columns = append(result.Columns, fieldRules[field].Column)
		}
	}
	return result
}

func (c *converter) each(visit func(layer.Row) error) error {
	cells := make([]string, len(c.fields))
	err := c.eachRecord(func(row *record) error {
		if c.isTotal(row) {
			c.options.Notes("skipped line %d, which holds totals", row.line)
			return nil
		}
		c.rows++
		if c.options.Kind != layer.Roads && !c.hasPlace(row) {
			c.placeless.Add(c.position(row))
			return nil
		}
		for i, field := range c.fields {
			var err error
			if cells[i], err = c.value(field, row); err != nil {
				return c.errorAt(row, "%v", err)
			}
		}
		if row.unterminated {
			c.options.Notes("line %d has no line end; check it if the file may have been cut short", row.line)
		}
		return visit(layer.Row{Position: c.position(row), Cells: cells})
	})
	if err != nil {
		return err
	}
	return c.finish()
}

func (c *converter) hasPlace(row *record) bool {
	for _, field := range []Field{Geometry, X, Y, EdgeID, Fraction, Source} {
		if column := c.columns[field]; column != nil && row.cell(column.index) != "" {
			return true
		}
	}
	return false
}

var totalLabels = []string{"total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal", "totale", "suma"}

func hasTotalLabel(row *record) bool {
	first := row.cells[slices.IndexFunc(row.cells, func(cell string) bool { return cell != "" })]
	return !isDigit(rune(first[0])) && slices.Contains(totalLabels, fold(first))
}

// isTotal wants more than the label, since a petrol station may be called Total.
func (c *converter) isTotal(row *record) bool {
	if c.hasFeatureIDs() || !hasTotalLabel(row) {
		return false
	}
	if !c.hasPlace(row) {
		return true
	}
	return c.rows > 1 && slices.ContainsFunc(c.numeric, func(column *column) bool {
		value, ok := column.number.parse(row.cell(column.index))
		return ok && column.field != Weight && value != 0 && math.Abs(value-c.sums[column]) <= 1e-6*math.Abs(value)
	})
}

func (c *converter) value(field Field, row *record) (string, error) {
	column := c.columns[field]
	switch {
	case column == nil && field == Geometry:
		return c.point(row)
	case column == nil && c.hasFeatureIDs():
		return strconv.FormatInt(c.position(row), 10), nil
	case column == nil:
		return strconv.Itoa(c.rows), nil
	}
	text := row.cell(column.index)
	if text == "" && field == Weight {
		return c.missingWeight(row), nil
	}
	if text == "" {
		return "", nil
	}
	switch field {
	case ID:
		return c.text(plainKey(text), row)
	case Name, OneWay:
		return c.text(text, row)
	case Source, Target:
		return c.vertex(column, plainKey(text)), nil
	case Eligible, Snappable:
		return boolean(column, text)
	case Geometry:
		return c.geometry(column, text)
	default:
		return c.quantity(column, text)
	}
}

func (c *converter) missingWeight(row *record) string {
	example := strconv.FormatInt(c.position(row), 10)
	if id := c.columns[ID]; id != nil {
		example += " with id " + quote(row.cell(id.index))
	}
	c.weightless.Add(example)
	if c.options.MissingWeight == nil {
		return ""
	}
	return formatNumber(*c.options.MissingWeight)
}

// finish reports what only the whole file shows.
func (c *converter) finish() error {
	notes, where := c.options.Notes, c.positionName()
	if c.placeless.Count > 0 && c.placeless.Count == c.rows {
		return fmt.Errorf("none of the %s has a position", layer.Counted(c.rows, "row"))
	}
	if count := layer.Counted(c.weightless.Count, "row"); c.weightless.Count > 0 {
		if c.options.MissingWeight == nil {
			return fmt.Errorf("column %s is empty in %s (%s %s); fill in the weights, or coalesce them with --missing-weight 0",
				c.columns[Weight].title, count, where, c.weightless.Examples())
		}
		notes("gave the weight %v to %s with none (%s %s)", *c.options.MissingWeight, count, where, c.weightless.Examples())
	}
	if c.placeless.Count > 0 {
		notes("skipped %s with no position (%s %s)", layer.Counted(c.placeless.Count, "row"), where, c.placeless.Examples())
	}
	if c.accentedSample.seen() {
		notes("the text is not UTF-8, so it was read as Windows-1252; if %s (%s %d) looks wrong, give --encoding",
			quote(c.accentedSample.text), where, c.accentedSample.position)
	}
	if c.assumedDegrees {
		notes("took the coordinates as longitude and latitude (EPSG:4326); --crs names another system")
	}
	if len(c.vertices) > 0 {
		notes("source and target are not whole numbers, so the vertices were numbered from 1 to %d", len(c.vertices))
	}
	return nil
}
