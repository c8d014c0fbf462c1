package experiment

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"olq/internal/engine"
	"olq/internal/engine/graph"
	"olq/internal/ingest/csv"
	"olq/internal/ingest/layer"
)

// repeatedID stands in Network.edgeByID for an id that several edges have.
const repeatedID = -1

// row is a row of a CSV file. It keeps the first fault found in it.
type row struct {
	index map[string]int
	cells []string
	err   error
}

func (r *row) has(column string) bool { _, ok := r.index[column]; return ok }

func (r *row) text(column string) string {
	if !r.has(column) {
		return ""
	}
	return r.cells[r.index[column]]
}

func (r *row) require(holds bool, column, wanted string) {
	if !holds && r.err == nil {
		r.err = fmt.Errorf("%s is %.40q, but must be %s", column, r.text(column), wanted)
	}
}

func (r *row) number(column string) float64 {
	value, err := strconv.ParseFloat(r.text(column), 64)
	r.require(err == nil && !math.IsNaN(value) && !math.IsInf(value, 0), column, "a number")
	return value
}

func (r *row) integer(column string) int64 {
	value, err := strconv.ParseInt(r.text(column), 10, 64)
	r.require(err == nil, column, "a whole number")
	return value
}

func eachRow(source io.Reader, options csv.Options, needed []string, visit func(*row)) error {
	table, err := csv.Read(source, options)
	if err != nil {
		return err
	}
	if table.Count > layer.MaxRows {
		return fmt.Errorf("the file has more than %s", layer.Counted(layer.MaxRows, "row"))
	}
	r := row{index: map[string]int{}}
	for i, column := range table.Columns {
		r.index[column.Name] = i
	}
	for _, column := range needed {
		if !r.has(column) {
			return fmt.Errorf("there is no column %s; the experiments read no geometry, and need %s", column, strings.Join(needed, ", "))
		}
	}
	return table.Each(func(next layer.Row) error {
		r.cells = next.Cells
		if visit(&r); r.err != nil {
			return fmt.Errorf("%s %d: %w", table.PositionName, next.Position, r.err)
		}
		return nil
	})
}

func (n *Network) readEdges(source io.Reader, options csv.Options) error {
	options.Kind, n.edgeByID = layer.Roads, map[string]int32{}
	numbers := numbering{}
	err := eachRow(source, options, []string{"source", "target", "cost"}, func(r *row) { n.addEdge(r, numbers) })
	n.Vertices = len(numbers)
	if err == nil && len(n.Edges) == 0 {
		return errors.New("the file holds no edges")
	}
	return err
}

func (n *Network) addEdge(r *row, numbers numbering) {
	index := int32(len(n.Edges))
	e := graph.Edge{Source: numbers.of(r.integer("source")), Target: numbers.of(r.integer("target")), Cost: r.number("cost")}
	e.ReverseCost = e.Cost
	if r.text("reverse_cost") != "" {
		e.ReverseCost = r.number("reverse_cost")
	}
	r.require(r.text("oneway") == "" || r.has("reverse_cost"), "oneway", "empty: close a direction with a cost or reverse_cost of -1")
	n.Edges = append(n.Edges, e)

	if r.has("eligible") && n.Eligible == nil {
		n.Eligible = []int32{}
	}
	if eligible, err := strconv.ParseBool(r.text("eligible")); r.has("eligible") && (eligible || err != nil) {
		n.Eligible = append(n.Eligible, index) // an empty cell means eligible, as on import
	}
	id := strings.Clone(r.text("id"))
	if _, repeated := n.edgeByID[id]; repeated {
		index = repeatedID
	}
	n.edgeByID[id] = index
}

var pointColumns = []string{"edge_id", "fraction"}

func (n *Network) point(r *row) graph.Point {
	edge, known := n.edgeByID[r.text("edge_id")]
	r.require(known && edge != repeatedID, "edge_id", "the id of exactly one edge")
	return graph.Point{Edge: edge, Fraction: r.number("fraction")} // csv has checked its range
}

func (n *Network) readClients(source io.Reader, options csv.Options) error {
	options.Kind = layer.Clients
	weightless := 0
	err := eachRow(source, options, pointColumns, func(r *row) {
		client := engine.Client{Point: n.point(r), Weight: 1}
		if r.has("weight") {
			client.Weight = r.number("weight")
			r.require(client.Weight >= 0, "weight", "0 or more")
		}
		if client.Weight > 0 {
			n.Clients = append(n.Clients, client)
		} else {
			weightless++
		}
	})
	if weightless > 0 {
		options.Notes("left out %s of weight 0", layer.Counted(weightless, "client"))
	}
	if err == nil && len(n.Clients) == 0 {
		return errors.New("no client has a weight; remove the file to draw clients at random")
	}
	return err
}

func (n *Network) readServers(source io.Reader, options csv.Options) error {
	options.Kind, n.Servers = layer.Servers, []graph.Point{}
	return eachRow(source, options, pointColumns, func(r *row) { n.Servers = append(n.Servers, n.point(r)) })
}
