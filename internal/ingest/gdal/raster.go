package gdal

import (
	"bufio"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"olq/internal/ingest/csv"
	"olq/internal/ingest/layer"
)

const (
	// maxCells is above the whole world at 1 km, and keeps a cell's number below the ids that edits are given.
	maxCells = 1_000_000_000
	// stripCells are unpacked at a time, into 64 MiB.
	stripCells = 4 << 20
	// mostPeople is more than any cell holds. A larger value marks "no data" without the file saying so.
	mostPeople = 1e11
)

// raster is the part of gdalinfo's JSON that is used.
type raster struct {
	Driver           string `json:"driverShortName"`
	Size             [2]int
	GeoTransform     []float64
	CoordinateSystem struct{ WKT string }
	Bands            []band

	path string
}

type band struct {
	Band                             int
	Description, ColorInterpretation string
}

// describeRaster returns nil for a file that is no raster.
func describeRaster(ctx context.Context, path string) *raster {
	found := &raster{path: path}
	// A grid whose corners lie off the globe draws errors that do no harm, so its summary decides.
	summary, _ := run(ctx, silence, "gdalinfo", "-json", "-nomd", "-noct", "-norat", path)
	if json.Unmarshal(summary, found) != nil || found.Driver == "" {
		return nil
	}
	return found
}

// read makes a client at the centre of each inhabited cell, with the cell's value as its weight.
func (r *raster) read(ctx context.Context, options Options) (*layer.Layer, error) {
	chosen, err := r.choose(options)
	if err != nil {
		return nil, err
	}
	from := layerInfo{name: "cells", geometryType: "Point", crs: crsName(r.CoordinateSystem.WKT), crsWKT: r.CoordinateSystem.WKT}
	if from.crs == "" && options.CRS == "" {
		return nil, errors.New("the raster does not state its coordinate system; unless the file is cut short, " +
			"name it with --crs, such as --crs EPSG:4326")
	}
	folder, err := os.MkdirTemp("", "olq-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(folder)
	options.Table.Notes("reading band %d of the raster (%s, %d by %d cells) with GDAL", chosen, r.Driver, r.Size[0], r.Size[1])
	file, err := os.Create(filepath.Join(folder, from.name+".csv"))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	cells := &cellWriter{raster: r, out: bufio.NewWriter(file), inDegrees: options.Table.SRID == layer.WGS84}
	if options.CRS == "" {
		cells.inDegrees = strings.HasPrefix(from.crsWKT, `GEOGCRS["WGS 84"`)
	}
	if err := cells.writeAll(ctx, chosen, filepath.Join(folder, "strip"), options.Table.Notes); err != nil {
		return nil, err
	}
	if !cells.inDegrees {
		return readFeatures(ctx, file.Name(), from, options, "-oo", "KEEP_GEOM_COLUMNS=NO")
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return nil, err
	}
	options.Table.SRID, options.Table.Export = layer.WGS84, &csv.Export{GeometryFirst: true}
	return csv.Read(file, options.Table)
}

// choose returns the number of the band to read.
func (r *raster) choose(options Options) (int, error) {
	bands := slices.DeleteFunc(slices.Clone(r.Bands), func(b band) bool { return b.ColorInterpretation == "Alpha" })
	switch {
	case options.Table.Kind != layer.Clients:
		return 0, fmt.Errorf("this is a raster, which can be imported as clients, but not as %s", options.Table.Kind)
	case len(bands) == 0:
		return 0, errors.New("it holds several rasters, or none; gdalinfo lists them, and gdal_translate saves one as a GeoTIFF")
	case len(r.GeoTransform) != 6:
		return 0, errors.New("the raster does not say where it lies; a file that goes with it, such as its .tfw, may be missing")
	case r.Size[0]*r.Size[1] > maxCells:
		return 0, fmt.Errorf("the raster has more than %s; cut out your region with `gdal_translate -projwin`", layer.Counted(maxCells, "cell"))
	case len(bands) == 1 && (options.Layer == "" || strings.HasPrefix(filepath.Base(r.path), options.Layer+".")): // as chosen in a zip file
		return bands[0].Band, nil
	}
	var names layer.Tally
	for _, b := range bands {
		if options.Layer == strconv.Itoa(b.Band) || b.Description != "" && strings.EqualFold(options.Layer, b.Description) {
			return b.Band, nil
		}
		names.Add(strings.TrimSpace(fmt.Sprintf("%d %s", b.Band, b.Description)))
	}
	return 0, fmt.Errorf("the raster has %s; choose the one that counts people with --layer: %s", layer.Counted(names.Count, "band"), names.Examples())
}

// cellWriter writes the inhabited cells as CSV.
type cellWriter struct {
	*raster
	out       *bufio.Writer
	inDegrees bool
	inhabited int
	total     float64
	unusable  layer.Tally
}

func (w *cellWriter) writeAll(ctx context.Context, band int, scratch string, notes layer.Notes) error {
	_, _ = w.out.WriteString("WKT,id,weight\n") // out keeps its first error, for Flush
	width, height := w.Size[0], w.Size[1]
	for top, rows := 0, max(stripCells/width, 1); top < height; top += rows {
		// The mask is 0 wherever there is no data, by whichever means the file says so.
		_, err := run(ctx, silence, "gdal_translate", "-q", "-of", "ENVI", "-co", "INTERLEAVE=BIP", "-ot", "Float64", "-unscale",
			"-b", strconv.Itoa(band), "-b", "mask,"+strconv.Itoa(band), "-a_nodata", "none", "-a_srs", "EPSG:4326", "-a_ullr", "0", "1", "1", "0",
			"-srcwin", "0", strconv.Itoa(top), strconv.Itoa(width), strconv.Itoa(min(rows, height-top)), w.path, scratch)
		if err != nil {
			return err
		}
		strip, err := os.ReadFile(scratch)
		if err != nil {
			return err
		}
		if w.writeStrip(strip, top*width); w.inhabited > layer.MaxRows {
			return fmt.Errorf("more than %s are inhabited; cut out your region with `gdal_translate -projwin`", layer.Counted(layer.MaxRows, "cell"))
		}
	}
	if w.inhabited == 0 {
		return errors.New("no cell of the raster holds a value above 0")
	}
	notes("took each value as a count, not a density: %s in all, in %s", layer.Grouped(int(math.Round(w.total))), layer.Counted(w.inhabited, "cell"))
	if w.unusable.Count > 0 {
		notes("skipped %s whose value is no count (%s)", layer.Counted(w.unusable.Count, "cell"), w.unusable.Examples())
	}
	return w.out.Flush()
}

// writeStrip takes each cell's value and mask, one after the other.
func (w *cellWriter) writeStrip(strip []byte, cell int) {
	const size = 8
	figure := func(at int) float64 { return math.Float64frombits(binary.NativeEndian.Uint64(strip[at:])) }
	for at := 0; at+2*size <= len(strip); at, cell = at+2*size, cell+1 {
		value := figure(at)
		switch {
		case value == 0 || figure(at+size) == 0 || math.IsNaN(value):
		case value < 0 || value > mostPeople:
			w.unusable.Add(value)
		default:
			x, y := w.centre(cell)
			_, _ = fmt.Fprintf(w.out, "POINT (%v %v),%d,%v\n", x, y, cell+1, value)
			w.inhabited++
			w.total += value
		}
	}
}

func (w *cellWriter) centre(cell int) (x, y float64) {
	t, column, row := w.GeoTransform, float64(cell%w.Size[0])+0.5, float64(cell/w.Size[0])+0.5
	x, y = t[0]+column*t[1]+row*t[2], t[3]+column*t[4]+row*t[5]
	if w.inDegrees && x > 180 && x <= 360 {
		x -= 360
	}
	return x, y
}
