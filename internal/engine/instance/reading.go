package instance

import "olq/internal/engine/graph"

// Worst returns the client of largest cost, or -1 and 0 if none is ranked. Ties go to the heaviest,
// then to the lowest ID.
func (f *Field) Worst() (client int32, cost float64) {
	return f.ranking[1].client, max(f.ranking[1].cost, 0)
}

// EachDearer visits the ranked clients that cost at least floor. Near clients come together.
func (f *Field) EachDearer(floor float64, visit func(client int32)) {
	f.ranking.above(1, floor, func(block int32) {
		for c, end := f.in.blockRange(block); c < end; c++ {
			if f.Cost(c) >= floor && f.ignored[block]&bit(c) == 0 {
				visit(c)
			}
		}
	})
}

// EachChanged visits the clients that a new server has won, ranked or not.
func (f *Field) EachChanged(visit func(client int32)) {
	for _, block := range f.dirty.list {
		for c, end := f.in.blockRange(block); c < end; c++ {
			if f.label[c] >= 0 {
				visit(c)
			}
		}
	}
}

// Points lists the new servers. It is valid until the field next changes.
func (f *Field) Points() []graph.Point { return f.points }

// Distance is a client's distance from its nearest server, old or new.
func (f *Field) Distance(client int32) float64 { return f.distance[client] }

// Cost is a client's weight times its Distance.
func (f *Field) Cost(client int32) float64 { return f.in.Clients[client].Weight * f.distance[client] }

// Location is the index in Points of a client's server, or -1 if no new server has won it.
func (f *Field) Location(client int32) int32 {
	if f.label[client] < 0 {
		return -1
	}
	return f.index[f.label[client]]
}

// Work counts the vertices and blocks visited since NewField.
func (f *Field) Work() int64 { return f.work }
