package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"olq/internal/ingest/csv"
	"olq/internal/ingest/layer"
	"olq/tools/experiments/experiment"
)

const (
	maxK        = 100_000
	maxKValues  = 100
	maxVertices = layer.MaxRows / 2
)

type flags struct {
	Graph string `arg:"" optional:"" help:"A DIMACS graph (.gr), a CSV file with source, target and cost, or a directory with edges.csv and perhaps clients.csv and servers.csv. A file may be gzipped. Without one, a graph is generated."`
	Out   string `short:"o" default:"out/experiments" placeholder:"DIR" help:"Where to write report.md, results.csv and the plots (${default})."`

	Only       []string      `default:"k,zipf,clients,servers,eligible,strategies,ablation" enum:"k,zipf,clients,servers,eligible,strategies,ablation" placeholder:"NAME" help:"The experiments to run, of ${default}."`
	Algorithms []string      `default:"quick_minmax,exact,approx,greedy,basic_minmax" enum:"quick_minmax,exact,approx,greedy,basic_minmax" placeholder:"NAME" help:"The algorithms to compare, of ${default}."`
	K          []int         `short:"k" default:"1,2,4,6,8,10" help:"The numbers of new servers, where k varies (${default})." placeholder:"K"`
	SweepK     []int         `default:"2,4,8" help:"The numbers of new servers, where something else varies (${default})." placeholder:"K"`
	TimeLimit  time.Duration `default:"20s" help:"For each trial."`

	Clients  *int     `group:"Setting" placeholder:"N" help:"How many clients (those in clients.csv, else one for two edges)."`
	Servers  *int     `group:"Setting" placeholder:"N" help:"How many existing servers (those in servers.csv, else one for 200 clients)."`
	Eligible *float64 `group:"Setting" placeholder:"SHARE" help:"The share of edges that are eligible (the column eligible, else 0.1)."`
	Seed     uint64   `group:"Setting" default:"1" help:"For every random draw."`
	Vertices int      `group:"Setting" default:"40000" help:"The size of a generated graph."`

	MadeUpLengths bool   `group:"File" help:"Say in the tables and plots that the file's lengths are made up."`
	Source        string `group:"File" placeholder:"COLUMN" help:"The CSV column of each edge's first vertex."`
	Target        string `group:"File" placeholder:"COLUMN" help:"The CSV column of each edge's second vertex."`
	Cost          string `group:"File" placeholder:"COLUMN" help:"The CSV column of lengths."`
	Encoding      string `group:"File" placeholder:"NAME" help:"The encoding of CSV files, such as windows-1250 (detected)."`
	Decimal       string `group:"File" default:"auto" enum:"auto,point,comma" help:"The decimal mark of CSV files: auto, point or comma."`
}

// Validate is called by kong.
func (f *flags) Validate() error {
	validKs := func(ks []int) bool {
		return len(ks) > 0 && len(ks) <= maxKValues && slices.Min(ks) >= 1 && slices.Max(ks) <= maxK
	}
	switch {
	case len(f.Only) == 0 || len(f.Algorithms) == 0:
		return errors.New("--only and --algorithms each need a name")
	case !validKs(f.K) || !validKs(f.SweepK):
		return fmt.Errorf("-k and --sweep-k each take up to %d numbers from 1 to %d", maxKValues, maxK)
	case f.TimeLimit <= 0:
		return errors.New("--time-limit must be positive, such as 30s")
	case f.Clients != nil && (*f.Clients < 1 || *f.Clients > layer.MaxRows):
		return fmt.Errorf("--clients must be from 1 to %d", layer.MaxRows)
	case f.Servers != nil && (*f.Servers < 0 || *f.Servers > layer.MaxRows):
		return fmt.Errorf("--servers must be from 0 to %d", layer.MaxRows)
	case f.Eligible != nil && !(0 < *f.Eligible && *f.Eligible <= 1):
		return errors.New("--eligible must be above 0 and at most 1, such as 0.1 for a tenth")
	case f.Vertices < 4 || f.Vertices > maxVertices:
		return fmt.Errorf("--vertices must be from 4 to %d", maxVertices)
	}
	return nil
}

func (f *flags) network(stderr io.Writer) (*experiment.Network, error) {
	if f.Graph == "" {
		return experiment.Generate(f.Vertices, f.Seed), nil
	}
	fmt.Fprintf(stderr, "Reading %q...\n", f.Graph)
	network, err := experiment.Read(f.Graph, csv.Options{
		Columns:  map[csv.Field]string{csv.Source: f.Source, csv.Target: f.Target, csv.Cost: f.Cost},
		Encoding: f.Encoding,
		Decimal:  map[string]csv.DecimalMark{"point": csv.Point, "comma": csv.Comma}[f.Decimal],
		Notes:    func(format string, args ...any) { fmt.Fprintf(stderr, "  "+format+"\n", args...) },
	})
	if err != nil {
		return nil, err
	}
	network.MadeUpLengths = f.MadeUpLengths
	return network, nil
}

func (f *flags) design(lab *experiment.Lab) experiment.Design {
	base := lab.DefaultSetting()
	if f.Clients != nil {
		base.Clients = *f.Clients
	}
	if f.Servers != nil {
		base.Servers = *f.Servers
	}
	if f.Eligible != nil {
		base.EligibleEdges = lab.EligibleEdges(*f.Eligible)
	}
	ascending := func(ks []int) []int { return slices.Compact(slices.Sorted(slices.Values(ks))) }
	return experiment.Design{Base: base, Algorithms: f.Algorithms, Ks: ascending(f.K), SweepKs: ascending(f.SweepK)}
}
