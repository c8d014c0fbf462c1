// Package servicearea finds the road that each server reaches first, and draws polygons round it.
//
// Stretches cuts the roads exactly. Outline then gives each piece of ground to the road nearest to
// it, as snapping does with a client, so that an area holds the clients of its own server.
package servicearea

import (
	"context"
	"math"
	"slices"

	"olq/internal/engine/graph"
)

const (
	// withinTolerance is the relative margin by which a distance may exceed a limit and be within it.
	withinTolerance = 1e-9
	// sliver is the share of an edge below which a stretch is only the rounding of two equal distances.
	sliver = 1e-12
	// edgesPerCheck spaces out the looks at the context, which cost more than an edge does.
	edgesPerCheck = 1 << 14
)

// Stage is the servers that stand at one time. A tie goes to a rival, and then to an existing server.
type Stage struct {
	Rivals        []graph.Point // they take road from the others, and get no stretches
	Existing, New []graph.Point
	Limit         float64 // +Inf for none
}

// Stretch is a part of an edge along which the distance from its nearest server grows steadily.
type Stretch struct {
	Server                   int32 // counts through Existing, and then on through New
	Edge                     int32
	From, To                 float64 // fractions of the edge; From is the end nearer to the server
	FromDistance, ToDistance float64
}

// Stretches returns the road that each server reaches first, travelling from the servers along g.
// They come in order of edge, and along each edge from its source.
func Stretches(ctx context.Context, g *graph.Graph, stage Stage) ([]Stretch, error) {
	search := g.Borrow()
	defer search.Release()
	posts, err := stage.spread(ctx, search)
	if err != nil {
		return nil, err
	}
	cut := cutter{limit: stage.Limit, rivals: int32(len(stage.Rivals))}
	// A vertex is reached along one edge, which is one stretch. Any other edge may be two.
	if math.IsInf(stage.Limit, 1) && len(stage.Existing)+len(stage.New) > 0 {
		cut.stretches = make([]Stretch, 0, 2*g.EdgeCount()-min(g.EdgeCount(), g.VertexCount()))
	}
	var row []post
	for edge := range int32(g.EdgeCount()) {
		if edge%edgesPerCheck == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		road := g.Road(edge)
		row = append(row[:0], post{graph.Point{Edge: edge}, search.Distance(road.Source), search.Label(road.Source)})
		for ; len(posts) > 0 && posts[0].Edge == edge; posts = posts[1:] {
			row = append(row, posts[0])
		}
		row = append(row, post{graph.Point{Edge: edge, Fraction: 1}, search.Distance(road.Target), search.Label(road.Target)})
		settleFreeTies(road, row)
		for i := range row[1:] {
			meeting := meetingPoint(road, row[i], row[i+1])
			cut.add(row[i], meeting, road.Forward)
			cut.add(row[i+1], meeting, road.Backward)
		}
	}
	return cut.stretches, nil
}

// post is a point whose nearest server is known: an end of an edge, or a server that stands on it.
type post struct {
	graph.Point
	distance float64
	label    int32
}

// spread finds the nearest server of each vertex, and returns the servers that stand between
// vertices, in order of place.
func (s Stage) spread(ctx context.Context, search *graph.Search) ([]post, error) {
	var posts []post
	label := int32(0)
	// A later run takes only the vertices that it is strictly nearer to, which settles ties.
	for _, servers := range [][]graph.Point{s.Rivals, s.Existing, s.New} {
		search.Begin(s.Limit * (1 + withinTolerance))
		for _, server := range servers {
			search.Seed(server, label)
			if server.Fraction > 0 && server.Fraction < 1 {
				posts = append(posts, post{Point: server, label: label})
			}
			label++
		}
		for more := true; more; more = search.Step() {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
		}
	}
	slices.SortStableFunc(posts, func(a, b post) int { return graph.ComparePoints(a.Point, b.Point) })
	return slices.CompactFunc(posts, func(a, b post) bool { return a.Point == b.Point }), nil
}

// settleFreeTies gives a post to a server with a lower label that reaches it at no cost.
func settleFreeTies(road graph.Road, row []post) {
	for i := 1; i < len(row) && road.Forward == 0; i++ {
		if row[i-1].distance == 0 {
			row[i].label = min(row[i].label, row[i-1].label)
		}
	}
	for i := len(row) - 1; i > 0 && road.Backward == 0; i-- {
		if row[i].distance == 0 {
			row[i-1].label = min(row[i-1].label, row[i].label)
		}
	}
}

// meetingPoint is the fraction between two neighbouring posts at which the way forward from low is
// as long as the way back from high.
func meetingPoint(road graph.Road, low, high post) float64 {
	lowAtHigh := low.distance + road.Along(low.Fraction, high.Fraction)
	highAtLow := high.distance + road.Along(high.Fraction, low.Fraction)
	switch {
	case lowAtHigh <= high.distance && !math.IsInf(lowAtHigh, 1), math.IsInf(highAtLow, 1):
		return high.Fraction
	case highAtLow <= low.distance, math.IsInf(lowAtHigh, 1):
		return low.Fraction
	}
	return min(high.Fraction, low.Fraction+(highAtLow-low.distance)/(road.Forward+road.Backward))
}

type cutter struct {
	limit     float64
	rivals    int32
	stretches []Stretch
}

// add records the stretch from a post to a fraction, or as much of it as is within the limit.
// The whole edge has the given cost in that direction.
func (c *cutter) add(from post, to, cost float64) {
	if from.label < c.rivals || math.IsInf(cost, 1) {
		return // NoLabel is below every label
	}
	distance := from.distance + math.Abs(to-from.Fraction)*cost
	if distance > c.limit && cost > 0 {
		to = from.Fraction + math.Copysign(max(0, c.limit-from.distance)/cost, to-from.Fraction)
		to, distance = min(1, max(0, to)), c.limit
	}
	if math.Abs(to-from.Fraction) > sliver {
		c.stretches = append(c.stretches, Stretch{from.label - c.rivals, from.Edge, from.Fraction, to, from.distance, distance})
	}
}
