// Package workload reads the large benchmark instances and their known optima, for tests and benchmarks.
package workload

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"olq/internal/engine"
	"olq/internal/engine/graph"
	"olq/internal/engine/minmax"
)

// Workload is a network with its points. Edge i has id i+1 in the files, and so do the points.
type Workload struct {
	Vertices int
	Edges    []graph.Edge
	Eligible []graph.Span
	Clients  []engine.Client
	Servers  []graph.Point
}

// Generate runs tools/workload.py of the shared directory with arguments such as "ny --zipf 2", and
// returns the directory of the CSV files. They are kept below cache, and made only once.
func Generate(ctx context.Context, shared, cache, arguments string) (dir string, err error) {
	words := strings.Fields(arguments)
	dir = filepath.Join(cache, strings.Join(words, "_"))
	if _, err := os.Stat(dir); err == nil {
		return dir, nil
	}
	if err := os.MkdirAll(cache, 0o750); err != nil {
		return "", err
	}
	draft, err := os.MkdirTemp(cache, "draft")
	if err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(draft)) }()
	command := append(append([]string{filepath.Join(shared, "tools", "workload.py")}, words...), draft)
	if output, err := exec.CommandContext(ctx, "python3", command...).CombinedOutput(); err != nil {
		return "", fmt.Errorf("workload %s: %w: %s", arguments, err, output)
	}
	if err := os.Rename(draft, dir); err != nil && !errors.Is(err, os.ErrExist) {
		return "", err
	}
	return dir, nil
}

// Load is Generate followed by Read.
func Load(ctx context.Context, shared, cache, arguments string) (*Workload, error) {
	dir, err := Generate(ctx, shared, cache, arguments)
	if err != nil {
		return nil, err
	}
	return Read(dir)
}

// Read reads edges.csv, clients.csv and servers.csv from a directory.
func Read(dir string) (*Workload, error) {
	w := &Workload{}
	point := func(r *row) graph.Point { return graph.Point{Edge: int32(r.number(1)) - 1, Fraction: r.number(2)} }
	err := errors.Join(
		eachRow(filepath.Join(dir, "edges.csv"), 5, w.addEdge),
		eachRow(filepath.Join(dir, "clients.csv"), 4, func(r *row) {
			w.Clients = append(w.Clients, engine.Client{Point: point(r), Weight: r.number(3)})
		}),
		eachRow(filepath.Join(dir, "servers.csv"), 3, func(r *row) { w.Servers = append(w.Servers, point(r)) }),
	)
	if err != nil {
		return nil, err
	}
	return w, nil
}

func (w *Workload) addEdge(r *row) {
	if r.fields[4] == "t" {
		w.Eligible = append(w.Eligible, graph.Span{Edge: int32(len(w.Edges)), To: 1})
	}
	e := graph.Edge{Source: int32(r.number(1)), Target: int32(r.number(2)), Cost: r.number(3)}
	e.ReverseCost = e.Cost
	w.Edges = append(w.Edges, e)
	w.Vertices = max(w.Vertices, int(e.Source)+1, int(e.Target)+1)
}

// Problem prepares the workload for the engine, with K left at 0.
func (w *Workload) Problem(ctx context.Context) (engine.Problem, error) {
	g := graph.New(w.Vertices, w.Edges)
	baseline, err := engine.NewBaseline(ctx, g, w.Clients, w.Servers, false)
	if err != nil {
		return engine.Problem{}, err
	}
	return engine.Problem{Objective: minmax.Objective{}, Baseline: baseline, Allowed: engine.NewAllowed(g, w.Eligible)}, nil
}

// Optimum is a known answer, rounded to six decimals.
type Optimum struct {
	Workload              string // the arguments for Generate
	K                     int
	CostBefore, CostAfter float64
}

// Optima reads cases/workloads.csv of the shared directory.
func Optima(shared string) (optima []Optimum, err error) {
	err = eachRow(filepath.Join(shared, "cases", "workloads.csv"), 4, func(r *row) {
		optima = append(optima, Optimum{r.fields[0], int(r.number(1)), r.number(2), r.number(3)})
	})
	return optima, err
}

// VertexOptima reads the published optima of the pmed graphs with servers at vertices only.
// CostBefore is left at 0.
func VertexOptima(shared string) (optima []Optimum, err error) {
	err = eachRow(filepath.Join(shared, "data", "pmed", "vertex-pcenter-optima.csv"), 5, func(r *row) {
		optima = append(optima, Optimum{Workload: r.fields[0] + " --vertices", K: int(r.number(3)), CostAfter: r.number(4)})
	})
	return optima, err
}

type row struct {
	fields []string
	err    error
}

func (r *row) number(column int) float64 {
	value, err := strconv.ParseFloat(r.fields[column], 64)
	if err != nil {
		r.err = err
	}
	return value
}

func eachRow(path string, columns int, visit func(*row)) (err error) {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	reader := csv.NewReader(file)
	reader.ReuseRecord = true
	if header, err := reader.Read(); err != nil || len(header) < columns {
		return fmt.Errorf("%s: expected a header of %d columns", path, columns)
	}
	var r row
	for r.err == nil {
		if r.fields, r.err = reader.Read(); r.err == nil {
			visit(&r)
		}
	}
	if errors.Is(r.err, io.EOF) {
		return nil
	}
	return fmt.Errorf("%s: %w", path, r.err)
}
