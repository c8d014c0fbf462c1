package engine

import (
	"context"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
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
	client := func(id int) (graph.Point, float64) { return clients[id].Point, clients[id].Weight }
	return NewBaselineOf(ctx, g, len(clients), client, servers, fromClients)
}

// NewBaselineOf is NewBaseline for clients that are too many to list twice. It calls client from several goroutines.
func NewBaselineOf(
	ctx context.Context, g *graph.Graph, count int, client func(id int) (graph.Point, float64), servers []graph.Point, fromClients bool,
) (*Baseline, error) {
	if fromClients {
		g = g.Reverse()
	}
	data, err := instance.NewBaseline(ctx, g, count, client, servers)
	if err != nil {
		return nil, err
	}
	return &Baseline{data, fromClients}, nil
}

// Distance is a client's distance today: +Inf if no existing server reaches it.
func (b *Baseline) Distance(client int) float64 { return b.client(client).Before }

// Nearest is a client's nearest existing server and its distance, or -1 and +Inf.
func (b *Baseline) Nearest(client int) (server int32, distance float64) {
	c := b.client(client)
	return c.Server, c.Before
}

// WithServers is the baseline of the same clients with other servers. It is quick where few of them differ.
func (b *Baseline) WithServers(ctx context.Context, servers []graph.Point) (*Baseline, error) {
	data, err := b.data.WithServers(ctx, servers)
	if err != nil {
		return nil, err
	}
	return &Baseline{data, b.fromClients}, nil
}

// IsOn tells whether the baseline was made for g.
func (b *Baseline) IsOn(g *graph.Graph) bool { return b.data.Graph == g || b.data.Graph == g.Reverse() }

// Servers is the number of existing servers.
func (b *Baseline) Servers() int { return len(b.data.Servers) }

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
