package export

import (
	"bytes"
	"cmp"
	"context"
	"encoding/csv"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"

	"olq/internal/store"
)

// ErrNoGDAL is returned where ogr2ogr cannot be found.
var ErrNoGDAL = errors.New("a GeoPackage is written by GDAL's ogr2ogr, which is not on the PATH; " +
	"install GDAL (gdal-bin on Debian and Ubuntu), or export one layer as .geojson or .csv")

// GeoPackage writes the layers, and returns the number of rows in each.
//
// They reach GDAL as CSV files, with a VRT file that declares their types. So GDAL needs no login
// to the database, and an empty layer keeps its columns.
func GeoPackage(ctx context.Context, out io.Writer, results *store.Export, layers []store.ExportLayer) ([]int, error) {
	if _, err := exec.LookPath("ogr2ogr"); err != nil {
		return nil, ErrNoGDAL
	}
	dir, err := os.MkdirTemp("", "olq-export-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()

	var source vrtSource
	counts := make([]int, len(layers))
	for i, layer := range layers {
		var fields []store.Field
		if counts[i], fields, err = stage(ctx, dir, results, layer); err != nil {
			return nil, err
		}
		source.Layers = append(source.Layers, newVRTLayer(layer, fields))
	}
	if err := convert(ctx, dir, source, results.Attribution); err != nil {
		return nil, err
	}
	file, err := os.Open(filepath.Join(dir, packageName))
	if err != nil {
		return nil, err
	}
	_, err = io.Copy(out, file)
	return counts, cmp.Or(err, file.Close())
}

const packageName = "layers.gpkg"

func convert(ctx context.Context, dir string, source vrtSource, attribution string) error {
	const sourceName = "layers.vrt"
	description, err := xml.Marshal(source)
	if err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(dir, sourceName), description, 0o600); err != nil {
		return err
	}
	command := exec.CommandContext(ctx, "ogr2ogr", "-f", "GPKG", packageName, sourceName,
		"-lco", "DESCRIPTION="+attribution, "--config", "OGR_CSV_MAX_LINE_SIZE", "-1")
	command.Dir = dir
	// GDAL may report a lost feature and still exit with 0.
	if messages, err := command.CombinedOutput(); err != nil || bytes.Contains(messages, []byte("ERROR")) {
		return cmp.Or(ctx.Err(), fmt.Errorf("ogr2ogr failed: %s", cmp.Or(string(bytes.TrimSpace(messages)), fmt.Sprint(err))))
	}
	return nil
}

func stage(ctx context.Context, dir string, results *store.Export, layer store.ExportLayer) (int, []store.Field, error) {
	file, err := os.Create(filepath.Join(dir, layer.Name+".csv"))
	if err != nil {
		return 0, nil, err
	}
	staged := &stagingWriter{out: csv.NewWriter(file)}
	count, err := results.Copy(ctx, layer, staged)
	staged.out.Flush()
	return count, staged.fields, cmp.Or(err, staged.out.Error(), file.Close())
}

// shapeColumn has a name that GDAL's CSV driver does not take for a geometry by itself.
const shapeColumn = "olq_shape"

type stagingWriter struct {
	out    *csv.Writer
	fields []store.Field
}

func (w *stagingWriter) Begin(fields []store.Field) error {
	w.fields = fields
	names := []string{shapeColumn}
	for _, field := range fields {
		names = append(names, field.Name)
	}
	return w.out.Write(names)
}

func (w *stagingWriter) Row(values [][]byte, geometry []byte) error {
	shape, err := wellKnownText(geometry)
	if err != nil {
		return err
	}
	cells := []string{shape}
	for i, value := range values {
		cell := string(value)
		if w.fields[i].Kind == store.BooleanField {
			cell = map[string]string{"t": "1", "f": "0"}[cell]
		}
		cells = append(cells, cell)
	}
	return w.out.Write(cells)
}

type vrtSource struct {
	XMLName xml.Name   `xml:"OGRVRTDataSource"`
	Layers  []vrtLayer `xml:"OGRVRTLayer"`
}

type vrtLayer struct {
	Name     string `xml:"name,attr"`
	File     string `xml:"SrcDataSource"`
	Option   option `xml:"OpenOptions>OOI"`
	Shape    string `xml:"GeometryType"`
	System   string `xml:"LayerSRS"`
	Geometry struct {
		Encoding string `xml:"encoding,attr"`
		Column   string `xml:"field,attr"`
	} `xml:"GeometryField"`
	Fields []vrtField `xml:"Field"`
}

type option struct {
	Key   string `xml:"key,attr"`
	Value string `xml:",chardata"`
}

type vrtField struct {
	Name    string `xml:"name,attr"`
	Type    string `xml:"type,attr"`
	Subtype string `xml:"subtype,attr,omitempty"`
}

var vrtTypes = map[store.FieldKind]vrtField{
	store.TextField:    {Type: "String"},
	store.IntegerField: {Type: "Integer64"},
	store.RealField:    {Type: "Real"},
	store.BooleanField: {Type: "Integer", Subtype: "Boolean"},
}

func newVRTLayer(layer store.ExportLayer, fields []store.Field) vrtLayer {
	described := vrtLayer{
		Name: layer.Name, File: layer.Name + ".csv", Option: option{"EMPTY_STRING_AS_NULL", "YES"},
		Shape: "wkb" + layer.Shape, System: "EPSG:4326",
	}
	described.Geometry.Encoding, described.Geometry.Column = "WKT", shapeColumn
	for _, field := range fields {
		typed := vrtTypes[field.Kind]
		typed.Name = field.Name
		described.Fields = append(described.Fields, typed)
	}
	return described
}
