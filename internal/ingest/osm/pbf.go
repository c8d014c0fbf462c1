package osm

import (
	"bytes"
	"compress/zlib"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"sync/atomic"

	"github.com/paulmach/osm"
	"github.com/paulmach/osm/osmpbf"
	"golang.org/x/sync/errgroup"
	"google.golang.org/protobuf/encoding/protowire"
)

const (
	headerBlock = "OSMHeader"
	dataBlock   = "OSMData"
	// The format's own limits.
	maxBlockHeaderBytes = 64 << 10
	maxBlockBytes       = 32 << 20
	// keptBytes of blocks are kept as the check inflated them, which spares an extract of a small country a second inflating.
	keptBytes = 128 << 20
)

// The fields of a block's header, and those of its body.
const (
	typeField, lengthField         = 1, 3
	rawField, sizeField, zlibField = 1, 2, 3
)

// pbfSource has checked every block before the library decodes any, because the library panics
// on a malformed one in a goroutine of its own, and takes some cuts for the end of the file.
// The check also tells which blocks each pass can skip.
type pbfSource struct {
	input
	blocks []*block
}

type block struct {
	kind             string
	start, body, end int64
	holds            map[osm.Type]bool
	// inflated is the whole block with no compression, if it was kept.
	inflated []byte
}

func openPBF(ctx context.Context, in input) (*pbfSource, error) {
	source := &pbfSource{input: in}
	for at := int64(0); at < in.size; {
		next, err := in.blockAt(at)
		if err != nil {
			return nil, damaged(fmt.Errorf("at byte %d, %w", at, err))
		}
		source.blocks = append(source.blocks, next)
		at = next.end
	}
	var kept atomic.Int64
	group, checking := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, b := range source.blocks {
		if checking.Err() != nil {
			break
		}
		group.Go(func() error { return in.check(b, &kept) })
		in.progress("checking the file", b.end, in.size)
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return source, ctx.Err()
}

var errEndsEarly = errors.New("a block runs past the end")

func (in input) bytesAt(start, end int64) ([]byte, error) {
	if end > in.size {
		return nil, errEndsEarly
	}
	data := make([]byte, end-start)
	_, err := io.ReadFull(io.NewSectionReader(in, start, end-start), data)
	return data, err
}

func (in input) blockAt(start int64) (*block, error) {
	const prefixBytes = 4
	prefix, err := in.bytesAt(start, start+prefixBytes)
	if err != nil {
		return nil, err
	}
	headerBytes := int64(binary.BigEndian.Uint32(prefix))
	if headerBytes >= maxBlockHeaderBytes {
		return nil, errMalformed
	}
	found := &block{start: start, body: start + prefixBytes + headerBytes, holds: map[osm.Type]bool{}}
	header, err := in.bytesAt(start+prefixBytes, found.body)
	if err != nil {
		return nil, err
	}
	fields, err := fieldsOf(header)
	if err != nil || fields[lengthField].value == 0 || fields[lengthField].value >= maxBlockBytes || fields[lengthField].delimited {
		return nil, errMalformed
	}
	found.kind, found.end = string(fields[typeField].data), found.body+int64(fields[lengthField].value)
	if found.end > in.size {
		return nil, errEndsEarly
	}
	return found, nil
}

// unsupportedError is a valid form of the format that cannot be read.
type unsupportedError string

func (e unsupportedError) Error() string {
	return string(e)
}

const errHistory = unsupportedError("this is a history file; make a plain extract of it with `osmium time-filter`")

const rewriteIt = "; rewrite it with `osmium cat FILE -o new.osm.pbf`"

func (in input) check(b *block, kept *atomic.Int64) error {
	data, err := in.bytesAt(b.body, b.end)
	if err == nil {
		data, err = inflate(data)
	}
	switch {
	case err != nil:
	case b.kind == dataBlock:
		if err = checkPrimitiveBlock(data, b.holds); len(data) < maxBlockBytes/2 && kept.Add(int64(len(data))) <= keptBytes {
			b.inflated = framed(dataBlock, data)
		}
	case b.kind != headerBlock:
		err = errMalformed
	case bytes.Contains(data, []byte("HistoricalInformation")):
		err = errHistory
	}
	if unsupported := unsupportedError(""); err == nil || errors.As(err, &unsupported) {
		return err
	}
	return damaged(fmt.Errorf("at byte %d, %w", b.start, err))
}

func inflate(blob []byte) ([]byte, error) {
	fields, err := fieldsOf(blob)
	switch {
	case err != nil:
		return nil, err
	case fields[rawField].delimited:
		return fields[rawField].data, nil
	case fields[sizeField].value > maxBlockBytes || fields[sizeField].delimited:
		return nil, errMalformed
	case !fields[zlibField].delimited:
		return nil, unsupportedError("the file is compressed with something other than zlib" + rewriteIt)
	}
	inflating, err := zlib.NewReader(bytes.NewReader(fields[zlibField].data))
	if err != nil {
		return nil, err
	}
	size := int64(fields[sizeField].value)
	data := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
	if _, err := data.ReadFrom(io.LimitReader(inflating, size+1)); err != nil {
		return nil, err
	}
	if int64(data.Len()) != size {
		return nil, errMalformed
	}
	return data.Bytes(), nil
}

// framed makes a block of the file's format, with no compression.
func framed(kind string, content []byte) []byte {
	body := protowire.AppendVarint(protowire.AppendTag(nil, rawField, protowire.BytesType), uint64(len(content)))
	header := protowire.AppendString(protowire.AppendTag(nil, typeField, protowire.BytesType), kind)
	header = protowire.AppendVarint(protowire.AppendTag(header, lengthField, protowire.VarintType), uint64(len(body)+len(content)))
	return slices.Concat(binary.BigEndian.AppendUint32(nil, uint32(len(header))), header, body, content)
}

func (s *pbfSource) scan(ctx context.Context, wanted osm.Type, visit func(osm.Object) error) error {
	var parts []io.Reader
	var total int64
	for index, b := range s.blocks {
		switch {
		case index > 0 && !b.holds[wanted]:
		case b.inflated != nil:
			parts, total = append(parts, bytes.NewReader(b.inflated)), total+int64(len(b.inflated))
		default:
			parts, total = append(parts, io.NewSectionReader(s, b.start, b.end-b.start)), total+b.end-b.start
		}
	}
	scanner := osmpbf.New(ctx, s.watched(ctx, io.MultiReader(parts...), wanted, total), runtime.GOMAXPROCS(0))
	defer scanner.Close()
	scanner.SkipNodes, scanner.SkipWays = wanted != osm.TypeNode, wanted != osm.TypeWay
	scanner.SkipRelations = wanted != osm.TypeRelation
	for scanner.Scan() {
		if err := visit(scanner.Object()); err != nil {
			return err
		}
	}
	if err := scanner.Err(); err != nil && ctx.Err() == nil {
		return damaged(err)
	}
	return ctx.Err()
}
