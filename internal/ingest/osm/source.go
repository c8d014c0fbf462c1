package osm

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"

	"github.com/paulmach/osm"
)

// source passes over a file once for each type of object.
type source interface {
	scan(ctx context.Context, wanted osm.Type, visit func(osm.Object) error) error
}

type input struct {
	io.ReaderAt
	size     int64
	progress func(pass string, done, total int64)
}

func openSource(ctx context.Context, in input) (source, error) {
	if in.size == 0 {
		return nil, errors.New("the file is empty")
	}
	if in.progress == nil {
		in.progress = func(string, int64, int64) {}
	}
	start := make([]byte, min(in.size, 32))
	if _, err := in.ReadAt(start, 0); err != nil {
		return nil, err
	}
	if start[0] == 0 && bytes.Contains(start, []byte(headerBlock)) {
		return openPBF(ctx, in)
	}
	return &xmlSource{in, start}, nil
}

// watched reports progress as from is read, and ends with the context.
func (in input) watched(ctx context.Context, from io.Reader, wanted osm.Type, total int64) io.Reader {
	const chunk = 256 << 10
	var done int64
	return bufio.NewReaderSize(readerFunc(func(p []byte) (int, error) {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		n, err := from.Read(p)
		if done += int64(n); n > 0 {
			in.progress("reading "+string(wanted)+"s", done, total)
		}
		return n, err
	}), chunk)
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }
