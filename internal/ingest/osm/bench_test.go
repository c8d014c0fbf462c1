package osm

import (
	"bufio"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"google.golang.org/protobuf/encoding/protowire"

	"olq/internal/ingest/layer"
)

// The generated extract is a square of nodes. In each band of ten rows, the first holds roads and
// the next two the corners of buildings. The rest belong to nothing that is read.
const benchSide, benchBand = 4000, 10

func deltas(values ...int) (packed []byte) {
	previous := 0
	for _, value := range values {
		packed = protowire.AppendVarint(packed, protowire.EncodeZigZag(int64(value-previous)))
		previous = value
	}
	return packed
}

func benchNodes(row int) []byte {
	var ids, lons []int
	for column := range benchSide {
		ids, lons = append(ids, row*benchSide+column+1), append(lons, column*2000)
	}
	return message(2, message(1, deltas(ids...)), message(8, deltas(slices.Repeat([]int{row * 2000}, benchSide)...)), message(9, deltas(lons...)))
}

func benchWays(row int) (group []byte) {
	const highway, building = 1, 3
	way := func(id int, key byte, refs ...int) {
		group = append(group, message(3, number(1, id), message(2, []byte{key}), message(3, []byte{2}), message(8, deltas(refs...)))...)
	}
	for first := row*benchSide + 1; first+4 < (row+1)*benchSide; first += 2 {
		if first%4 == 1 {
			way(first, highway, first, first+1, first+2, first+3, first+4)
		}
		corner := first + benchSide
		way(corner, building, corner, corner+1, corner+benchSide+1, corner+benchSide, corner)
	}
	return group
}

func writeBenchExtract(b *testing.B) string {
	file, err := os.Create(filepath.Join(b.TempDir(), "state.osm.pbf"))
	if err != nil {
		b.Fatal(err)
	}
	defer file.Close()
	out := bufio.NewWriter(file)
	_, _ = out.Write(framed(headerBlock, message(4, []byte("DenseNodes"))))
	for row := range benchSide {
		_, _ = out.Write(framed(dataBlock, slices.Concat(testStrings(), message(2, benchNodes(row)))))
	}
	for row := 0; row < benchSide; row += benchBand {
		_, _ = out.Write(framed(dataBlock, slices.Concat(testStrings(), message(2, benchWays(row)))))
	}
	if err := out.Flush(); err != nil {
		b.Fatal(err)
	}
	return file.Name()
}

// BenchmarkStateSizedExtract reads 16 million nodes, 400,000 roads and 800,000 buildings.
func BenchmarkStateSizedExtract(b *testing.B) {
	path := writeBenchExtract(b)
	for b.Loop() {
		extract, err := Read(b.Context(), path, Options{Profile: Car(), Points: tagged(layer.Clients, "building"), Notes: b.Logf})
		if err != nil {
			b.Fatal(err)
		}
		for _, each := range []*layer.Layer{extract.Roads, extract.Points[0]} {
			if err := each.Each(func(layer.Row) error { return nil }); err != nil {
				b.Fatal(err)
			}
		}
	}
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	b.ReportMetric(float64(memory.Sys>>20), "peak-MiB")
}
