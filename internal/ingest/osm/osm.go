// Package osm turns an OpenStreetMap extract into a road network and sets of points.
//
// It reads the file up to three times, for relations, ways and nodes, so that it keeps only the
// nodes that it needs and does not depend on the file's order.
package osm

import (
	"context"
	"errors"
	"fmt"
	"os"

	"olq/internal/ingest/layer"
	"olq/internal/ingest/where"
)

// Attribution is the credit that OpenStreetMap's licence asks for.
const Attribution = "© OpenStreetMap contributors (ODbL)"

// Options say what to take from an extract.
type Options struct {
	// Profile decides which ways are roads. With none, no roads are read.
	Profile *Profile
	// InMetres costs edges by length rather than by seconds of travel.
	InMetres bool
	Points   []PointSet
	// Where, if set, chooses among the roads by their tags, or among the points if there is no profile.
	Where *where.Condition
	// RoadNameKey and CapacityKey, if set, replace the usual keys for roads' names and servers' capacities.
	RoadNameKey, CapacityKey string
	Notes                    layer.Notes
	// Progress, if set, is told now and then how far a pass over the file has come.
	Progress func(pass string, done, total int64)
}

// PointSet asks for a point at every object that has one of the tags.
type PointSet struct {
	Kind layer.Kind
	Tags Selector
}

// Extract is what was taken from a file.
type Extract struct {
	// Roads is nil without a profile.
	Roads *layer.Layer
	// Points has a layer for each set that was asked for, in order.
	Points []*layer.Layer
}

// Read reads a .osm.pbf or .osm file, the latter also if compressed with gzip or bzip2.
func Read(ctx context.Context, path string, options Options) (*Extract, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, errors.New("an extract is read several times, so it must be a file, not a pipe or a folder")
	}
	return read(ctx, input{file, info.Size(), options.Progress}, options)
}

func read(ctx context.Context, in input, options Options) (*Extract, error) {
	from, err := openSource(ctx, in)
	if err != nil {
		return nil, err
	}
	gathered, err := gather(ctx, from, options)
	if err != nil {
		return nil, err
	}
	if err := gathered.reportFilter(); err != nil {
		return nil, err
	}
	extract := &Extract{}
	if options.Profile != nil {
		if extract.Roads, err = gathered.roadLayer(); err != nil {
			return nil, err
		}
	}
	for index, set := range options.Points {
		points := gathered.pointLayer(index)
		if points.Count == 0 && set.Kind != layer.Servers {
			return nil, fmt.Errorf("nothing in the file is tagged %s, so there would be no %s", set.Tags, set.Kind)
		}
		extract.Points = append(extract.Points, points)
	}
	return extract, nil
}
