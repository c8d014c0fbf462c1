package sums_test

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"olq/internal/engine/graph"
	"olq/internal/engine/sums"
	"olq/internal/testkit/oracle"
	"olq/internal/testkit/testshared"
	"olq/internal/testkit/workload"
)

const defaultGap = 1e-4

func loadWorkload(t testing.TB, arguments string) oracle.Case {
	t.Helper()
	w, err := workload.Load(t.Context(), testshared.Path(t), filepath.Join(os.TempDir(), "olq-workloads"), arguments)
	if err != nil {
		t.Fatal(err)
	}
	c := oracle.Case{Name: arguments, Vertices: w.Vertices, Edges: w.Edges, Spans: w.Eligible, Servers: w.Servers}
	for _, client := range w.Clients {
		c.Clients = append(c.Clients, oracle.Client{Point: client.Point, Weight: client.Weight})
	}
	return c
}

// ask prepares a question on a workload. Under capture its servers are the competitors.
func ask(t testing.TB, c oracle.Case, q oracle.Sum, k int) *problem {
	t.Helper()
	if c.K = k; q.Objective == oracle.Capture {
		q.Competitors, c.Servers = c.Servers, nil
	}
	return prepare(t, c, q)
}

func sharedText(t testing.TB, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(testshared.Path(t, path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// sharedRows reads a CSV file that has a header and no quotes.
func sharedRows(t testing.TB, path ...string) (rows [][]string) {
	t.Helper()
	for _, line := range strings.Split(strings.TrimSpace(sharedText(t, path...)), "\n")[1:] {
		rows = append(rows, strings.Split(strings.TrimSpace(line), ","))
	}
	return rows
}

// number reads a field, which is 0 if empty.
func number(t testing.TB, field string) float64 {
	t.Helper()
	value, err := strconv.ParseFloat(field, 64)
	if err != nil && field != "" {
		t.Fatal(err)
	}
	return value
}

// section lists the numbers that follow a heading, up to the next word.
func section(text, heading string) (numbers []float64) {
	_, rest, _ := strings.Cut(text, heading)
	for _, field := range strings.Fields(rest) {
		value, err := strconv.ParseFloat(field, 64)
		if err != nil {
			break
		}
		numbers = append(numbers, value)
	}
	return numbers
}

// table makes every point both a site and a client, with a one-way edge for each distance up to limit.
func table(name string, weights []float64, limit float64, distance func(i, j int) float64) oracle.Case {
	n := len(weights)
	c := oracle.Case{Name: name, Vertices: 2 * n}
	for i := range n {
		for j := range n {
			if edge := int32(len(c.Edges)); i == j {
				c.Spans = append(c.Spans, graph.Span{Edge: edge})
				c.Clients = append(c.Clients, oracle.Client{Point: graph.Point{Edge: edge, Fraction: 1}, Weight: weights[i]})
			}
			if d := distance(i, j); d <= limit {
				c.Edges = append(c.Edges, graph.Edge{Source: int32(i), Target: int32(n + j), Cost: d, ReverseCost: -1})
			}
		}
	}
	return c
}

func loadTable(t testing.TB, file string) oracle.Case {
	t.Helper()
	text := sharedText(t, "data", "matrices", file)
	at, weights := section(text, "NODE_COORD_SECTION"), section(text, "DEMAND_SECTION")
	if weights == nil {
		for range len(at) / 3 {
			weights = append(weights, 1)
		}
		return table(file, weights, math.Inf(1), func(i, j int) float64 {
			return math.Floor(math.Hypot(at[3*i+1]-at[3*j+1], at[3*i+2]-at[3*j+2]))
		})
	}
	const earthRadius, radians, limit = 6378100, math.Pi / 180, 700
	return table(file, weights, limit, func(i, j int) float64 {
		north, east := math.Sin((at[2*i]-at[2*j])*radians/2), math.Sin((at[2*i+1]-at[2*j+1])*radians/2)
		return 2 * earthRadius * math.Asin(math.Sqrt(north*north+math.Cos(at[2*i]*radians)*math.Cos(at[2*j]*radians)*east*east))
	})
}

func processorTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // cannot fail with these arguments
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// solveAndLog returns an answer that keeps the rules, with its value.
func (p *problem) solveAndLog(ctx context.Context, t testing.TB) (sums.Answer, float64) {
	t.Helper()
	start, before := time.Now(), processorTime()
	a := p.solve(ctx)
	wall, processor := time.Since(start), processorTime()-before
	p.checkRules(t, a)
	value := p.value(a)
	t.Logf("%s %s k=%d: %d ms, %d ms of processor: %.12g, gap %.2g %s %v", p.Name, p.Objective, p.in.K,
		wall.Milliseconds(), processor.Milliseconds(), value, gap(value, a.Bound), a.StoppedBy, a.Stats)
	return a, value
}

// checkMedians solves some of OR-Library's p-median problems, or all if none is named.
func checkMedians(t *testing.T, names ...string) {
	for _, row := range sharedRows(t, "data", "pmed", "pmedian-optima.csv") {
		if len(names) > 0 && !slices.Contains(names, row[0]) {
			continue
		}
		k := number(t, strings.Fields(sharedText(t, "data", "pmed", row[0]+".txt"))[2])
		p := ask(t, loadWorkload(t, row[0]+" --vertices"), oracle.Sum{Objective: oracle.MinSum}, int(k))
		p.options.MaxGap = defaultGap
		if a, value := p.solveAndLog(t.Context(), t); value != number(t, row[1]) || !same(a.Bound, value) {
			t.Errorf("%s: %v with the bound %v, want %s", row[0], value, a.Bound, row[1])
		}
	}
}

// The relaxation leaves a gap on the last three.
func TestPublishedMedians(t *testing.T) {
	checkMedians(t, "pmed1", "pmed5", "pmed2", "pmed6", "pmed16")
}
