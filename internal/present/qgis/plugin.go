package qgis

import (
	"archive/zip"
	"embed"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"time"

	"olq/internal/engine/objectives"
)

//go:embed plugin/*.py plugin/metadata.txt plugin/icon.svg
var pluginFiles embed.FS

// pluginFolder is the name under which QGIS installs and imports the plugin.
const pluginFolder = "olq"

// WritePlugin writes the Processing plugin as a zip that QGIS can install.
func WritePlugin(w io.Writer) error {
	entries, err := fs.ReadDir(pluginFiles, "plugin")
	if err != nil {
		return fmt.Errorf("listing the plugin's files: %w", err)
	}
	files := map[string][]byte{}
	for _, entry := range entries {
		files[path.Join(pluginFolder, entry.Name())], err = pluginFiles.ReadFile(path.Join("plugin", entry.Name()))
		if err != nil {
			return fmt.Errorf("reading the plugin's files: %w", err)
		}
	}
	for name, s := range pluginStyles {
		files[path.Join(pluginFolder, "styles", name+".qml")], err = document(s.xml()...)
		if err != nil {
			return err
		}
	}
	if files[path.Join(pluginFolder, "question.json")], err = pluginQuestion(); err != nil {
		return err
	}
	return writeZip(w, files)
}

// pluginQuestion describes the inputs as question.py reads them.
func pluginQuestion() ([]byte, error) {
	var described []map[string]any
	for _, in := range describeInputs() {
		values, labels := []string{}, []string{}
		for _, o := range in.Options {
			values, labels = append(values, o.Value), append(labels, o.Label)
		}
		described = append(described, map[string]any{
			"column": in.Name, "kind": in.Kind, "default": in.Default, "most": in.Max, "table": in.Layer,
			"values": values, "labels": labels, "advanced": in.Advanced, "help": in.Help + in.whenUsed(),
			"label": in.labelIn("the roads' unit: m, or s with speeds"), "needed_by": append([]string{}, in.NeededBy...), "missing": in.missing(),
		})
	}
	return json.MarshalIndent(described, "", " ")
}

// whenUsed stands in for hiding a parameter, which a Processing dialog cannot do.
func (in input) whenUsed() string {
	var goals []string
	for _, objective := range objectives.All {
		if slices.Contains(in.UsedBy, objective.Name()) {
			goals = append(goals, objective.Words().Label)
		}
	}
	if goals == nil {
		return ""
	}
	return " Only for: " + strings.Join(goals, "; ") + "."
}

func writeZip(w io.Writer, files map[string][]byte) error {
	archive := zip.NewWriter(w)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		// Python keeps compiled modules by their time, so a newer plugin must have newer files.
		header := &zip.FileHeader{Name: name, Method: zip.Deflate, Modified: time.Now()}
		header.SetMode(0o644)
		file, err := archive.CreateHeader(header)
		if err != nil {
			return fmt.Errorf("zipping %s: %w", name, err)
		}
		if _, err := file.Write(files[name]); err != nil {
			return fmt.Errorf("zipping %s: %w", name, err)
		}
	}
	return archive.Close()
}
