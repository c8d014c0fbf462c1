// Package csv reads roads and points from delimited text as spreadsheets save it. It works
// out the encoding, the separator, the header and the decimal mark, says what it guessed, and
// stops at whatever has two readings.
package csv

import (
	"errors"
	"fmt"
	"io"

	"olq/internal/ingest/layer"
	"olq/internal/ingest/where"
)

// MaxBytes is the size of the largest file that is read: some 340 bytes for each of layer.MaxRows.
const MaxBytes = 16 << 30

// Options say what a file holds where it cannot say so itself.
type Options struct {
	Kind layer.Kind
	// Columns names the column to read for a field, in place of the usual names.
	Columns map[Field]string
	// Ignore lists columns that must not be read, whatever they are called.
	Ignore []string
	// Encoding is a name such as windows-1250, or empty to detect it.
	Encoding string
	// Decimal is the decimal mark, or Undecided to detect it.
	Decimal DecimalMark
	// SRID is the coordinate system, or 0 for the geometry's own, else longitude and latitude.
	SRID int
	// MissingWeight stands in for empty weights, which are otherwise refused.
	MissingWeight *float64
	// SpeedInMph says that the speed column is in miles per hour.
	SpeedInMph bool
	// CostUnit is the unit of the cost column, or empty to go by its name.
	CostUnit string
	// Axes is the order of coordinates that share a cell, or empty to detect it.
	Axes Axes
	// Where, if set, chooses the rows.
	Where *where.Condition
	// Export is set for text that a program converted from another format.
	Export *Export
	Notes  layer.Notes

	// maxRows replaces layer.MaxRows in tests.
	maxRows int
	// seeksPosition tries positionNames for the geometry.
	seeksPosition bool
}

// Export describes comma-separated text that was converted from another format.
type Export struct {
	// GeometryFirst says that the first column holds WKT in longitude and latitude.
	GeometryFirst bool
	// FeatureIDLast says that the last column numbers the features.
	FeatureIDLast bool
	// FeatureIDName is what the original format calls that number, if anything.
	FeatureIDName string
}

// Error is a fault at one place in a file.
type Error struct {
	PositionName string
	Position     int64
	Problem      string
}

func (e *Error) Error() string {
	return fmt.Sprintf("%s %d: %s", e.PositionName, e.Position, e.Problem)
}

func errorAtLine(line int, format string, args ...any) error {
	return &Error{PositionName: "line", Position: int64(line), Problem: fmt.Sprintf(format, args...)}
}

// Read goes through the whole text and settles how to read it, in bounded memory. Faults in single
// values surface later, from the layer's Each.
func Read(source io.Reader, options Options) (*layer.Layer, error) {
	whole, err := openText(source, options.Encoding)
	if err != nil {
		return nil, err
	}
	found, err := findTable(whole, options)
	if err == nil {
		found.describeLayout()
		err = found.survey()
	}
	if err != nil {
		whole.close()
		return nil, err
	}
	return found.layer(), nil
}

// ErrTooLarge is returned for a file of more than MaxBytes.
var ErrTooLarge = errors.New("the table is larger than 16 GiB; split it, and import the parts with --append")
