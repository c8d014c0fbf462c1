package outcome

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"olq/internal/engine/graph"
	"olq/internal/engine/parallel"
	"olq/internal/memory"
	"olq/internal/network"
	"olq/internal/network/servicearea"
	"olq/internal/query"
)

// stage is the servers that stand before or after the answer, and what they reach.
type stage struct {
	name      string
	servers   []query.ServedBy // by their numbers in stretches and areas
	stretches []servicearea.Stretch
	areas     servicearea.Areas
}

// Reserve charges the budget for what Answer will need, so that a query that is too large is refused before it is solved.
func Reserve(q query.Query, loaded *network.Loaded, budget *memory.Budget) error {
	if !q.KeepServiceAreas {
		return nil
	}
	const stages = 2
	edges := len(loaded.Roads.IDs)
	return budget.Meter("edges").Spend(edges, stages*servicearea.StageBytes(edges, loaded.Roads.Lines))
}

// addServiceAreas needs the whole network to have been loaded, even for a query with an area.
func (o *outcome) addServiceAreas(ctx context.Context, answer *query.Answer) error {
	began := time.Now()
	var before, after stage
	changes := len(o.result.Closed)+len(o.result.Locations) > 0
	var failures [2]error
	parallel.Each(2, func(_, job int) {
		if job == 0 {
			before, failures[0] = o.stage(ctx, nil, nil)
		} else if changes {
			after, failures[1] = o.stage(ctx, o.result.Closed, o.newPlaces())
		}
	})
	if err := cmp.Or(failures[:]...); err != nil {
		return err
	}
	if !changes {
		after = before
	}
	before.name, after.name = "before", "after"
	answer.Stats["service_areas_s"] = time.Since(began).Seconds()
	stages := []stage{before, after}
	answer.ServiceRoads = func(yield func(query.ServiceRoad) bool) {
		for _, s := range stages {
			for _, stretch := range s.stretches {
				if !yield(o.serviceRoad(s, stretch)) {
					return
				}
			}
		}
	}
	for _, s := range stages {
		for _, area := range s.areas.List {
			answer.ServiceAreas = append(answer.ServiceAreas, query.ServiceArea{ServedBy: s.servers[area.Server], Stage: s.name, Polygons: area.Polygons})
		}
	}
	w := (*warnings)(&answer.WarningCodes)
	if !o.Roads.HasGeometry() {
		w.add(query.NoAreasToDraw, nil)
	} else if reachM := max(before.areas.ReachM, after.areas.ReachM); reachM > servicearea.ReachM {
		w.add(query.CoarseAreas, query.Values{"metres": reachM})
	}
	return nil
}

func (o *outcome) newPlaces() []graph.Point {
	places := make([]graph.Point, len(o.result.Locations))
	for i, location := range o.result.Locations {
		places[i] = location.Point
	}
	return places
}

func (o *outcome) stage(ctx context.Context, closed []int32, built []graph.Point) (s stage, err error) {
	standing := servicearea.Stage{New: built, Limit: math.Inf(1)}
	if o.query.MaxDistance != nil {
		standing.Limit = *o.query.MaxDistance
	}
	if o.Competitors != nil {
		for _, row := range o.Competitors.Used {
			standing.Rivals = append(standing.Rivals, o.Competitors.Place(row).Point)
		}
	}
	for server, row := range o.Servers.Used {
		if _, isClosed := slices.BinarySearch(closed, int32(server)); !isClosed {
			standing.Existing = append(standing.Existing, o.Servers.Place(row).Point)
			s.servers = append(s.servers, query.ServedBy{ServerID: &o.Servers.IDs[row]})
		}
	}
	for i := range built {
		s.servers = append(s.servers, query.ServedBy{LocationRank: i + 1})
	}
	g := o.Roads.Graph()
	if o.query.FromClients() {
		g = g.Reverse()
	}
	if s.stretches, err = servicearea.Stretches(ctx, g, standing); err != nil {
		return s, err
	}
	s.areas, err = servicearea.Outline(ctx, o.Roads.Shape(o.query.FragmentShare), s.stretches)
	return s, err
}

func (o *outcome) serviceRoad(s stage, stretch servicearea.Stretch) query.ServiceRoad {
	line := o.Roads.Lines.Between(stretch.Edge, stretch.From, stretch.To)
	if distinct := slices.Compact(slices.Clone(line)); len(distinct) > 1 {
		line = distinct
	}
	return query.ServiceRoad{
		ServedBy: s.servers[stretch.Server], Stage: s.name, EdgeID: o.Roads.IDs[stretch.Edge], Line: line,
		FromDistance: stretch.FromDistance, ToDistance: stretch.ToDistance, FromFraction: stretch.From, ToFraction: stretch.To,
	}
}
