package instance

import (
	"slices"

	"olq/internal/engine/graph"
)

// Growing is a private copy of an instance, in which new servers can become existing ones.
// It has no Servers or Cells, and Client.Server is not kept up to date.
type Growing struct {
	*Instance
}

// Grow copies the instance, in time proportional to its size. The copy reports no bounds.
func (in *Instance) Grow() *Growing {
	out := *in
	out.OnBounds, out.ranking = func(float64, float64) {}, slices.Clone(in.ranking)
	out.Baseline = in.copyClients()
	out.Today, out.Baseline.ranking = slices.Clone(in.Today), out.ranking
	return &Growing{Instance: &out}
}

// Build makes p an existing server. No field of the instance may be in use.
func (g *Growing) Build(p graph.Point) {
	f := g.NewField()
	defer f.Release()
	g.fields.Drain() // any other idle field would keep the old distances
	f.Add(p)
	for _, v := range f.search.Reached() {
		g.Today[v] = f.search.Distance(v)
	}
	f.EachChanged(func(c int32) { g.Clients[c].Before = f.distance[c] })
	for _, block := range f.dirty.list {
		g.ranking.update(block, f.ranking.leaf(block))
	}
	g.unserved = slices.DeleteFunc(g.unserved, func(c int32) bool { return f.label[c] >= 0 })
}
