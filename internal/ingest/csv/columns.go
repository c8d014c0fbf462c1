package csv

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"olq/internal/ingest/layer"
)

// column is a column of the file that is read.
type column struct {
	field  Field
	index  int
	title  string
	number numberStyle
	// lenient and numeric are the field's, kept here since they are asked for each cell.
	lenient, numeric bool
	// twins are other columns of the same name, which must hold the same values.
	twins []int
	// filled is set where some cell is not empty.
	filled bool
	// labelled is set where a column of ids or vertices holds something other than whole numbers.
	labelled bool
	// dotted is set where it holds some such as 1.234.
	dotted bool
	// worded is set where costs or speeds are more than bare numbers, and so go to the database as text.
	worded bool
	// unit is added to each bare number.
	unit  string
	pairs pairStyle
	sum   float64
}

// layersOwn stands for the title of a geometry that was no column in the original format.
const layersOwn = "the layer's own"

type columns map[Field]*column

func (c columns) has(fields ...Field) bool {
	return !slices.ContainsFunc(fields, func(field Field) bool { return c[field] == nil })
}

// bindColumns decides which column holds which field, and checks that they are enough.
func bindColumns(titles []string, options Options) (columns, error) {
	available, err := withoutIgnored(titles, options)
	if err != nil {
		return nil, err
	}
	bound, byTitle := columns{}, indexTitles(available)
	if options.Export != nil && options.Export.GeometryFirst {
		bound[Geometry] = &column{field: Geometry, title: layersOwn}
	}
	for _, field := range fieldsOf(options.Kind) {
		if export := options.Export; field == ID && export != nil && export.FeatureIDName != "" &&
			strings.EqualFold(options.Columns[ID], export.FeatureIDName) {
			continue // the feature's number is the id where no column is
		}
		matches, err := findColumn(field, byTitle, options)
		if err != nil {
			return nil, err
		}
		if len(matches) > 0 && (bound[field] == nil || options.Columns[field] != "") {
			bound[field] = &column{
				field: field, index: matches[0], twins: matches[1:], title: quote(titles[matches[0]]),
				lenient: fieldRules[field].lenient, numeric: field.isNumeric(),
			}
		}
	}
	bound.dropUnasked(options)
	if err := bound.dropHalfPairs(options, available); err != nil {
		return nil, err
	}
	if err := bound.settleCosts(options); err != nil {
		return nil, err
	}
	return bound, bound.checkEnough(options.Kind, available)
}

// withoutIgnored blanks the titles that no name may match.
func withoutIgnored(titles []string, options Options) ([]string, error) {
	available := slices.Clone(titles)
	if export := options.Export; export != nil && export.GeometryFirst {
		available[0] = ""
	}
	if export := options.Export; export != nil && export.FeatureIDLast {
		available[len(available)-1] = ""
	}
	for _, name := range options.Ignore {
		matches := indexTitles(titles).matching(name)
		if len(matches) == 0 {
			return nil, fmt.Errorf("--ignore names %s, but the columns are %s", quote(name), listTitles(available))
		}
		for _, index := range matches {
			available[index] = ""
		}
	}
	return available, nil
}

// findColumn returns the columns that have the field's name, if the file has any.
func findColumn(field Field, byTitle titleIndex, options Options) ([]int, error) {
	titles, asked := byTitle.titles, options.Columns[field]
	names := []string{asked}
	if asked == "" {
		names = usualNames(field, options)
	}
	for _, name := range names {
		matches := byTitle.matching(name)
		exact := slices.DeleteFunc(slices.Clone(matches), func(i int) bool {
			return titles[i] != asked && (field != ID || titles[i] != name) // id is meant, rather than @id or _id
		})
		switch {
		case len(exact) == 1:
			return exact, nil
		case len(matches) > 1 && fieldRules[field].lenient:
			return matches[:1], nil
		case len(matches) > 0:
			return matches, nil
		}
	}
	if asked != "" {
		return nil, fmt.Errorf("--%s names %s, but the columns are %s", field, quote(asked), listTitles(titles))
	}
	return nil, nil
}

// usualNames prefers x and y to longitude and latitude where a projected system was named.
func usualNames(field Field, options Options) []string {
	names := fieldRules[field].usualNames
	if field == Geometry && options.seeksPosition {
		return positionNames
	}
	if options.SRID == 0 || options.SRID == layer.WGS84 {
		return names
	}
	return slices.Concat(names[degreeNames[field]:], names[:degreeNames[field]])
}

// dropUnasked keeps columns that were found by their names from competing with those that the user chose.
func (c columns) dropUnasked(options Options) {
	chosen := func(field Field) bool { return options.Columns[field] != "" }
	for _, field := range []Field{FromLevel, ToLevel, Level} {
		for other, taken := range c {
			if c.has(field) && !chosen(field) && chosen(other) && (other == Level || taken.index == c[field].index) {
				delete(c, field)
			}
		}
	}
	if !c.has(overtureAttributes[0]) && !c.has(overtureAttributes[1]) {
		for _, field := range overtureAttributes {
			delete(c, field)
		}
	}
}

// dropHalfPairs forgets a column that means nothing alone: "source" often says where data came from.
func (c columns) dropHalfPairs(options Options, titles []string) error {
	for _, pair := range [][2]Field{{Source, Target}, {FromLevel, ToLevel}, {EdgeID, Fraction}, {X, Y}} {
		if c.has(pair[0], pair[1]) {
			continue
		}
		if options.Columns[pair[0]] != "" || options.Columns[pair[1]] != "" {
			return fmt.Errorf("--%s and --%s go together; the columns are %s", pair[0], pair[1], listTitles(titles))
		}
		delete(c, pair[0])
		delete(c, pair[1])
	}
	if options.Columns[X] != "" || options.Columns[Y] != "" {
		delete(c, Geometry)
	} else if c.has(Geometry) {
		delete(c, X)
		delete(c, Y)
	}
	return nil
}

// settleCosts keeps a column that was found by its name from undoing one that was chosen.
func (c columns) settleCosts(options Options) error {
	chosen := func(field Field) bool { return options.Columns[field] != "" }
	switch {
	case chosen(Speed) && chosen(Cost):
		return errors.New("--speed and --cost both set the cost; give one of them")
	case chosen(Cost) && fold(options.Columns[Cost]) != "cost" && c.has(ReverseCost) && !chosen(ReverseCost):
		return fmt.Errorf("column %s may not be in the unit of %s; name the cost against the line with --reverse-cost, or --ignore it",
			c[ReverseCost].title, c[Cost].title)
	case options.SpeedInMph && !c.has(Speed):
		return errors.New("--mph needs --speed to name the column of speeds")
	case chosen(Speed):
		delete(c, Cost)
		delete(c, ReverseCost)
	}
	return nil
}

func (c columns) checkEnough(kind layer.Kind, titles []string) error {
	switch {
	case c.has(Geometry), c.has(Source, Target, Cost), c.has(X, Y), c.has(EdgeID, Fraction):
		return nil
	case kind == layer.Roads:
		return fmt.Errorf("roads need a WKT column, or source, target and cost, but the columns are %s; "+
			"name them with --geometry, or --source, --target and --cost", listTitles(titles))
	}
	return fmt.Errorf("%s need lon and lat, x and y, a WKT column, or edge_id and fraction, but the columns are %s; "+
		"name them with --x and --y, or --geometry", kind, listTitles(titles))
}

// describeColumns says which column was taken for what, and which were left.
func (t *table) describeColumns() {
	var taken []string
	unused, _ := withoutIgnored(t.header.cells, Options{Export: t.options.Export})
	for _, field := range fieldsOf(t.options.Kind) {
		if c := t.columns[field]; c != nil {
			if slices.Contains(roadAttributes, field) {
				taken = append(taken, c.title)
			} else {
				taken = append(taken, fmt.Sprintf("%s = %s", field, c.title))
			}
			unused[c.index] = ""
		}
	}
	t.options.Notes("read %s, with %s", layer.Counted(t.rowCount, "row"), strings.Join(taken, ", "))
	if slices.ContainsFunc(unused, func(title string) bool { return title != "" }) {
		const aboutOneLine = 8
		t.options.Notes("columns not used: %s", listSomeTitles(unused, aboutOneLine))
	}
	if t.options.Kind == layer.Clients && !t.columns.has(Weight) {
		t.options.Notes("every client weighs 1; --weight names a column of weights")
	}
}
