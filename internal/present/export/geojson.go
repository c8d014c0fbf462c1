package export

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strconv"

	"github.com/twpayne/go-geom/encoding/geojson"

	"olq/internal/store"
)

// GeoJSON writes one layer as a FeatureCollection, and returns the number of features.
func GeoJSON(ctx context.Context, out io.Writer, results *store.Export, layer store.ExportLayer) (int, error) {
	head := fmt.Appendf(nil, `{"type":"FeatureCollection","name":%s,`, jsonText(layer.Name))
	if results.Attribution != "" {
		head = fmt.Appendf(head, `"attribution":%s,`, jsonText(results.Attribution))
	}
	if _, err := out.Write(append(head, `"features":[`...)); err != nil {
		return 0, err
	}
	count, err := results.Copy(ctx, layer, &featureWriter{out: out})
	if err != nil {
		return 0, err
	}
	_, err = io.WriteString(out, "\n]}\n")
	return count, err
}

// featureWriter writes a feature to a line, with its properties in the order of the columns.
type featureWriter struct {
	out       io.Writer
	fields    []store.Field
	separator string
}

func (w *featureWriter) Begin(fields []store.Field) error {
	w.fields = fields
	return nil
}

func (w *featureWriter) Row(values [][]byte, geometry []byte) error {
	decoded, err := decode(geometry)
	if err != nil {
		return err
	}
	shape, err := geojson.Marshal(decoded)
	if err != nil {
		return err
	}
	feature := []byte(w.separator + "\n" + `{"type":"Feature","properties":{`)
	for i, field := range w.fields {
		if i > 0 {
			feature = append(feature, ',')
		}
		feature = fmt.Appendf(feature, `"%s":%s`, field.Name, jsonValue(field.Kind, values[i]))
	}
	w.separator = ","
	_, err = w.out.Write(fmt.Appendf(feature, `},"geometry":%s}`, shape))
	return err
}

func jsonValue(kind store.FieldKind, value []byte) []byte {
	switch {
	case value == nil || kind == store.RealField && !isFinite(value):
		return []byte("null")
	case kind == store.TextField:
		return jsonText(string(value))
	case kind == store.BooleanField:
		return strconv.AppendBool(nil, isTrue(value))
	}
	return value
}

func jsonText(text string) []byte {
	encoded, _ := json.Marshal(text) // text always encodes
	return encoded
}
