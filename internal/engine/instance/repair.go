package instance

import (
	"context"
	"slices"

	"olq/internal/engine/graph"
)

// WithServers returns the baseline that NewBaseline would give for other existing servers, ties
// included. If few servers differ, it costs a copy of the clients and a search of those servers' cells.
// b stays as it is, and the two share all that does not depend on the servers.
func (b *Baseline) WithServers(ctx context.Context, servers []graph.Point) (*Baseline, error) {
	next := b.copyClients()
	next.Servers = slices.Clone(servers)
	cells, change, err := b.Cells.With(ctx, next.Servers)
	if err != nil {
		return nil, err
	}
	next.Cells, next.Today = cells, cells.Distance
	if change.Everywhere {
		next.measureAll()
		return next, nil
	}
	next.renumberServers(change.Index)
	stale := blockSet{has: make([]bool, b.ranking.blocks())}
	for _, v := range change.Vertices {
		for _, block := range b.patches.blocksAt(v / patchSize) {
			stale.add(block)
		}
	}
	next.unserved = slices.DeleteFunc(next.unserved, func(c int32) bool { return stale.has[c/blockSize] })
	for _, block := range stale.list {
		next.unserved = next.measureBlock(block, next.unserved)
		next.ranking.update(block, next.worstToday(block, 0))
	}
	slices.Sort(next.unserved)
	return next, nil
}

// copyClients returns a baseline with no servers yet, whose clients and ranking may be changed.
func (b *Baseline) copyClients() *Baseline {
	return &Baseline{
		Graph: b.Graph, Index: b.Index, MinWeight: b.MinWeight, MaxWeight: b.MaxWeight, patches: b.patches,
		Clients: slices.Clone(b.Clients), unserved: slices.Clone(b.unserved), ranking: slices.Clone(b.ranking),
	}
}

// renumberServers points the clients at the new indices of the servers that stay.
func (b *Baseline) renumberServers(index []int32) {
	for old, now := range index {
		if now == graph.NoLabel || now == int32(old) {
			continue
		}
		for i := range b.Clients {
			if c := &b.Clients[i]; c.Server >= 0 {
				c.Server = index[c.Server]
			}
		}
		return
	}
}

// WithServers returns the same question with other existing servers. It leaves out the same clients.
func (in *Instance) WithServers(ctx context.Context, servers []graph.Point) (*Instance, error) {
	b, err := in.Baseline.WithServers(ctx, servers)
	if err != nil {
		return nil, err
	}
	out := *in
	out.Baseline, out.ranking = b, slices.Clone(b.ranking)
	for block, mask := range in.leftOut {
		if mask != 0 {
			out.ranking.update(int32(block), b.worstToday(int32(block), mask))
		}
	}
	return &out, nil
}
