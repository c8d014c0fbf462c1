package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"olq/internal/present/export"
	"olq/internal/store"
)

type exportCommand struct {
	ID     int64  `arg:"" help:"A query that is done."`
	Output string `short:"o" required:"" placeholder:"FILE" help:"Where to write: .gpkg holds every layer, and .geojson or .csv holds one."`
	Layer  string `placeholder:"NAME" help:"Write only this layer. A .geojson or .csv holds locations unless told otherwise."`
}

func (*exportCommand) Help() string {
	return `Rows carry your own ids and names beside olq's. The layers are ` + layerNames() + `.

Examples:

	olqd export 7 -o answer.gpkg
	olqd export 7 --layer service_areas -o areas.geojson
	olqd export 7 --layer assignments -o homes.csv`
}

func layerNames() string {
	var names []string
	for _, layer := range store.ExportLayers {
		names = append(names, layer.Name)
	}
	return strings.Join(names, ", ")
}

// exportFormat writes layers, and returns the number of rows in each.
type exportFormat func(context.Context, io.Writer, *store.Export, []store.ExportLayer) ([]int, error)

func firstLayerOnly(write func(context.Context, io.Writer, *store.Export, store.ExportLayer) (int, error)) exportFormat {
	return func(ctx context.Context, out io.Writer, results *store.Export, layers []store.ExportLayer) ([]int, error) {
		count, err := write(ctx, out, results, layers[0])
		return []int{count}, err
	}
}

var exportFormats = map[string]exportFormat{
	".gpkg":    export.GeoPackage,
	".geojson": firstLayerOnly(export.GeoJSON),
	".json":    firstLayerOnly(export.GeoJSON),
	".csv":     firstLayerOnly(export.CSV),
}

func (c *exportCommand) Run(ctx context.Context, g *globals) error {
	write := exportFormats[strings.ToLower(filepath.Ext(c.Output))]
	if write == nil {
		return fmt.Errorf("cannot tell the format of %q: end the name in .gpkg, .geojson or .csv", c.Output)
	}
	layers := slices.DeleteFunc(slices.Clone(store.ExportLayers), func(l store.ExportLayer) bool { return c.Layer != "" && l.Name != c.Layer })
	if len(layers) == 0 {
		return fmt.Errorf("there is no layer %q: choose one of %s", c.Layer, layerNames())
	}
	st, err := g.open(ctx)
	if err != nil {
		return err
	}
	defer st.Close()
	return st.Export(ctx, c.ID, func(results *store.Export) error {
		var counts []int
		err := replaceFile(c.Output, func(out io.Writer) (err error) {
			counts, err = write(ctx, out, results, layers)
			return err
		})
		if err == nil {
			c.summarise(results, layers, counts)
		}
		return err
	})
}

func (c *exportCommand) summarise(results *store.Export, layers []store.ExportLayer, counts []int) {
	fmt.Fprintf(os.Stderr, "Wrote %s:\n", c.Output)
	for i, count := range counts {
		note := ""
		switch name := layers[i].Name; {
		case name == "assignments" && results.KeepAssignments != "all":
			note = "  (for every client, solve with --keep-assignments all)"
		case strings.HasPrefix(name, "service_") && !results.HasServiceAreas:
			note = "  (to fill it, solve with --keep-service-areas)"
		}
		fmt.Fprintf(os.Stderr, "%9d  %s%s\n", count, layers[i].Name, note)
	}
	if results.Attribution != "" {
		fmt.Fprintf(os.Stderr, "Pass on the credit for the roads: %s\n", withoutControls(results.Attribution))
	}
}
