package csv

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	utf16 "golang.org/x/text/encoding/unicode"
)

// text is a file in UTF-8, in chunks that can be read more than once.
type text struct {
	spool
	// encoding is the name of the one that the file or the user stated, if any.
	encoding string
	// replaces is set while any replacement character must be one that a decoder put for bad bytes.
	replaces bool
	// codePageGuessed is set once bytes are met that are no UTF-8. Where nothing tells the encoding it
	// is then Windows-1252, and the text that is used must pass looksWestern.
	codePageGuessed bool
}

func openText(source io.Reader, asked string) (*text, error) {
	const sampleBytes = 1024
	buffered := bufio.NewReader(source)
	sample, err := buffered.Peek(sampleBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	name, known, rest, err := knownEncoding(string(sample), asked)
	if err != nil {
		return nil, err
	}
	if known == nil && looksBinary(rest) {
		return nil, errors.New("this is not a text file; unpack it, save it as CSV, or give it the extension of its real format")
	}
	_, _ = buffered.Discard(len(sample) - len(rest))
	t := &text{spool: spool{source: buffered}, encoding: name}
	if known != nil && known != utf16.UTF8 {
		spelt, _ := known.NewEncoder().Bytes([]byte(string(utf8.RuneError))) // empty where the encoding has no such character
		t.replaces = true
		t.source = known.NewDecoder().Reader(io.TeeReader(buffered, writerFunc(func(raw []byte) {
			t.replaces = t.replaces && (len(spelt) == 0 || !bytes.Contains(raw, spelt))
		})))
	}
	return t, nil
}

type writerFunc func([]byte)

func (f writerFunc) Write(p []byte) (int, error) { f(p); return len(p), nil }

// decode takes whole lines, the first of which has the given number.
func (t *text) decode(lines string, line int) (string, error) {
	bad := -1
	switch {
	case t.replaces:
		bad = strings.Index(lines, string(utf8.RuneError))
	case !t.codePageGuessed && utf8.ValidString(lines):
	case t.encoding != "":
		bad = strings.IndexRune(lines, utf8.RuneError)
	default:
		t.codePageGuessed = true
		return charmap.Windows1252.NewDecoder().String(lines)
	}
	if bad >= 0 {
		return "", errorAtLine(line+countLineEnds(lines[:bad]),
			"the text is not valid %s; the file is cut short or mixes encodings, so save it again as UTF-8", t.encoding)
	}
	return lines, nil
}

// maxRowBytes holds the WKT of a boundary with over a million vertices.
const maxRowBytes = 64 << 20

// extend adds whole lines to the text at hand, at least doubling it, so that a long row is not read over and over.
func (r *records) extend() error {
	var lines strings.Builder
	lines.WriteString(r.partLine)
	for whole := 0; ; r.chunk++ {
		if whole > len(r.rest) {
			return r.accept(lines.String(), whole)
		}
		if len(r.rest)+lines.Len() > maxRowBytes {
			return errorAtLine(r.line, "the row is longer than %d MiB; a quote may have been left open", maxRowBytes>>20)
		}
		chunk, err := r.text.chunk(r.chunk)
		if errors.Is(err, io.EOF) {
			r.ended = true
			return r.accept(lines.String(), lines.Len())
		}
		if err != nil {
			return err
		}
		// A carriage return at the chunk's very end may be the first half of a line end.
		if end := strings.LastIndexAny(strings.TrimSuffix(chunk, "\r"), "\r\n"); end >= 0 {
			whole = lines.Len() + end + 1
		}
		lines.WriteString(chunk)
	}
}

func (r *records) accept(raw string, whole int) error {
	decoded, err := r.text.decode(raw[:whole], r.line+countLineEnds(r.rest))
	r.rest, r.partLine = r.rest+decoded, raw[whole:]
	return err
}
