// Package experiment repeats the paper's experiments on any graph. The daemon does not use it.
package experiment

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"olq/internal/engine"
	"olq/internal/engine/graph"
	"olq/internal/ingest/csv"
)

// Network is a graph, with whatever else its files gave. The experiments draw the rest at random.
type Network struct {
	Name          string
	MadeUpLengths bool
	Vertices      int
	Edges         []graph.Edge

	Eligible []int32 // nil if not given
	Clients  []engine.Client
	Servers  []graph.Point

	edgeByID map[string]int32
}

// Read reads a DIMACS graph, a CSV file of edges, or a directory that holds edges.csv and perhaps
// clients.csv and servers.csv. A file may be gzipped. The columns in options apply to the edges.
func Read(path string, options csv.Options) (*Network, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	n := &Network{Name: filepath.Base(absolute)}
	if info.IsDir() {
		return n, n.readDirectory(path, options)
	}
	return n, readFile(path, func(r *bufio.Reader) error {
		if isDIMACS(r) {
			return n.readDIMACS(transform.NewReader(r, byteOrderMark()), options.Notes)
		}
		return n.readEdges(r, options)
	})
}

func (n *Network) readDirectory(dir string, options csv.Options) error {
	err := readFile(filepath.Join(dir, "edges.csv"), func(r *bufio.Reader) error { return n.readEdges(r, options) })
	if err != nil {
		return err
	}
	options.Columns = nil
	optional := func(name string, read func(io.Reader, csv.Options) error) error {
		err := readFile(filepath.Join(dir, name), func(r *bufio.Reader) error { return read(r, options) })
		if errors.Is(err, fs.ErrNotExist) {
			options.Notes("there is no %s, so those points are drawn at random", name)
			return nil
		}
		return err
	}
	return errors.Join(optional("clients.csv", n.readClients), optional("servers.csv", n.readServers))
}

func readFile(path string, read func(*bufio.Reader) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	r, err := unpack(bufio.NewReader(file))
	if err == nil {
		err = read(r)
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the file is cut short; get it again")
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func unpack(r *bufio.Reader) (*bufio.Reader, error) {
	switch magic, _ := r.Peek(6); { // a shorter file is simply not packed
	case bytes.HasPrefix(magic, []byte("\x1f\x8b")):
		unzipped, err := gzip.NewReader(r)
		if err != nil {
			return nil, err
		}
		return bufio.NewReader(unzipped), nil
	case bytes.Equal(magic, []byte("\xfd7zXZ\x00")):
		return nil, errors.New("the file is packed with xz; unpack it with xz -dk")
	}
	return r, nil
}

var dimacsStart = regexp.MustCompile(`(?i)^\s*(c\s|p\s|a\s+\d)`)

func isDIMACS(r *bufio.Reader) bool {
	head, _ := r.Peek(r.Size()) // the reader that follows reports any error
	text, _, _ := transform.Bytes(byteOrderMark(), head)
	return dimacsStart.Match(text)
}

// byteOrderMark decodes text that starts with one, and leaves other text alone.
func byteOrderMark() transform.Transformer { return unicode.BOMOverride(encoding.Nop.NewDecoder()) }

// numbering gives dense numbers to the vertices of a file, whatever it calls them.
type numbering map[int64]int32

func (numbers numbering) of(vertex int64) int32 {
	number, ok := numbers[vertex]
	if !ok {
		number = int32(len(numbers))
		numbers[vertex] = number
	}
	return number
}
