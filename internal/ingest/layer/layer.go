// Package layer is what the file readers hand to the store: rows under the column names that the
// SQL import functions read.
package layer

// Kind says which input table a layer fills.
type Kind string

// The kinds of layer.
const (
	Roads   Kind = "roads"
	Clients Kind = "clients"
	Servers Kind = "servers"
	Sites   Kind = "sites"
)

// MaxRows is the most edges that a network, or points that a set, may hold.
const MaxRows = 50_000_000

// WGS84 is the SRID of longitude and latitude.
const WGS84 = 4326

// Type is a column's SQL type.
type Type string

// The types of column.
const (
	Text     Type = "text"
	Integer  Type = "bigint"
	Number   Type = "double precision"
	Boolean  Type = "boolean"
	Geometry Type = "geometry"
)

// Column is one column that an import function reads.
type Column struct {
	Name string
	Type Type
}

// Row is one row of a layer. It is valid only during the call that receives it.
type Row struct {
	// Position is the row's line or feature number, for messages.
	Position int64
	// Cells hold a value for each column, as Postgres reads it from text. An empty one is NULL.
	Cells []string
}

// Layer is a stream of rows.
type Layer struct {
	Kind    Kind
	Columns []Column
	// Count is about how many rows there are, for showing progress.
	Count int
	// PositionName is what Row.Position counts, such as "line".
	PositionName string
	// SRID applies to geometries that state none, and with ForceSRID to all.
	SRID      int
	ForceSRID bool
	// Headers holds what the file calls each column, for messages.
	Headers map[string]string
	// NamedByID is set where a row's id says more than its position, as "way/12" does.
	NamedByID bool
	// CostUnit and SpeedUnit are what the file says of its bare numbers, if anything.
	CostUnit, SpeedUnit string
	// CostUnitFromHeader says that the user did not name the unit.
	CostUnitFromHeader bool
	// Filtered says that the user has chosen the rows, and needs no hint that some are not roads.
	Filtered bool
	// Noded says that the reader made the vertices from the lines, so the two need not be checked against each other.
	Noded bool
	// Remarks are doubts about the whole file. They are repeated with each answer that rests on it.
	Remarks []string
	// Each calls visit with every row in turn, and stops at the first error. Call it once.
	Each func(visit func(Row) error) error
}

// Notes receives a sentence for each thing that a reader read, skipped or guessed.
type Notes func(format string, args ...any)
