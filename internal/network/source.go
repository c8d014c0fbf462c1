// Package network makes roads and points ready to solve: it reads them from a Source, attaches the
// points to the roads, finds fragments, loads only what an area needs, and caches all of that.
package network

import (
	"context"

	"olq/internal/geo"
	"olq/internal/memory"
	"olq/internal/query"
)

// Source is where the inputs are stored.
type Source interface {
	// Snapshot starts reading the inputs of q. The caller must Close it.
	Snapshot(ctx context.Context, q query.Query) (Snapshot, error)
	// RefreshRoadFacts brings a network's stored facts up to date, if its roads were edited.
	RefreshRoadFacts(ctx context.Context, network string) error
}

// Snapshot reads one query's inputs as they stood at one moment. It is not safe for concurrent use.
type Snapshot interface {
	About() About
	// Edges reads the whole network.
	Edges(ctx context.Context, budget *memory.Budget) (*Edges, error)
	// AddEdgesIn adds to edges those whose bounding box meets box, but not an earlier box that it holds.
	AddEdgesIn(ctx context.Context, edges *Edges, box geo.Box, earlier *geo.Box, budget *memory.Budget) error
	// MissingEdges returns those of ids that are not edges of the network, in order.
	MissingEdges(ctx context.Context, ids []int64) ([]int64, error)
	// RoadFacts returns the stored facts, and whether they are of the roads that the snapshot sees.
	RoadFacts(ctx context.Context) (facts RoadFacts, current bool, err error)
	// Points reads a set in order of id. With a box it leaves out the points known to lie outside.
	Points(ctx context.Context, layer query.Layer, set string, box *geo.Box, budget *memory.Budget) ([]PointRow, error)
	// Export returns a function that opens the same snapshot on another connection. That function
	// may be called while this one is busy, until it is closed.
	Export(ctx context.Context) (func(context.Context) (Snapshot, error), error)
	Close(ctx context.Context)
}

// About is what an answer says of its inputs, beyond their rows.
type About struct {
	Versions Versions

	CostUnit        string
	OtherServerSets []string
	// The rows of the query's sets that their import left out, or reduced to one of several points.
	SkippedPoints, MergedPoints int
	// The rows of roads that their import left out, or took as two-way for want of a known oneway.
	SkippedRoads, UnknownOneways int
}

// Versions are equal in two snapshots only where the input is the same.
type Versions struct {
	Edges, Clients, Servers, Sites, Competitors string
}

// EdgeRow is a row of olq.edges, without its geometry.
type EdgeRow struct {
	ID, Source, Target  int64
	Cost, ReverseCost   float64
	Eligible, Snappable bool
	Ferry               bool
	Level               float32
}

// Edges are rows of olq.edges in no set order. Lines has a line for each.
type Edges struct {
	Rows  []EdgeRow
	Lines geo.Lines
}

// PointRow is a client, a server or a site.
type PointRow struct {
	ID     int64
	Name   string  // its name, else the user's own id where that differs from ID
	Weight float64 // 1 for servers and sites
	// Amount is a client's demand, or another point's capacity. It is NoAmount if there is none,
	// and NaN if the import could not use it.
	Amount   float64
	EdgeID   int64
	Fraction float64
	At       geo.Point
	OnEdge   bool // EdgeID and Fraction are set, and win over At
	// Fixed servers are never closed. FixedUnknown tells that the import could not read which this is.
	Fixed, FixedUnknown bool
}

// NoAmount is the Amount of a point that has none.
const NoAmount = -1

// AmountOr is the point's demand or capacity, or the fallback if it has none.
func (r *PointRow) AmountOr(fallback float64) float64 {
	if r.Amount == NoAmount {
		return fallback
	}
	return r.Amount
}

// RoadFacts is what a query on a part of a network must know about the whole.
type RoadFacts struct {
	EdgeCount    int
	VertexSpread float64 // how far, in degrees, edges disagree about where a shared vertex lies
	MinorEdgeIDs []int64 // the edges outside the largest strongly connected part
	MinorShares  []float64
}
