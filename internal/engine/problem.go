// Package engine finds where new servers make the worst-served client best off. It knows no SQL and
// no geometry, and gives the same answer on any number of cores.
package engine

import (
	"context"
	"fmt"
	"time"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/engine/paper"
)

// The values of Problem.Algorithm.
const (
	Exact       = "exact"
	Greedy      = "greedy"
	Approx      = "approx"
	BasicMinMax = "basic_minmax"
	QuickMinMax = "quick_minmax"
)

// Client is a point to be served. Its weight must be positive: the caller leaves out the others.
type Client struct {
	graph.Point
	Weight float64
}

// Baseline holds today's distances and all else that depends only on the data. It is immutable, and
// worth keeping between queries.
type Baseline struct {
	data        *instance.Baseline
	fromClients bool
}

// NewBaseline measures the trips from the servers to the clients, or the other way if fromClients.
func NewBaseline(ctx context.Context, g *graph.Graph, clients []Client, servers []graph.Point, fromClients bool) (*Baseline, error) {
	if fromClients {
		g = g.Reverse()
	}
	client := func(id int) (graph.Point, float64) { return clients[id].Point, clients[id].Weight }
	data, err := instance.NewBaseline(ctx, g, len(clients), client, servers)
	if err != nil {
		return nil, err
	}
	return &Baseline{data, fromClients}, nil
}

// Distance is a client's distance today: +Inf if no existing server reaches it.
func (b *Baseline) Distance(client int) float64 { return b.client(client).Before }

// Bytes is the memory that the baseline holds, apart from the graph.
func (b *Baseline) Bytes() int64 { return b.data.Bytes() }

func (b *Baseline) client(id int) *instance.Client { return &b.data.Clients[b.data.Index[id]] }

// Allowed is where new servers may go. It is immutable, and worth keeping between queries.
type Allowed struct{ data *instance.Allowed }

// NewAllowed takes whole edges, parts of edges, or sites (From == To), in any mix.
func NewAllowed(g *graph.Graph, spans []graph.Span) *Allowed {
	data := instance.NewAllowed(g, spans)
	if g.Symmetric() {
		data.Prepare(g)
	}
	return &Allowed{data}
}

// Bytes is the memory held, apart from the graph.
func (a *Allowed) Bytes() int64 { return a.data.Bytes() }

// Target is what every client should be brought within: a cost if Weighted, else a distance.
type Target struct {
	Value    float64
	Weighted bool
}

// Problem is one query.
type Problem struct {
	Baseline *Baseline
	Allowed  *Allowed
	// K is the most new servers. Under Cover, -1 means any number.
	K int
	// Algorithm is Exact if empty.
	Algorithm string
	// Without turns strategies of QuickMinMax off, for tests and experiments.
	Without paper.Strategies
	// Cover asks for the fewest servers that meet the target, and then for the lowest worst cost.
	Cover *Target
	// Outliers is how many clients the solver may leave out.
	Outliers int
	// TimeLimit is unlimited if 0.
	TimeLimit time.Duration
	// OnBounds, if set, hears of each improvement, on the goroutine that called Solve.
	OnBounds func(lower, upper float64)
}

// TooFewServersError says that K servers cannot reach every client that can be reached.
type TooFewServersError struct {
	K, Needed int
	// Proven is false if time ran out: Needed is then enough, but perhaps not the fewest.
	Proven bool
}

func (e *TooFewServersError) Error() string {
	if !e.Proven {
		return fmt.Sprintf("no way to reach every client with k = %d was found in time; %d new servers are enough", e.K, e.Needed)
	}
	return fmt.Sprintf("k = %d is too few to reach every client: %d new servers are needed", e.K, e.Needed)
}

// UnsupportedError says that an algorithm cannot answer this kind of problem.
type UnsupportedError struct {
	Algorithm, Reason string
}

func (e *UnsupportedError) Error() string {
	return fmt.Sprintf("algorithm %s %s", e.Algorithm, e.Reason)
}
