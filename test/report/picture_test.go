//go:build long

package report_test

import (
	"bytes"
	"cmp"
	"flag"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"maps"
	"os"
	"slices"
	"testing"
)

var picturePath = flag.String("picture", "", "where TestReadmePicture writes its picture")

// TestReadmePicture is behind `make picture`.
func TestReadmePicture(t *testing.T) {
	db := newTown(t)
	page := db.report(t, db.ask(t, `'demo', 3, 'max_coverage', 120, max_gap => 0, keep_service_areas => true`), "--server", "fire station", "--client", "home")
	top := screenshot(t, page, 1108, 1200)
	small := image.NewPaletted(image.Rect(0, 0, 1108, endOfFirstMap(top)), commonColours(top))
	draw.Draw(small, small.Bounds(), top, image.Point{}, draw.Src)

	var file bytes.Buffer
	if err := (&png.Encoder{CompressionLevel: png.BestCompression}).Encode(&file, small); err != nil {
		t.Fatal(err)
	}
	if file.Len() > 250_000 {
		t.Fatalf("the picture takes %d bytes, too many for the repository", file.Len())
	}
	if *picturePath != "" {
		if err := os.WriteFile(*picturePath, file.Bytes(), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

// endOfFirstMap returns the row under the legend, which follows the map's background.
func endOfFirstMap(picture image.Image) int {
	const land, legendHeight = 0xf8f7f3, 54
	row := 500
	for countColour(picture, row, row+1, land) > 0 {
		row++
	}
	return row + legendHeight
}

// commonColours returns a palette: the commonest colour of each of the fullest cells of RGB space.
func commonColours(picture image.Image) (palette color.Palette) {
	counts := map[color.RGBA]int{}
	for y := range picture.Bounds().Dy() {
		for x := range picture.Bounds().Dx() {
			counts[color.RGBAModel.Convert(picture.At(x, y)).(color.RGBA)]++
		}
	}
	filled := map[[3]uint8]bool{}
	for _, c := range slices.SortedFunc(maps.Keys(counts), func(a, b color.RGBA) int {
		return cmp.Or(counts[b]-counts[a], bytes.Compare([]byte{a.R, a.G, a.B}, []byte{b.R, b.G, b.B}))
	}) {
		if cell := [3]uint8{c.R / 10, c.G / 10, c.B / 10}; !filled[cell] && len(palette) < 256 {
			filled[cell], palette = true, append(palette, c)
		}
	}
	return palette
}
