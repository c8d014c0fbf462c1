// Package gdal reads GIS formats, workbooks and rasters by having GDAL's programs turn them into CSV.
package gdal

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"olq/internal/ingest/csv"
	"olq/internal/ingest/layer"
)

// Options choose a layer and say how to read it.
type Options struct {
	// Table says which columns to read. Its SRID applies only to coordinates held in columns.
	Table csv.Options
	// Layer may be empty if only one layer of the file suits.
	Layer string
	// CRS overrides the layer's own coordinate system, in any form that GDAL knows.
	CRS string
}

// Read converts one layer of the file, with its geometry in longitude and latitude.
func Read(ctx context.Context, path string, options Options) (*layer.Layer, error) {
	// An absolute path can be taken neither for an option nor for a connection string.
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	source, entry := path, ""
	if strings.EqualFold(filepath.Ext(path), ".zip") {
		if entry, err = insideArchive(path, options.Layer); err != nil {
			return nil, err
		}
		source = insideZip(path, entry)
	}
	around := readEnvelope(path, entry)
	if around.fault != nil {
		return nil, around.fault
	}
	file, err := describe(ctx, source)
	if len(file.layers) == 0 {
		if grid := describeRaster(ctx, source); grid != nil {
			return grid.read(ctx, options)
		}
	}
	if err == nil && file.driver == "GeoJSON" {
		err = around.misspelt
	}
	if err != nil {
		return nil, err
	}
	found, err := readVectors(ctx, source, file, options)
	if remark := around.remark(filepath.Base(source)); err == nil && remark != "" {
		found.Remarks = append(found.Remarks, remark)
	}
	return found, err
}

func readVectors(ctx context.Context, path string, file fileInfo, options Options) (*layer.Layer, error) {
	if slices.Contains([]string{"XLSX", "XLS", "ODS"}, file.driver) {
		return readWorkbook(ctx, path, file, options)
	}
	chosen, err := file.choose(options.Layer, options.Table.Kind)
	if err != nil {
		return nil, err
	}
	options.Table.Notes("reading layer %q (%s) with GDAL", chosen.name, file.driver)
	if lacksAttributeFile(path) {
		options.Table.Notes("its .dbf file is missing, so it has no columns: any ids, weights or one-way roads are lost")
	}
	return readFeatures(ctx, path, chosen, options)
}

// lacksAttributeFile finds a shapefile that was copied without its table, which GDAL opens without a word.
func lacksAttributeFile(path string) bool {
	extension := filepath.Ext(path)
	return strings.EqualFold(extension, ".shp") && !slices.ContainsFunc([]string{".dbf", ".DBF"}, func(table string) bool {
		_, err := os.Stat(strings.TrimSuffix(path, extension) + table)
		return err == nil
	})
}

func selectFrom(path, columns string, from layerInfo) []string {
	name := strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(from.name)
	return []string{
		"-f", "CSV", "/vsistdout/", path, "-lco", "STRING_QUOTING=IF_NEEDED",
		"-dialect", "OGRSQL", "-sql", fmt.Sprintf(`SELECT %s FROM "%s"`, columns, name),
	}
}

func readFeatures(ctx context.Context, path string, from layerInfo, options Options, openOptions ...string) (*layer.Layer, error) {
	table := options.Table
	table.Export = &csv.Export{FeatureIDLast: true, FeatureIDName: from.idColumn}
	args := append(selectFrom(path, "*, FID AS olq_feature", from), openOptions...)
	placedByColumns := table.Columns[csv.X] != "" || table.Columns[csv.Geometry] != ""
	if from.hasGeometry() && !placedByColumns {
		projection, err := projectionArguments(from, options)
		if err != nil {
			return nil, err
		}
		args = append(args, projection...)
		table.Export.GeometryFirst, table.SRID = true, layer.WGS84
	} else if options.CRS != "" && table.SRID == 0 {
		return nil, errors.New("for coordinates held in columns, --crs must be a code such as EPSG:2249")
	}
	text, err := start(ctx, table.Notes, "ogr2ogr", args...)
	if err != nil {
		return nil, err
	}
	defer text.stop()
	return csv.Read(text, table)
}

func projectionArguments(from layerInfo, options Options) ([]string, error) {
	args := []string{
		"-t_srs", "EPSG:4326", "-nlt", "CONVERT_TO_LINEAR",
		"-lco", "GEOMETRY=AS_WKT", "-lco", "GEOMETRY_NAME=olq_geometry", "--config", "OGR_WKT_PRECISION", "17",
	}
	if options.Table.Kind != layer.Roads { // a road's heights tell a bridge from a junction
		args = append(args, "-dim", "XY")
	}
	switch {
	case options.CRS != "":
		if from.crs != "" {
			options.Table.Notes("took the coordinates as %s, though the layer says %q", options.CRS, from.crs)
		}
		return append(args, "-s_srs", options.CRS), nil
	case from.crs == "":
		return nil, errors.New("the layer does not state its coordinate system (a shapefile keeps it in the .prj file); " +
			"name it with --crs, such as --crs EPSG:4326")
	}
	options.Table.Notes("its coordinate system is %q", from.crs)
	if from.crsWKT != "" {
		args = append(args, "-s_srs", from.crsWKT)
	}
	return args, nil
}
