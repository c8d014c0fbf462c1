package export

import (
	"context"
	"io"
	"strconv"
	"strings"
	"unicode"

	"olq/internal/store"
)

// byteOrderMark makes Excel read the file as UTF-8.
const byteOrderMark = "\uFEFF"

// CSV writes one layer for a spreadsheet, and returns the number of rows. A point is given as lon
// and lat, and any other shape as wkt.
func CSV(ctx context.Context, out io.Writer, results *store.Export, layer store.ExportLayer) (int, error) {
	return results.Copy(ctx, layer, &csvWriter{out: out, ofPoints: layer.Shape == "Point"})
}

// csvWriter does its own quoting, since encoding/csv cannot quote all text and no numbers.
type csvWriter struct {
	out      io.Writer
	ofPoints bool
	fields   []store.Field
}

func (w *csvWriter) Begin(fields []store.Field) error {
	w.fields = fields
	var names []string
	for _, field := range fields {
		names = append(names, field.Name)
	}
	if w.ofPoints {
		return w.line(byteOrderMark, append(names, "lon", "lat"))
	}
	return w.line(byteOrderMark, append(names, "wkt"))
}

func (w *csvWriter) Row(values [][]byte, geometry []byte) error {
	cells := make([]string, len(values), len(values)+2)
	for i, value := range values {
		switch kind := w.fields[i].Kind; {
		case value == nil:
		case kind == store.TextField:
			cells[i] = textCell(string(value))
		case kind == store.BooleanField:
			cells[i] = strconv.FormatBool(isTrue(value))
		default:
			cells[i] = string(value)
		}
	}
	shape, err := w.shapeCells(geometry)
	if err != nil {
		return err
	}
	return w.line("", append(cells, shape...))
}

func (w *csvWriter) shapeCells(geometry []byte) ([]string, error) {
	if !w.ofPoints {
		text, err := wellKnownText(geometry)
		return []string{textCell(text)}, err
	}
	point, err := decode(geometry)
	if point == nil {
		return []string{"", ""}, err
	}
	degrees := func(axis int) string { return strconv.FormatFloat(point.FlatCoords()[axis], 'f', -1, 64) }
	return []string{degrees(0), degrees(1)}, nil
}

func (w *csvWriter) line(prefix string, cells []string) error {
	_, err := io.WriteString(w.out, prefix+strings.Join(cells, ",")+"\r\n")
	return err
}

// textCell quotes text, and puts an apostrophe before any that a spreadsheet would run as a formula.
func textCell(text string) string {
	const formulaSigns = "=+-@＝＋－＠"
	visible := strings.TrimLeftFunc(text, func(r rune) bool { return unicode.IsSpace(r) || !unicode.IsGraphic(r) })
	if strings.IndexAny(visible, formulaSigns) == 0 || strings.IndexAny(text, "\t\r\n") == 0 {
		text = "'" + text
	}
	return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
}
