package main

import (
	"context"

	"olq/internal/ingest"
	"olq/internal/ingest/csv"
	"olq/internal/ingest/where"
	"olq/internal/store"
)

// fileFlags are what the imports of roads, clients, servers and sites share.
type fileFlags struct {
	File    string `arg:"" help:"A CSV file, - for CSV on stdin, or anything that GDAL reads: .shp, .gpkg, .geojson, .xlsx, .tif, .zip, ..."`
	Network string `required:"" placeholder:"NAME" help:"The network, which is created if need be."`
	Append  bool   `help:"Add to what is there instead of replacing it."`

	Layer       string `group:"File" placeholder:"NAME" help:"The layer, sheet or band, where the file holds several."`
	Where       string `group:"File" placeholder:"CONDITION" help:"Import only the rows that meet this condition, written as in SQL."`
	CRS         string `group:"File" name:"crs" placeholder:"EPSG:N" help:"The coordinate system, where the file does not state it or is wrong."`
	Encoding    string `group:"File" placeholder:"NAME" help:"The code page of text that is not Unicode, such as windows-1250."`
	Decimal     string `group:"File" default:"auto" enum:"auto,point,comma" help:"The decimal mark: auto, point or comma."`
	Attribution string `group:"File" placeholder:"TEXT" help:"The credit that maps and reports of the network show."`

	Ignore   []string `group:"Columns" sep:"none" placeholder:"COLUMN" help:"Do not read this column, whatever it is called. May be repeated."`
	ID       string   `group:"Columns" name:"id" placeholder:"COLUMN" help:"Your own id for each row."`
	Geometry string   `group:"Columns" placeholder:"COLUMN" help:"The geometry, as WKT or hex WKB, or a point's two coordinates."`
}

// run imports the file, with table and target holding the flags of one command.
func (f *fileFlags) run(ctx context.Context, g *globals, table csv.Options, target store.ImportLayer) error {
	table.Columns[csv.ID], table.Columns[csv.Geometry] = f.ID, f.Geometry
	table.Ignore, table.Encoding = f.Ignore, f.Encoding
	table.Decimal = map[string]csv.DecimalMark{"point": csv.Point, "comma": csv.Comma}[f.Decimal]
	var err error
	if table.Where, err = where.Parse(f.Where); err != nil {
		return err
	}
	target.Append = f.Append
	return runImport(ctx, g, f.File, func(display *importDisplay) (job store.Import, err error) {
		table.Notes = display.note
		display.progress("reading "+string(table.Kind), 0, 0)
		target.Layer, err = ingest.File{Path: f.File, Layer: f.Layer, CRS: f.CRS, Table: table}.Read(ctx)
		return store.Import{
			Network: f.Network, Layers: []store.ImportLayer{target}, Attribution: f.Attribution, OnNotice: relayNotices(display),
		}, err
	})
}
