package gdal

import (
	"context"
	"strings"

	"olq/internal/ingest/csv"
	"olq/internal/ingest/layer"
)

// maxSheetsSearched bounds the runs of ogr2ogr that finding the right sheet may take.
const maxSheetsSearched = 20

// readWorkbook leaves finding the header to csv, which can look below a title.
func readWorkbook(ctx context.Context, path string, file fileInfo, options Options) (*layer.Layer, error) {
	table := options.Table
	table.Export = &csv.Export{}
	if options.Layer == "" && len(file.layers) > 1 && len(file.layers) <= maxSheetsSearched {
		var usable []layerInfo
		for _, sheet := range file.layers {
			if text, err := sheetText(ctx, path, file.driver, sheet, silence); err == nil && csv.HasHeader(strings.NewReader(text), table) {
				usable = append(usable, sheet)
			}
		}
		if len(usable) > 0 {
			file.layers = usable
		}
	}
	sheet, err := file.choose(options.Layer, table.Kind)
	if err != nil {
		return nil, err
	}
	table.Notes("reading sheet %q with GDAL", sheet.name)
	text, err := sheetText(ctx, path, file.driver, sheet, table.Notes)
	if err != nil {
		return nil, err
	}
	return csv.Read(strings.NewReader(text), table)
}

func sheetText(ctx context.Context, path, driver string, sheet layerInfo, notes layer.Notes) (string, error) {
	args := append(selectFrom(path, "*", sheet), "--config", "OGR_"+driver+"_HEADERS", "DISABLE")
	output, err := run(ctx, notes, "ogr2ogr", args...)
	_, text, _ := strings.Cut(string(output), "\n") // after GDAL's own header: Field1, Field2, ...
	return text, err
}
