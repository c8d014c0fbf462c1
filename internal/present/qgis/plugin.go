package qgis

import (
	"archive/zip"
	"embed"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"path"
	"slices"
	"time"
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
	return writeZip(w, files)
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
