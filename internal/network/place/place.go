// Package place describes a location in words, such as "Mill Lane, 120 m from High Street".
//
// It walks outward from the location along the roads, and asks only for the names of the edges that
// it passes. So the names of a network are never loaded whole.
package place

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"olq/internal/engine/graph"
	"olq/internal/geo"
)

const (
	// atM is about the width of a junction: a road this near is where the location is.
	atM = 15
	// nearM is the farthest that a road may be, along the roads, and still help to find a place.
	nearM = 1500
)

// edgesPerRound is how many edges round a location are asked about. The first round describes
// most; the second is for those in a maze of unnamed paths or driveways.
var edgesPerRound = []int{12, 100}

// Roads is a network.
type Roads struct {
	Graph *graph.Graph
	Lines *geo.Lines
}

// NamedRoad is an edge as it is stored.
type NamedRoad struct {
	Name string
	Line []geo.Point
}

// Names returns the names of those of the edges that have one.
type Names func(ctx context.Context, edges []int32) (map[int32]string, error)

// Describe returns words for each location, or "" where no road near it has a name.
// Distances are metres along the roads, whichever way their traffic goes.
func Describe(ctx context.Context, roads Roads, locations []graph.Point, names Names) ([]string, error) {
	found := make([][]landmark, len(locations))
	asked := 0
	for _, count := range edgesPerRound {
		walks := make([][]step, len(locations))
		var edges []int32
		for i, location := range locations {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			if !describes(found[i]) {
				steps := roads.outwardFrom(location, count)
				walks[i] = steps[min(asked, len(steps)):]
			}
			for _, s := range walks[i] {
				edges = append(edges, s.edge)
			}
		}
		if len(edges) == 0 {
			break
		}
		named, err := names(ctx, edges)
		if err != nil {
			return nil, err
		}
		for i, walk := range walks {
			found[i] = addLandmarks(found[i], walk, named)
		}
		asked = count
	}
	words := make([]string, len(locations))
	for i, landmarks := range found {
		words[i] = phrase(landmarks)
	}
	return words, nil
}

// landmark is a named road, and how far it is.
type landmark struct {
	name   string
	metres float64
}

func addLandmarks(landmarks []landmark, walk []step, named map[int32]string) []landmark {
	for _, s := range walk {
		name := strings.Join(strings.Fields(named[s.edge]), " ")
		known := slices.ContainsFunc(landmarks, func(l landmark) bool { return strings.EqualFold(l.name, name) })
		if name != "" && !known && !describes(landmarks) {
			landmarks = append(landmarks, landmark{name, s.metres})
		}
	}
	return landmarks
}

// describes tells whether the landmarks, nearest first, are all that a phrase can use.
func describes(landmarks []landmark) bool {
	return len(landmarks) == 2 || len(landmarks) == 1 && landmarks[0].metres > atM
}

func phrase(landmarks []landmark) string {
	switch {
	case len(landmarks) == 0:
		return ""
	case landmarks[0].metres > atM:
		return landmarks[0].from()
	case len(landmarks) == 1:
		return landmarks[0].name
	case landmarks[1].metres <= atM:
		return landmarks[0].name + ", at " + landmarks[1].name
	}
	return landmarks[0].name + ", " + landmarks[1].from()
}

func (l landmark) from() string {
	if tens := math.Round(l.metres/10) * 10; tens < 1000 {
		return fmt.Sprintf("%.0f m from %s", tens, l.name)
	}
	return fmt.Sprintf("%g km from %s", math.Round(l.metres/100)/10, l.name)
}
