package experiment

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"olq/internal/engine/graph"
	"olq/internal/ingest/layer"
)

// dimacsReader reads the shortest-path format of the 9th DIMACS Challenge: "p sp VERTICES ARCS", then
// a line "a FROM TO LENGTH" for each arc. Opposite arcs become one edge, and of parallel arcs the
// shortest stays.
type dimacsReader struct {
	vertices, promised int64 // vertices is 0 before the problem line
	arcs, parallel     int
	numbers            numbering
	edges              []graph.Edge
	between            map[[2]int32]int
}

func (n *Network) readDIMACS(source io.Reader, notes layer.Notes) error {
	d := dimacsReader{numbers: numbering{}, between: map[[2]int32]int{}}
	lines := bufio.NewScanner(source)
	lines.Split(scanAnyLines)
	for line := 1; lines.Scan(); line++ {
		if err := d.readLine(strings.Fields(lines.Text())); err != nil && lines.Err() == nil {
			return fmt.Errorf("line %d: %w", line, err)
		}
	}
	switch {
	case lines.Err() != nil:
		return lines.Err()
	case d.vertices == 0:
		return errors.New(`there is no line "p sp VERTICES ARCS"`)
	case int64(d.arcs) != d.promised:
		return fmt.Errorf("the problem line promises %d arcs, but there are %d; check that the file is whole", d.promised, d.arcs)
	}
	notes("read %s as %s; dropped %s", layer.Counted(d.arcs, "arc"), layer.Counted(len(d.edges), "edge"), layer.Counted(d.parallel, "parallel arc"))
	n.Vertices, n.Edges = len(d.numbers), d.edges
	return nil
}

// scanAnyLines is bufio.ScanLines for lines that may also end in a lone carriage return.
func scanAnyLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	if i := bytes.IndexAny(data, "\r\n"); i >= 0 && i+1 < len(data) && data[i] == '\r' && data[i+1] != '\n' {
		return i + 1, data[:i], nil
	}
	return bufio.ScanLines(data, atEOF)
}

func (d *dimacsReader) readLine(words []string) error {
	if len(words) == 0 {
		return nil
	}
	switch strings.ToLower(words[0]) {
	case "c":
		return nil
	case "p":
		return d.readProblem(words[1:])
	case "a":
		return d.readArc(words[1:])
	}
	return fmt.Errorf("a line must start with c, p or a, not %.20q", words[0])
}

func (d *dimacsReader) readProblem(words []string) error {
	if d.vertices > 0 || len(words) != 3 || !strings.EqualFold(words[0], "sp") {
		return errors.New(`expected one line "p sp VERTICES ARCS": only shortest-path graphs have lengths`)
	}
	var badVertices, badArcs error
	d.vertices, badVertices = strconv.ParseInt(words[1], 10, 64)
	d.promised, badArcs = strconv.ParseInt(words[2], 10, 64)
	if badVertices != nil || badArcs != nil || d.vertices < 1 || d.promised < 1 || d.promised > 2*layer.MaxRows {
		return fmt.Errorf("expected a count of vertices and from 1 to %d arcs, not %.20q and %.20q", 2*layer.MaxRows, words[1], words[2])
	}
	return nil
}

func (d *dimacsReader) readArc(words []string) error {
	switch {
	case d.vertices == 0:
		return errors.New(`the line "p sp VERTICES ARCS" must come before the arcs`)
	case int64(d.arcs) == d.promised:
		return fmt.Errorf("the problem line promises only %d arcs", d.promised)
	case len(words) != 3:
		return errors.New(`expected "a FROM TO LENGTH"`)
	}
	var ends [2]int32
	for i, word := range words[:2] {
		vertex, err := strconv.ParseInt(word, 10, 64)
		if err != nil || vertex < 1 || vertex > d.vertices {
			return fmt.Errorf("vertex %.20q is not a whole number from 1 to %d", word, d.vertices)
		}
		ends[i] = d.numbers.of(vertex)
	}
	length, err := strconv.ParseFloat(words[2], 64)
	if err != nil || length < 0 || math.IsNaN(length) || math.IsInf(length, 1) {
		return fmt.Errorf("length %.20q is not a number of 0 or more, such as 12 or 0.5", words[2])
	}
	d.addArc(ends[0], ends[1], length)
	return nil
}

func (d *dimacsReader) addArc(from, to int32, length float64) {
	d.arcs++
	ends := [2]int32{min(from, to), max(from, to)}
	index, ok := d.between[ends]
	if !ok {
		index = len(d.edges)
		d.between[ends] = index
		d.edges = append(d.edges, graph.Edge{Source: from, Target: to, Cost: -1, ReverseCost: -1})
	}
	e := &d.edges[index]
	cost := &e.Cost
	if from != e.Source {
		cost = &e.ReverseCost
	}
	if *cost >= 0 {
		d.parallel++
		length = min(length, *cost)
	}
	*cost = length
	if from == to { // a loop is its own opposite
		e.ReverseCost = length
	}
}
