// Package gdal reads GIS formats and workbooks by having GDAL's ogr2ogr turn them into CSV.
package gdal

import (
	"bytes"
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
	if strings.EqualFold(filepath.Ext(path), ".zip") {
		if path, err = insideArchive(path, options.Layer); err != nil {
			return nil, err
		}
	}
	file, err := describe(ctx, path)
	if err != nil {
		return nil, err
	}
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

func readFeatures(ctx context.Context, path string, from layerInfo, options Options) (*layer.Layer, error) {
	table := options.Table
	table.Export = &csv.Export{FeatureIDLast: true, FeatureIDName: from.idColumn}
	args := selectFrom(path, "*, FID AS olq_feature", from)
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
	text, err := run(ctx, table.Notes, "ogr2ogr", args...)
	if err != nil {
		return nil, err
	}
	return csv.Read(bytes.NewReader(text), table)
}

func projectionArguments(from layerInfo, options Options) ([]string, error) {
	args := []string{
		"-t_srs", "EPSG:4326", "-dim", "XY", "-nlt", "CONVERT_TO_LINEAR",
		"-lco", "GEOMETRY=AS_WKT", "-lco", "GEOMETRY_NAME=olq_geometry", "--config", "OGR_WKT_PRECISION", "17",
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
	return args, nil
}
