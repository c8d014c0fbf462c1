package main

import (
	"context"
	"errors"

	"olq/internal/ingest/layer"
	"olq/internal/ingest/osm"
	"olq/internal/ingest/where"
	"olq/internal/store"
)

type importOSMCommand struct {
	File    string `arg:"" type:"existingfile" help:"A .osm.pbf, .osm, .osm.gz or .osm.bz2 file."`
	Network string `required:"" placeholder:"NAME" help:"The network to create or replace."`

	Profile  string `default:"car" enum:"car,foot" help:"How people travel: car or foot."`
	Cost     string `default:"seconds" enum:"seconds,metres,meters,s,m" help:"What an edge costs: seconds or metres."`
	NoRoads  bool   `help:"Keep the network's roads, and load only points."`
	Where    string `placeholder:"CONDITION" help:"Load only the roads whose tags meet this condition, written as in SQL; with --no-roads, only such points."`
	RoadName string `placeholder:"KEY" help:"The key that names a road (default: name, else ref)."`
	Capacity string `placeholder:"KEY" help:"The key that holds a server's capacity (default: capacity, else beds)."`

	Clients   []string `sep:"none" placeholder:"TAG" help:"Load clients by tag, such as building."`
	Servers   []string `sep:"none" placeholder:"TAG" help:"Load existing servers by tag, such as amenity=fire_station."`
	Sites     []string `sep:"none" placeholder:"TAG" help:"Load candidate sites by tag, such as landuse=brownfield."`
	ClientSet string   `default:"default" help:"The set of clients to replace."`
	ServerSet string   `default:"default" help:"The set of servers to replace."`
	SiteSet   string   `default:"default" help:"The set of sites to replace."`
}

func (*importOSMCommand) Help() string {
	return `A TAG is a key, key=value or key=value,value. Repeat a flag to take several keys. Points
come from nodes, ways and multipolygons. Turn restrictions are not modelled.

Examples:

	olqd import osm liechtenstein.osm.pbf --network li --clients building --servers amenity=fire_station
	olqd import osm liechtenstein.osm.pbf --network li --no-roads --servers amenity=pharmacy --server-set pharmacies
	olqd import osm helsinki.osm.pbf --network walk --profile foot --cost metres --clients building`
}

func (c *importOSMCommand) Run(ctx context.Context, g *globals) error {
	options, setNames, err := c.options()
	if err != nil {
		return err
	}
	return runImport(ctx, g, c.File, func(display *importDisplay) (store.Import, error) {
		options.Notes, options.Progress = display.note, display.progress
		extract, err := osm.Read(ctx, c.File, options)
		if err != nil {
			return store.Import{}, err
		}
		if len(options.Points) == 0 {
			display.note("loading roads only; --clients building would add the buildings as clients")
		}
		job := store.Import{Network: c.Network, Attribution: osm.Attribution, OnNotice: relayNotices(display)}
		if extract.Roads != nil {
			job.Layers = append(job.Layers, store.ImportLayer{
				Layer: extract.Roads, Directed: new(false), DefaultSpeedKmh: &options.Profile.DrawnRoadKmh,
			})
		}
		for i, points := range extract.Points {
			job.Layers = append(job.Layers, store.ImportLayer{Layer: points, SetName: setNames[i]})
		}
		return job, nil
	})
}

func (c *importOSMCommand) options() (options osm.Options, setNames []string, err error) {
	options = osm.Options{InMetres: c.Cost[0] == 'm', RoadNameKey: c.RoadName, CapacityKey: c.Capacity}
	if options.Where, err = where.Parse(c.Where); err != nil {
		return options, nil, err
	}
	if !c.NoRoads {
		options.Profile = map[string]*osm.Profile{"car": osm.Car(), "foot": osm.Foot()}[c.Profile]
	}
	for _, set := range []struct {
		kind layer.Kind
		tags []string
		name string
	}{{layer.Clients, c.Clients, c.ClientSet}, {layer.Servers, c.Servers, c.ServerSet}, {layer.Sites, c.Sites, c.SiteSet}} {
		selector, err := osm.ParseSelector(set.tags...)
		if err != nil {
			return options, nil, err
		}
		if len(selector) > 0 {
			options.Points = append(options.Points, osm.PointSet{Kind: set.kind, Tags: selector})
			setNames = append(setNames, set.name)
		}
	}
	if c.NoRoads && len(options.Points) == 0 {
		return options, nil, errors.New("with --no-roads there is nothing to load; add --clients, --servers or --sites")
	}
	return options, setNames, nil
}
