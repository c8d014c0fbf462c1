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
	// Edges reads the whole network, in order of id.
	Edges(ctx context.Context, budget *memory.Budget) (*Edges, error)
	// AddEdgesIn adds to edges those whose bounding box meets box, but not an earlier box that it holds.
	AddEdgesIn(ctx context.Context, edges *Edges, box geo.Box, earlier *geo.Box, budget *memory.Budget) error
	// MissingEdges returns those of ids that are not edges of the network, in order.
	MissingEdges(ctx context.Context, ids []int64) ([]int64, error)
	// RoadFacts returns the stored facts, and whether they are of the roads that the snapshot sees.
	RoadFacts(ctx context.Context) (facts RoadFacts, current bool, err error)
	// Points reads a set in order of id. With a box it may leave out points that lie outside.
	Points(ctx context.Context, layer query.Layer, set string, box *geo.Box, budget *memory.Budget) (*PointSet, error)
	// Attachments hands over, in order, the placements that were saved for these same points, roads
	// and rules. It reports false if there are none, or if they turn out to be damaged.
	Attachments(ctx context.Context, of SnappedSet, found func(row int32, place Placement)) (bool, error)
	// SaveAttachments keeps placements for other daemons.
	SaveAttachments(ctx context.Context, of SnappedSet, place func(row int32) Placement) error
	// RowsPacked counts the rows that had no current packed copy, and of which this snapshot made one.
	RowsPacked() int
	Close(ctx context.Context)
}

// SnappedSet names a set of points, attached to the whole network under some rules.
type SnappedSet struct {
	Layer       query.Layer
	Name, Rules string
	Rows        int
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
	// The doubts that the imports of the roads and of those sets had.
	Remarks []query.Remark
}

// Versions are equal in two snapshots only where the input is the same.
type Versions struct {
	Edges, Clients, Servers, Sites, Competitors string
}

// RoadFacts is what a query on a part of a network must know about the whole.
type RoadFacts struct {
	EdgeCount    int
	VertexSpread float64 // how far, in degrees, edges disagree about where a shared vertex lies
	MinorEdgeIDs []int64 // the edges outside the largest strongly connected part
	MinorShares  []float64
}
