package csv

import (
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
	Demand      Field = "demand"
	Capacity    Field = "capacity"
	Fixed       Field = "fixed"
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
	RoadName    Field = "road-name"
	FromLevel   Field = "from-level"
	ToLevel     Field = "to-level"
	Level       Field = "level"
)

type fieldRule struct {
	layer.Column
	// usualNames are folded, and listed best first.
	usualNames []string
	// lenient fields never stop an import. They go to the database as text, which warns of what it cannot read.
	lenient bool
}

func rule(sqlName string, sqlType layer.Type, usualNames string) fieldRule {
	return fieldRule{Column: layer.Column{Name: sqlName, Type: sqlType}, usualNames: strings.Fields(usualNames)}
}

func lenient(sqlName, usualNames string) fieldRule {
	return fieldRule{layer.Column{Name: sqlName, Type: layer.Text}, strings.Fields(usualNames), true}
}

var fieldRules = withRoadAttributes(map[Field]fieldRule{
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
	Demand:      lenient("demand", "demand"),
	Capacity:    lenient("capacity", "capacity"),
	Fixed:       lenient("fixed", "fixed"),
	RoadName:    lenient("name", "name roadname streetname stname street fullname name1 namesprimary"),
	FromLevel: lenient("from_level", "fromlevel fzlev fzlevel fromzlev felev fromelev flevel zfrom fromz zlevfrom startlevel startgradeseparation nodelevelf "+
		"fromzlevel levelfrom elevfrom zlevelfrom fromlvl"),
	ToLevel: lenient("to_level", "tolevel tzlev tzlevel tozlev telev toelev tlevel zto toz zlevto endlevel endgradeseparation nodelevelt "+
		"tozlevel levelto elevto zlevelto tolvl"),
	Level: lenient("level", "level zlevel zlev"),

	"bridge":              lenient("bridge", "bridge isbridge"),
	"tunnel":              lenient("tunnel", "tunnel istunnel"),
	"access_restrictions": lenient("access_restrictions", "accessrestrictions accessres"),
	"road_class":          lenient("road_class", "roadclass rdclass"),
	"road_type":           lenient("road_type", "roadtype rdtype waytype linktype facilitytype"),
	"feature_type":        lenient("feature_type", "featuretype featurety feattype featureclass featurecla featurecodedesc"),
})

// roadAttributes have no flag. They are handed on under their own names, for olq.import_roads to make sense of.
var roadAttributes = slices.Concat([]Field{
	"ferry", "layer", "bridge", "tunnel",
	"road_class", "fclass", "highway", "class", "subtype", "type", "road_type", "feature_type", "kind", "category",
	"mtfcc", "waterway", "railway", "route",
}, overtureAttributes)

// overtureAttributes hold JSON, and mean something only beside one of the first two.
var overtureAttributes = []Field{"connectors", "access_restrictions", "speed_limits", "road_flags", "names"}

func withRoadAttributes(rules map[Field]fieldRule) map[Field]fieldRule {
	for _, field := range roadAttributes {
		if _, hasOtherNames := rules[field]; !hasOtherNames {
			rules[field] = lenient(string(field), fold(string(field)))
		}
	}
	return rules
}

// UsualNames lists the names under which a column of roads is found, by its name in SQL.
func UsualNames() map[string][]string {
	names := map[string][]string{}
	for _, field := range fieldsOf(layer.Roads) {
		names[fieldRules[field].Name] = fieldRules[field].usualNames
	}
	return names
}

// degreeNames is how many of X's and Y's usual names mean degrees.
var degreeNames = map[Field]int{X: 4, Y: 2}

// positionNames are those of a column that holds both coordinates. They are tried when nothing else gives a position.
var positionNames = strings.Fields("latlon latlng latlong latitudelongitude lonlat lnglat longlat longitudelatitude " +
	"coordinates coords geopoint geopoint2d geolocation location location1 geocodedcolumn position point gps")

func fieldsOf(kind layer.Kind) []Field {
	place := []Field{EdgeID, Fraction, Geometry, X, Y}
	switch kind {
	case layer.Roads:
		return slices.Concat([]Field{ID, Source, Target, Cost, ReverseCost, OneWay, Speed, Eligible, Snappable, Geometry},
			[]Field{RoadName, FromLevel, ToLevel, Level}, roadAttributes)
	case layer.Clients:
		return append([]Field{ID, Name, Weight, Demand}, place...)
	case layer.Servers:
		return append([]Field{ID, Name, Capacity, Fixed}, place...)
	default:
		return append([]Field{ID, Name, Capacity}, place...)
	}
}

func (f Field) isNumeric() bool {
	return fieldRules[f].Type == layer.Number || f == EdgeID || f == Demand || f == Capacity
}

func (f Field) isKey() bool {
	return f == ID || f == Source || f == Target
}

// takesUnits is true where olq.import_roads reads cells such as "35 mph" itself.
func (f Field) takesUnits() bool {
	return f == Cost || f == ReverseCost || f == Speed
}
