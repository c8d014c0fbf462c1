// Package ingest reads a file of roads or points with the reader that suits it.
package ingest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"olq/internal/ingest/csv"
	"olq/internal/ingest/gdal"
	"olq/internal/ingest/layer"
)

// File says what to read, and how.
type File struct {
	// Path is "-" for CSV on stdin.
	Path string
	// Layer may be empty if only one layer of the file suits.
	Layer string
	// CRS is the coordinate system, where the file does not state it or is wrong.
	CRS   string
	Table csv.Options
}

// usualPageSizes are where ArcGIS and Socrata end a download unless they are asked for more.
var usualPageSizes = []int{1000, 2000}

// Read settles how to read the file. Faults in single values surface later, from the layer's Each.
func (f File) Read(ctx context.Context) (*layer.Layer, error) {
	f.Table.SRID = sridOf(f.CRS)
	found, err := f.read(ctx)
	if err != nil {
		return nil, err
	}
	for _, remark := range found.Remarks {
		f.Table.Notes("warning: %s", remark)
	}
	if len(found.Remarks) == 0 && !found.Filtered && slices.Contains(usualPageSizes, found.Count) {
		f.Table.Notes("many services end a download at exactly %s; if this is one, check that it is whole", layer.Counted(found.Count, "row"))
	}
	return found, nil
}

var (
	textExtensions = []string{"", ".csv", ".tsv", ".tab", ".txt", ".psv"}
	// otherFormat is how MapInfo's tables, ASCII grids, JSON and XML begin, which may have one of those extensions too.
	otherFormat = regexp.MustCompile(`(?i)^\x{feff}?\s*(!table\s|ncols\s+\d|\{\s*"|<\?xml|<\w+:FeatureCollection)`)
)

func (f File) read(ctx context.Context) (*layer.Layer, error) {
	if f.Path == "-" {
		return f.readText(ctx, os.Stdin)
	}
	file, err := os.Open(f.Path)
	if err != nil {
		return nil, errors.Unwrap(err) // the caller names the file
	}
	defer file.Close()
	info, err := file.Stat()
	start := make([]byte, 64)
	size, _ := file.ReadAt(start, 0) // nothing, of a pipe or a folder
	switch extension := strings.ToLower(filepath.Ext(f.Path)); {
	case err != nil:
		return nil, err
	case extension == ".pbf" || extension == ".osm":
		return nil, gdal.ErrOpenStreetMap
	case info.IsDir() || !slices.Contains(textExtensions, extension) || otherFormat.Match(start[:size]):
		return gdal.Read(ctx, f.Path, gdal.Options{Table: f.Table, Layer: f.Layer, CRS: f.crsForGDAL()})
	case info.Size() > csv.MaxBytes:
		return nil, csv.ErrTooLarge
	}
	return f.readText(ctx, file)
}

func (f File) readText(ctx context.Context, file io.Reader) (*layer.Layer, error) {
	if f.CRS != "" && f.Table.SRID == 0 {
		return nil, fmt.Errorf("for CSV, --crs must be a code such as EPSG:2249, not %q", f.CRS)
	}
	if f.Layer != "" {
		return nil, errors.New("a CSV file has no layers; leave out --layer")
	}
	return csv.Read(interruptible{ctx, file}, f.Table)
}

// interruptible ends with its context, which an endless stream would not.
type interruptible struct {
	ctx context.Context
	io.Reader
}

func (r interruptible) Read(buffer []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	return r.Reader.Read(buffer)
}

// crsForGDAL adds the authority that GDAL needs before a bare code.
func (f File) crsForGDAL() string {
	if _, err := strconv.Atoi(f.CRS); err == nil {
		return "EPSG:" + f.CRS
	}
	return f.CRS
}

var crsCode = regexp.MustCompile(`^(?i:epsg:|esri:)?\s*([1-9]\d{0,5})$`)

// sridOf returns 0 for a coordinate system that is not given by its code.
func sridOf(crs string) int {
	match := crsCode.FindStringSubmatch(strings.TrimSpace(crs))
	if match == nil {
		return 0
	}
	srid, _ := strconv.Atoi(match[1]) // six digits at most
	return srid
}
