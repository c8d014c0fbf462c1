package csv

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"olq/internal/ingest/layer"
)

// Field is what a column means. Its value is the name of the flag that chooses the column.
type Field string

// The fields that can be read.
const (
	ID          Field = "id"
	Name        Field = "name"
	Weight      Field = "weight"
	EdgeID      Field = "edge-id"
	Fraction    Field = "fraction"
	X           Field = "x"
	Y           Field = "y"
	Geometry    Field = "geometry"
	Source      Field = "source"
	Target      Field = "target"
	Cost        Field = "cost"
	ReverseCost Field = "reverse-cost"
	OneWay      Field = "oneway"
	Speed       Field = "speed"
	Eligible    Field = "eligible"
	Snappable   Field = "snappable"
)

type fieldRule struct {
	layer.Column
	// usualNames are folded, and listed best first.
	usualNames []string
}

func rule(sqlName string, sqlType layer.Type, usualNames string) fieldRule {
	return fieldRule{layer.Column{Name: sqlName, Type: sqlType}, strings.Fields(usualNames)}
}

var fieldRules = map[Field]fieldRule{
	ID:          rule("id", layer.Text, "id gid ogcfid fid objectid"),
	Name:        rule("name", layer.Text, "name"),
	Weight:      rule("weight", layer.Number, "weight"),
	EdgeID:      rule("edge_id", layer.Integer, "edgeid"),
	Fraction:    rule("fraction", layer.Number, "fraction"),
	X:           rule("x", layer.Number, "longitude lon lng long x xcoord xcoordinate pointx easting"),
	Y:           rule("y", layer.Number, "latitude lat y ycoord ycoordinate pointy northing"),
	Geometry:    rule("geom", layer.Geometry, "geom geometry wkt thegeom wkbgeometry wktgeom geomwkt geometrywkt ewkt"),
	Source:      rule("source", layer.Integer, "source"),
	Target:      rule("target", layer.Integer, "target"),
	Cost:        rule("cost", layer.Number, "cost"),
	ReverseCost: rule("reverse_cost", layer.Number, "reversecost reverseco"), // a shapefile cuts names short
	OneWay:      rule("oneway", layer.Text, "oneway"),
	Speed:       rule("speed_kmh", layer.Number, "speedkmh"),
	Eligible:    rule("eligible", layer.Boolean, "eligible"),
	Snappable:   rule("snappable", layer.Boolean, "snappable"),
}

// degreeNames is how many of X's and Y's usual names mean degrees.
var degreeNames = map[Field]int{X: 4, Y: 2}

func fieldsOf(kind layer.Kind) []Field {
	switch kind {
	case layer.Roads:
		return []Field{ID, Source, Target, Cost, ReverseCost, OneWay, Speed, Eligible, Snappable, Geometry}
	case layer.Clients:
		return []Field{ID, Name, Weight, EdgeID, Fraction, Geometry, X, Y}
	default:
		return []Field{ID, Name, EdgeID, Fraction, Geometry, X, Y}
	}
}

// column is a column of the file that is read.
type column struct {
	field  Field
	index  int
	title  string
	number numberStyle
	// labelled is set where a column of vertices holds something other than whole numbers.
	labelled bool
}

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
		bound[Geometry] = &column{field: Geometry, title: "the layer's own"}
	}
	for _, field := range fieldsOf(options.Kind) {
		if export := options.Export; field == ID && export != nil && export.FeatureIDName != "" &&
			strings.EqualFold(options.Columns[ID], export.FeatureIDName) {
			continue // the feature's number is the id where no column is
		}
		index, err := findColumn(field, byTitle, options)
		if err != nil {
			return nil, err
		}
		if index >= 0 && (bound[field] == nil || options.Columns[field] != "") {
			bound[field] = &column{field: field, index: index, title: quote(titles[index])}
		}
	}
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

// findColumn returns -1 for a field that the file does not have.
func findColumn(field Field, byTitle titleIndex, options Options) (int, error) {
	titles, asked := byTitle.titles, options.Columns[field]
	names := []string{asked}
	if asked == "" {
		names = usualNames(field, options)
	}
	for _, name := range names {
		matches := byTitle.matching(name)
		if exact := slices.DeleteFunc(slices.Clone(matches), func(i int) bool { return titles[i] != asked }); len(exact) == 1 {
			return exact[0], nil
		}
		if len(matches) == 1 {
			return matches[0], nil
		}
		if len(matches) > 1 {
			return 0, fmt.Errorf("columns %s and %s could both be the %s; rename one, or choose with --%s",
				quote(titles[matches[0]]), quote(titles[matches[1]]), field, field)
		}
	}
	if asked != "" {
		return 0, fmt.Errorf("--%s names %s, but the columns are %s", field, quote(asked), listTitles(titles))
	}
	return -1, nil
}

// usualNames prefers x and y to longitude and latitude where a projected system was named.
func usualNames(field Field, options Options) []string {
	names := fieldRules[field].usualNames
	if options.SRID == 0 || options.SRID == layer.WGS84 {
		return names
	}
	return slices.Concat(names[degreeNames[field]:], names[:degreeNames[field]])
}

// dropHalfPairs forgets a column that means nothing alone: "source" often says where data came from.
func (c columns) dropHalfPairs(options Options, titles []string) error {
	for _, pair := range [][2]Field{{Source, Target}, {EdgeID, Fraction}, {X, Y}} {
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
			taken = append(taken, fmt.Sprintf("%s = %s", field, c.title))
			unused[c.index] = ""
		}
	}
	t.options.Notes("read %s, with %s", layer.Counted(t.rowCount, "row"), strings.Join(taken, ", "))
	if slices.ContainsFunc(unused, func(title string) bool { return title != "" }) {
		t.options.Notes("columns not used: %s", listTitles(unused))
	}
	if t.options.Kind == layer.Clients && !t.columns.has(Weight) {
		t.options.Notes("every client weighs 1; --weight names a column of weights")
	}
}
