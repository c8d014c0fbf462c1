package instance

import (
	"context"
	"math"
	"slices"
	"sort"
	"unsafe"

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

// Approach is the client's point, with the ways to it from the ends of its edge.
func (c *Client) Approach() graph.Approach {
	return graph.Approach{Point: c.Point, Source: c.source, Target: c.target, BySource: c.bySource, ByTarget: c.byTarget}
}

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
	// Cells tells which existing server that is, by its index in Servers.
	Cells *graph.Voronoi
	// MinWeight and MaxWeight bound the clients' weights.
	MinWeight, MaxWeight float64

	unserved []int32 // the clients that no existing server reaches
	ranking  ranking
	patches  patchIndex
	fields   graph.Pool[*Field]
}

// clientsPerJob is a whole number of blocks, and enough that a job outweighs handing it out.
const clientsPerJob = 256 * blockSize

// NewBaseline measures today's distances over g, for count clients read through client, which may
// be called from several goroutines at once.
func NewBaseline(ctx context.Context, g *graph.Graph, count int, client func(id int) (graph.Point, float64), servers []graph.Point) (*Baseline, error) {
	b := &Baseline{Graph: g, Servers: slices.Clone(servers)}
	var err error
	parallel.Each(2, func(_, job int) {
		if job == 0 {
			b.Cells, err = g.NewVoronoi(ctx, b.Servers)
		} else {
			b.arrange(count, client)
		}
	})
	if err != nil {
		return nil, err
	}
	b.Today = b.Cells.Distance
	b.measureAll()
	return b, nil
}

// arrange sorts and indexes the clients, which needs no distances.
func (b *Baseline) arrange(count int, client func(id int) (graph.Point, float64)) {
	order, _ := b.Graph.SortPoints(count, func(id int) graph.Point { p, _ := client(id); return p })
	b.Clients, b.Index = make([]Client, count), make([]int32, count)
	parallel.Ranges(count, clientsPerJob, func(first, end int) {
		for i := first; i < end; i++ {
			c := &b.Clients[i]
			c.Point, c.Weight = client(int(order[i]))
			c.ID, b.Index[order[i]] = order[i], int32(i)
		}
		for i := first; i < end; i++ { // in a loop of their own, the cache misses overlap
			c := &b.Clients[i]
			r := b.Graph.Road(c.Edge)
			c.source, c.target = r.Source, r.Target
			c.bySource, c.byTarget = r.Along(0, c.Fraction), r.Along(1, c.Fraction)
		}
	})
	b.MinWeight = math.Inf(1)
	for i := range b.Clients {
		b.MinWeight, b.MaxWeight = min(b.MinWeight, b.Clients[i].Weight), max(b.MaxWeight, b.Clients[i].Weight)
	}
	b.patches = b.indexPatches()
}

// measureAll gives every client its nearest server, and ranks them.
func (b *Baseline) measureAll() {
	b.ranking = newRanking(len(b.Clients))
	unserved := make([][]int32, len(b.Clients)/clientsPerJob+1)
	parallel.Ranges(int(b.ranking.blocks()), clientsPerJob/blockSize, func(first, end int) {
		list := &unserved[first*blockSize/clientsPerJob]
		for block := first; block < end; block++ {
			*list = b.measureBlock(int32(block), *list)
			b.ranking.setLeaf(int32(block), b.worstToday(int32(block), 0))
		}
	})
	b.unserved = slices.Concat(unserved...)
	b.ranking.rebuild()
}

// measureBlock gives a block's clients their nearest servers, and appends those that have none.
func (b *Baseline) measureBlock(block int32, unserved []int32) []int32 {
	for i, end := b.blockRange(block); i < end; i++ {
		c := &b.Clients[i]
		if c.Before, c.Server = b.Cells.Nearest(c.Approach()); c.Server < 0 {
			unserved = append(unserved, i)
		}
	}
	return unserved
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
	return int32(sort.Search(len(b.Clients), func(i int) bool {
		c := &b.Clients[i]
		return c.source > v || c.source == v && graph.ComparePoints(c.Point, p) >= 0
	}))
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
	return b.CopyBytes() + SliceBytes(b.Index) + SliceBytes(b.patches.first) + SliceBytes(b.patches.blocks)
}

// CopyBytes is the part of Bytes that a copy made by WithServers or Grow does not share.
func (b *Baseline) CopyBytes() int64 {
	return SliceBytes(b.Clients) + SliceBytes(b.Servers) + SliceBytes(b.unserved) + SliceBytes(b.ranking) + b.Cells.Bytes() + b.fieldBytes()
}

// fieldBytes is the memory that one field holds.
func (b *Baseline) fieldBytes() int64 {
	const perClient = int64(unsafe.Sizeof(float64(0)) + unsafe.Sizeof(int32(0)))
	const rankings = 2 // its own, and about as much again in its other lists of blocks
	return int64(len(b.Clients))*perClient + rankings*SliceBytes(b.ranking) + b.Graph.SearchBytes()
}
