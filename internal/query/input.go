package query

import (
	"encoding/json"
	"math"
	"reflect"
	"strings"
)

// Input describes a column of olq.queries that users fill in.
type Input struct {
	// Name is that of the column and of olq.submit's argument.
	Name string
	Kind Kind
	// Default is written as in SQL, without quotes. Empty stands for NULL.
	Default string
	// Max is the largest value of a number, or 0 if it has no limit. No number may be negative.
	Max  float64
	Unit Unit
	// Options are those of a Choice. The objectives package supplies those of "objective".
	Options []Option
	// Layer is the table that holds a Set.
	Layer Layer
	// Restricted inputs are refused unless the query's objective accepts them.
	Restricted bool
	// Advanced inputs are seldom changed, so forms keep them out of the way.
	Advanced bool
	// Label goes beside a field of a form, and Help is a sentence.
	Label, Help string
	// Alias is a second name for the flag.
	Alias string
}

// Kind is the type of an input's value.
type Kind string

// The kinds of input. A Set is the name of a set of points.
const (
	Text    Kind = "text"
	Integer Kind = "integer"
	Number  Kind = "number"
	Boolean Kind = "boolean"
	Choice  Kind = "choice"
	Set     Kind = "set"
	Polygon Kind = "polygon"
)

// Unit is what a number is measured in, where that depends on the data. It is empty otherwise.
type Unit string

// The units.
const (
	DistanceUnit Unit = "distance" // the network's own
	CostUnit     Unit = "cost"     // weight × distance
	WeightUnit   Unit = "weight"
)

// Option is a value of a Choice, with its label in a form.
type Option struct{ Value, Label string }

// Layer is the part that a set of points plays in a query.
type Layer string

// The layers. All but Competitors are named as their tables are.
const (
	Clients     Layer = "clients"
	Servers     Layer = "servers"
	Sites       Layer = "sites"
	Competitors Layer = "competitors"
)

// Table is the layer whose table holds this one's points.
func (l Layer) Table() Layer {
	if l == Competitors {
		return Servers
	}
	return l
}

// Kind is what one point of the layer is called.
func (l Layer) Kind() string { return strings.TrimSuffix(string(l), "s") }

// Flag is an input's name on the command line, without the dashes before it.
func Flag(input string) string { return strings.ReplaceAll(input, "_", "-") }

// Gives tells whether the question sets the input of this name to other than NULL, 0 or false.
func (q *Question) Gives(input string) bool {
	fields := reflect.ValueOf(q).Elem()
	for i := range fields.NumField() {
		if name, _, _ := strings.Cut(fields.Type().Field(i).Tag.Get("json"), ","); name == input {
			return !fields.Field(i).IsZero()
		}
	}
	return false
}

// Figure is a number that may be infinite or unknown, which JSON can only write as null.
type Figure float64

// MarshalJSON implements json.Marshaler.
func (f Figure) MarshalJSON() ([]byte, error) {
	if math.IsInf(float64(f), 0) || math.IsNaN(float64(f)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(f))
}

// Or is the figure's value, or the fallback if it is nil.
func (f *Figure) Or(fallback float64) float64 {
	if f == nil {
		return fallback
	}
	return float64(*f)
}

// Request is what to submit: one query for each of Ks, or one without k if there are none.
type Request struct {
	Ks []int
	// Values are by the name of their input. Those left out take their defaults.
	Values map[string]any
	Area   AreaText
}

// AreaText is a polygon as text: at most one field is set.
type AreaText struct {
	WKT     string   // WKT, EWKT or hex EWKB; longitude and latitude unless it names an SRID
	GeoJSON []string // geometries, which are joined
}
