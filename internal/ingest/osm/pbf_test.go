package osm

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/protobuf/encoding/protowire"

	"olq/internal/ingest/layer"
	"olq/internal/testkit/layertest"
	"olq/internal/testkit/testshared"
)

func message(number protowire.Number, parts ...[]byte) []byte {
	return protowire.AppendBytes(protowire.AppendTag(nil, number, protowire.BytesType), slices.Concat(parts...))
}

func number(field protowire.Number, value int) []byte {
	return protowire.AppendVarint(protowire.AppendTag(nil, field, protowire.VarintType), uint64(value))
}

func pbfFile(block []byte) string {
	return string(slices.Concat(framed(headerBlock, message(4, []byte("DenseNodes"))), framed(dataBlock, block)))
}

func testStrings() []byte {
	var table []byte
	for _, text := range []string{"", "highway", "residential", "building", "type", "multipolygon"} {
		table = append(table, message(1, []byte(text))...)
	}
	return message(1, table)
}

// tinyBlock holds nodes 1 and 2 of the test grid, and then the given groups.
func tinyBlock(groups ...[]byte) []byte {
	east := protowire.AppendVarint(nil, protowire.EncodeZigZag(10_000))
	dense := message(2, message(1, []byte{2, 2}), message(5, message(5, []byte{0, 0})),
		message(8, []byte{0, 0}), message(9, east, east), message(10, []byte{3, 2, 0, 0}))
	block := slices.Concat(testStrings(), message(2, dense))
	for _, group := range groups {
		block = append(block, message(2, group)...)
	}
	return block
}

func tinyWay(valueIndex byte) []byte {
	return message(3, number(1, 1), message(2, []byte{1}), message(3, []byte{valueIndex}), message(4, number(5, 0)), message(8, []byte{2, 2}))
}

func tinyRelation(types ...byte) []byte {
	return message(4, number(1, 1), message(2, []byte{3, 4}), message(3, []byte{2, 5}),
		message(8, []byte{0}), message(9, []byte{2}), message(10, types))
}

func TestPBFReadsLikeXML(t *testing.T) {
	options := Options{Profile: Car(), Points: tagged(layer.Clients, "building")}
	want, _ := mustRead(t, document(node(1, "building=residential"), node(2, ""), way(1, street, 1, 2)), options)
	if got, _ := mustRead(t, pbfFile(tinyBlock(tinyWay(2))), options); len(got) != 2 || !cmp.Equal(want, got) {
		t.Error(cmp.Diff(want, got))
	}
}

func TestPBFCutAnywhereIsRefused(t *testing.T) {
	whole := pbfFile(tinyBlock(tinyWay(2))) + string(framed(dataBlock, tinyBlock(tinyRelation(1))))
	betweenBlocks := len(pbfFile(tinyBlock(tinyWay(2)))) // a valid file in its own right
	for size := range len(whole) {
		if _, _, err := readAll(t.Context(), whole[:size], Options{Profile: Car()}); (err == nil) != (size == betweenBlocks) {
			t.Errorf("the first %d bytes: %v", size, err)
		}
	}
}

func TestPBFThatWouldCrashTheDecoderIsRefused(t *testing.T) {
	for file, want := range map[string]string{
		pbfFile(tinyBlock(tinyWay(99))):                                          "damaged",
		pbfFile(tinyBlock(tinyWay(2), tinyRelation())):                           "damaged",
		pbfFile(tinyBlock(message(1, number(1, 2)))):                             "osmium cat",
		string(framed(headerBlock, message(4, []byte("HistoricalInformation")))): "history file",
	} {
		_, _, err := readAll(t.Context(), file, Options{Profile: Car(), Points: tagged(layer.Servers, "building")})
		layertest.Mentions(t, err, want)
	}
}

func TestARealExtractWithAFlippedBitIsRefused(t *testing.T) {
	file, err := os.ReadFile(testshared.Path(t, "data", "osm", "helsinki-centre.osm.pbf"))
	if err != nil {
		t.Fatal(err)
	}
	file[len(file)/2] ^= 1
	_, _, err = readAll(t.Context(), string(file), Options{Profile: Car()})
	layertest.Mentions(t, err, "damaged", "download it again")
}

func FuzzPBFBlock(f *testing.F) {
	f.Add(tinyBlock(tinyWay(2), tinyRelation(1)))
	f.Fuzz(func(t *testing.T, block []byte) { checkUsable(t, pbfFile(block)) })
}

func FuzzPBFFraming(f *testing.F) {
	f.Add(pbfFile(tinyBlock(tinyWay(2))))
	f.Add("\x00\x00\x00\x0d\x0a\x09" + headerBlock + "\x18" + strings.Repeat("\xff", 9))
	f.Fuzz(checkUsable)
}
