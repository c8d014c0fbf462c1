package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"olq/internal/ingest/csv"
	"olq/internal/ingest/gdal"
	"olq/internal/ingest/layer"
	"olq/internal/store"
)

// fileFlags are what the imports of roads, clients, servers and sites share.
type fileFlags struct {
	File    string `arg:"" help:"A CSV file, - for CSV on stdin, or anything that GDAL reads: .shp, .gpkg, .geojson, .xlsx, .zip, ..."`
	Network string `required:"" placeholder:"NAME" help:"The network, which is created if need be."`
	Append  bool   `help:"Add to what is there instead of replacing it."`

	Layer       string `group:"File" placeholder:"NAME" help:"The layer or sheet, where the file holds several."`
	CRS         string `group:"File" name:"crs" placeholder:"EPSG:N" help:"The coordinate system, where the file does not state it or is wrong."`
	Encoding    string `group:"File" placeholder:"NAME" help:"The code page of text that is not Unicode, such as windows-1250."`
	Decimal     string `group:"File" default:"auto" enum:"auto,point,comma" help:"The decimal mark: auto, point or comma."`
	Attribution string `group:"File" placeholder:"TEXT" help:"The credit that maps and reports of the network show."`

	Ignore   []string `group:"Columns" sep:"none" placeholder:"COLUMN" help:"Do not read this column, whatever it is called. May be repeated."`
	ID       string   `group:"Columns" name:"id" placeholder:"COLUMN" help:"Your own id for each row."`
	Geometry string   `group:"Columns" placeholder:"COLUMN" help:"The geometry, as WKT or hex WKB."`
}

// run imports the file, with table and target holding the flags of one command.
func (f *fileFlags) run(ctx context.Context, g *globals, table csv.Options, target store.ImportLayer) error {
	table.Columns[csv.ID], table.Columns[csv.Geometry] = f.ID, f.Geometry
	table.Ignore, table.Encoding, table.SRID = f.Ignore, f.Encoding, sridOf(f.CRS)
	table.Decimal = map[string]csv.DecimalMark{"point": csv.Point, "comma": csv.Comma}[f.Decimal]
	target.Append = f.Append
	return runImport(ctx, g, f.File, func(display *importDisplay) (job store.Import, err error) {
		table.Notes = display.note
		display.progress("reading "+string(table.Kind), 0, 0)
		target.Layer, err = f.read(ctx, table)
		return store.Import{
			Network: f.Network, Layers: []store.ImportLayer{target}, Attribution: f.Attribution, OnNotice: relayNotices(display, "read"),
		}, err
	})
}

var textExtensions = []string{"", ".csv", ".tsv", ".tab", ".txt", ".psv"}

func (f *fileFlags) read(ctx context.Context, table csv.Options) (*layer.Layer, error) {
	if f.File == "-" {
		return f.readText(os.Stdin, table)
	}
	file, err := os.Open(f.File)
	if err != nil {
		return nil, errors.Unwrap(err) // the caller names the file
	}
	defer file.Close()
	info, err := file.Stat()
	switch extension := strings.ToLower(filepath.Ext(f.File)); {
	case err != nil:
		return nil, err
	case extension == ".pbf" || extension == ".osm":
		return nil, errors.New(`this is OpenStreetMap data; load it with "olqd import osm"`)
	case info.IsDir() || !slices.Contains(textExtensions, extension):
		return gdal.Read(ctx, f.File, gdal.Options{Table: table, Layer: f.Layer, CRS: f.crsForGDAL()})
	case info.Size() > csv.MaxBytes:
		return nil, csv.ErrTooLarge
	}
	return f.readText(file, table)
}

func (f *fileFlags) readText(file *os.File, table csv.Options) (*layer.Layer, error) {
	if f.CRS != "" && table.SRID == 0 {
		return nil, fmt.Errorf("for CSV, --crs must be a code such as EPSG:2249, not %q", f.CRS)
	}
	if f.Layer != "" {
		return nil, errors.New("a CSV file has no layers; leave out --layer")
	}
	return csv.Read(file, table)
}

// crsForGDAL adds the authority that GDAL needs before a bare code.
func (f *fileFlags) crsForGDAL() string {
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
