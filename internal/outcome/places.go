package outcome

import (
	"context"
	"slices"

	"olq/internal/network/place"
	"olq/internal/query"
)

// RoadNames is where the names of roads are stored. They are not loaded with the network.
type RoadNames interface {
	// NamedRoads returns those of the edges that have a name, and are no ferries, by id.
	NamedRoads(ctx context.Context, network string, ids []int64) (map[int64]place.NamedRoad, error)
}

func (o *outcome) addPlaces(ctx context.Context, source RoadNames, locations []query.Location) error {
	names := func(ctx context.Context, edges []int32) (map[int32]string, error) {
		edges = slices.DeleteFunc(slices.Clone(edges), func(edge int32) bool { return !o.Roads.IsNamed(edge) })
		if len(edges) == 0 {
			return nil, nil
		}
		ids := make([]int64, len(edges))
		for i, edge := range edges {
			ids[i] = o.Roads.IDs[edge]
		}
		stored, err := source.NamedRoads(ctx, o.query.Network, ids)
		named := map[int32]string{}
		for i, edge := range edges {
			// The roads may have been replaced during the search, and the id given to another.
			if road, found := stored[ids[i]]; found && slices.Equal(road.Line, o.Roads.Lines.Line(edge)) {
				named[edge] = road.Name
			}
		}
		return named, err
	}
	words, err := place.Describe(ctx, place.Roads{Graph: o.Roads.Graph(), Lines: o.Roads.Lines}, o.newPlaces(), names)
	for i, text := range words {
		locations[i].Place = text
	}
	return err
}
