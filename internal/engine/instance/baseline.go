package instance

import (
	"context"
	"math"
	"slices"
	"sort"

	"olq/internal/engine/graph"
	"olq/internal/engine/parallel"
)

// Client is a weighted point, with what is known of it before any server is added.
type Client struct {
	graph.Point
	Weight float64
	Before float64 // the distance from its nearest existing server; +Inf if none reaches it
	Server int32   // that server, or -1
	ID     int32   // its index in the caller's list

	source, target     int32
	bySource, byTarget float64 // the distances from the ends of its edge
}

// CostBefore is the client's cost today.
func (c *Client) CostBefore() float64 { return c.Weight * c.Before }

// Baseline is all that depends only on the roads, the clients and the existing servers.
// It is immutable and safe to share.
type Baseline struct {
	// Graph is oriented so that trips run from servers to clients.
	Graph *graph.Graph
	// Clients are sorted by place. Everything below the root package names a client by its index here.
	Clients []Client
	// Index gives the index in Clients for an ID.
	Index   []int32
	Servers []graph.Point
	// Today is the distance from the nearest existing server to each vertex.
	Today []float64
	// MinWeight and MaxWeight bound the clients' weights.
	MinWeight, MaxWeight float64

	firstClient []int32 // by the source of the client's edge
	unserved    []int32 // the clients that no existing server reaches
	ranking     ranking
	patches     patchIndex
	fields      graph.Pool[*Field]
}

// NewBaseline measures today's distances over g, for count clients read through client.
func NewBaseline(ctx context.Context, g *graph.Graph, count int, client func(id int) (graph.Point, float64), servers []graph.Point) (*Baseline, error) {
	b := &Baseline{Graph: g, Servers: slices.Clone(servers), MinWeight: math.Inf(1)}
	var sources *graph.Sources
	var err error
	parallel.Each(2, func(_, job int) {
		if job == 0 {
			sources, err = g.SearchFrom(ctx, servers)
		} else {
			b.arrange(count, client)
		}
	})
	if err != nil {
		return nil, err
	}
	defer sources.Release()
	b.Today = make([]float64, g.VertexCount())
	for v := range b.Today {
		b.Today[v] = sources.Distance(int32(v))
	}
	for i := range b.Clients {
		c := &b.Clients[i]
		if c.Before, c.Server = sources.Nearest(c.Point); c.Server < 0 {
			b.unserved = append(b.unserved, int32(i))
		}
	}
	b.ranking = newRanking(count)
	for block := range b.ranking.blocks() {
		b.ranking.setLeaf(block, b.worstToday(block, 0))
	}
	b.ranking.rebuild()
	return b, nil
}

// arrange sorts and indexes the clients, which needs no distances.
func (b *Baseline) arrange(count int, client func(id int) (graph.Point, float64)) {
	var order []int32
	order, b.firstClient = b.Graph.SortPoints(count, func(id int) graph.Point { p, _ := client(id); return p })
	b.Clients, b.Index = make([]Client, count), make([]int32, count)
	for i, id := range order {
		c := &b.Clients[i]
		c.Point, c.Weight = client(int(id))
		c.ID, b.Index[id] = id, int32(i)
	}
	for i := range b.Clients {
		c := &b.Clients[i]
		r := b.Graph.Road(c.Edge)
		c.source, c.target = r.Source, r.Target
		c.bySource, c.byTarget = r.Along(0, c.Fraction), r.Along(1, c.Fraction)
		b.MinWeight, b.MaxWeight = min(b.MinWeight, c.Weight), max(b.MaxWeight, c.Weight)
	}
	b.patches = b.indexPatches()
}

// blockRange gives the clients of a block.
func (b *Baseline) blockRange(block int32) (first, end int32) {
	return block * blockSize, min((block+1)*blockSize, int32(len(b.Clients)))
}

func (b *Baseline) worstToday(block int32, ignored uint32) standing {
	worst := nobody
	first, end := b.blockRange(block)
	for i := first; i < end; i++ {
		if ignored&bit(i) == 0 {
			worst.raise(i, &b.Clients[i], b.Clients[i].Before)
		}
	}
	return worst
}

// firstFrom is where a client at p would go in Clients.
func (b *Baseline) firstFrom(p graph.Point) int32 {
	v := b.Graph.Road(p.Edge).Source
	here := b.Clients[b.firstClient[v]:b.firstClient[v+1]]
	return b.firstClient[v] + int32(sort.Search(len(here), func(i int) bool { return graph.ComparePoints(here[i].Point, p) >= 0 }))
}

// Unserved lists the clients that no existing server reaches.
func (b *Baseline) Unserved() []int32 { return b.unserved }

// DistanceFrom is the distance to the client from p, given a search that started at p.
func (b *Baseline) DistanceFrom(p graph.Point, s *graph.Search, client int32) float64 {
	c := &b.Clients[client]
	distance := min(s.Distance(c.source)+c.bySource, s.Distance(c.target)+c.byTarget)
	if c.Edge == p.Edge {
		return min(distance, b.Graph.Road(p.Edge).Along(p.Fraction, c.Fraction))
	}
	return distance
}

// Bytes is the memory that the baseline holds, with a field kept for reuse.
func (b *Baseline) Bytes() int64 {
	const perClient, perVertex, perServer = 64 + 4 + 16, 8 + 4 + graph.SearchBytesPerVertex, 16
	return int64(len(b.Clients)*perClient + len(b.unserved)*4 + len(b.Today)*perVertex + len(b.Servers)*perServer)
}
