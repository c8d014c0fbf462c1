package csv

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"olq/internal/ingest/layer"
	"olq/internal/ingest/where"
)

// converter turns the file's rows into the layer's.
type converter struct {
	*table
	// outputs fill the layer's columns. An id or a geometry that is made up of other things has no index.
	outputs          []*column
	numeric, placing []*column
	xy               [2]*column
	rows             int
	vertices         map[string]int

	placeless, weightless layer.Tally
	accentedSample        sighting
	assumedDegrees        bool
}

const noIndex = -1

func (t *table) layer() *layer.Layer {
	c := &converter{table: t, numeric: t.numericColumns(), xy: [2]*column{t.columns[X], t.columns[Y]}, vertices: map[string]int{}}
	result := &layer.Layer{
		Kind: t.options.Kind, Count: t.rowCount, PositionName: t.positionName(), Headers: map[string]string{},
		Filtered: t.filter != nil, SRID: layer.WGS84, Each: c.each,
	}
	if t.options.SRID != 0 {
		result.SRID, result.ForceSRID = t.options.SRID, true
	}
	// GDAL packs most of OpenStreetMap's tags into this one column.
	if t.options.Kind == layer.Roads && !t.columns.has(OneWay) && len(indexTitles(t.header.cells).matching("other_tags")) > 0 {
		result.Remarks = append(result.Remarks, `did not read the one-way rules, bridges and barriers that other_tags may hold; `+
			`import the extract itself with "olqd import osm", or give oneway and layer columns of their own`)
	}
	result.CostUnit, result.SpeedUnit = t.settleUnits()
	result.CostUnitFromHeader = result.CostUnit != t.options.CostUnit
	for _, field := range fieldsOf(t.options.Kind) {
		found, stored := t.columns[field], fieldRules[field].Column
		if found != nil && slices.Contains([]Field{Geometry, X, Y, EdgeID, Fraction}, field) {
			c.placing = append(c.placing, found)
		}
		switch {
		case field == X || field == Y:
			continue
		case found == nil && (field == ID || field == Geometry && t.columns.has(X)):
			found = &column{field: field, index: noIndex}
		case found == nil:
			continue
		case found.title != layersOwn:
			result.Headers[stored.Name] = t.header.cells[found.index]
		}
		switch {
		case found.worded:
			stored.Type = layer.Text
		case field == ID && !found.labelled:
			stored.Type = layer.Integer // which the database need not parse
		}
		c.outputs, result.Columns = append(c.outputs, found), append(result.Columns, stored)
	}
	return result
}

func (c *converter) each(visit func(layer.Row) error) error {
	defer c.body.text.close()
	cells := make([]string, len(c.outputs))
	kept := 0
	err := c.eachRecord(func(row *record) error {
		if c.isTotal(row) {
			c.options.Notes("skipped line %d, which holds totals", row.line)
			return nil
		}
		c.rows++ // counts those that are left out too, so that a filter changes no id
		if verdict, err := c.judge(row); verdict != where.True {
			return err
		}
		if kept++; c.options.Kind != layer.Roads && !c.hasPlace(row) {
			c.placeless.Add(c.position(row))
			return nil
		}
		for i, column := range c.outputs {
			var err error
			if cells[i], err = c.value(column, row); err != nil {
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
	return c.finish(kept)
}

func (c *converter) hasPlace(row *record) bool {
	return slices.ContainsFunc(c.placing, func(column *column) bool {
		text := row.cell(column.index)
		if column.pairs.any && !isGeometry(text) { // where a portal has found no position, it leaves the address
			_, isPair := parsePair(text)
			return isPair
		}
		return !isMissing(text)
	}) || c.options.Kind == layer.Roads && c.columns.has(Source) && row.cell(c.columns[Source].index) != ""
}

var totalLabels = []string{"total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal", "totale", "suma"}

func hasTotalLabel(row *record) bool {
	const longest = 2 * len("Grand total:")
	first := row.cells[slices.IndexFunc(row.cells, func(cell string) bool { return cell != "" })]
	return !isDigit(rune(first[0])) && len(first) <= longest && slices.Contains(totalLabels, fold(first))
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
		return ok && column.field != Weight && !column.lenient && value != 0 && math.Abs(value-column.sum) <= 1e-6*math.Abs(value)
	})
}

func (c *converter) value(column *column, row *record) (string, error) {
	field := column.field
	switch {
	case column.index != noIndex:
	case field == Geometry:
		return c.pointInColumns(row)
	case c.hasFeatureIDs():
		return strconv.FormatInt(c.position(row), 10), nil
	default:
		return strconv.Itoa(c.rows), nil
	}
	text := row.cell(column.index)
	switch {
	case field == ID:
		return c.text(column.key(text), row)
	case field == OneWay:
		return c.text(plainCode(text), row)
	case field == Name:
		return c.text(text, row)
	case column.lenient:
		return c.lenientValue(column, text, row), nil
	case field == Source || field == Target:
		return c.vertex(column, column.key(text)), nil
	case isMissing(text) && field == Weight:
		return c.missingWeight(row), nil
	case isMissing(text):
		return "", nil
	case field == Eligible || field == Snappable:
		return boolean(column, text)
	case field == Geometry:
		return c.geometry(column, text)
	case column.worded:
		return c.text(column.withPlainFigure(text), row)
	}
	return c.quantity(column, text)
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
func (c *converter) finish(rows int) error {
	notes, unit := c.options.Notes, c.positionName()
	if c.placeless.Count > 0 && c.placeless.Count == rows {
		return fmt.Errorf("none of the %s has a position", layer.Counted(rows, "row"))
	}
	if count := layer.Counted(c.weightless.Count, "row"); c.weightless.Count > 0 {
		if c.options.MissingWeight == nil {
			return fmt.Errorf("column %s has no value in %s (%s %s); fill in the weights, or give --missing-weight 0",
				c.columns[Weight].title, count, unit, c.weightless.Examples())
		}
		notes("gave the weight %v to %s with none (%s %s)", *c.options.MissingWeight, count, unit, c.weightless.Examples())
	}
	if c.placeless.Count > 0 {
		notes("skipped %s with no position (%s %s)", layer.Counted(c.placeless.Count, "row"), unit, c.placeless.Examples())
	}
	if c.accentedSample.seen() {
		notes("the text is not UTF-8, so it was read as Windows-1252; if %s (%s %d) looks wrong, give --encoding",
			quote(c.accentedSample.text), unit, c.accentedSample.position)
	}
	if c.assumedDegrees {
		notes("took the coordinates as longitude and latitude (EPSG:4326); --crs names another system")
	}
	if len(c.vertices) > 0 {
		notes("source and target are not whole numbers, so the vertices were numbered from 1 to %d", len(c.vertices))
	}
	for label := range c.vertices {
		if isMissing(label) {
			notes("took %s for the name of a vertex; if it means that there is none, empty those cells", quote(label))
		}
	}
	return nil
}
