package main

import (
	"context"
	"errors"
	"math"

	"olq/internal/ingest/csv"
	"olq/internal/ingest/layer"
	"olq/internal/store"
)

type pointFlags struct {
	fileFlags
	Set string `default:"default" aliases:"set-name" help:"The set to replace or add to. A network can hold several."`

	X        string `group:"Columns" name:"x" aliases:"lon" placeholder:"COLUMN" help:"The longitude or easting."`
	Y        string `group:"Columns" name:"y" aliases:"lat" placeholder:"COLUMN" help:"The latitude or northing."`
	Axes     string `group:"Columns" default:"auto" enum:"auto,lat-lon,lon-lat" help:"The order of two coordinates in one cell: auto, lat-lon or lon-lat."`
	EdgeID   string `group:"Columns" name:"edge-id" placeholder:"COLUMN" help:"The edge that a point lies on."`
	Fraction string `group:"Columns" placeholder:"COLUMN" help:"How far along that edge, from 0 to 1."`
	Name     string `group:"Columns" placeholder:"COLUMN" help:"The name that maps and warnings show."`
}

const pointColumnsHelp = `Columns called id and name are found by name, and so is the position: lon and lat, x and y,
WKT, both coordinates in one cell, or edge_id and fraction. A polygon stands at one point inside it.`

func (p *pointFlags) table(kind layer.Kind) csv.Options {
	return csv.Options{Kind: kind, Axes: csv.Axes(p.Axes), Columns: map[csv.Field]string{
		csv.X: p.X, csv.Y: p.Y, csv.EdgeID: p.EdgeID, csv.Fraction: p.Fraction, csv.Name: p.Name,
	}}
}

type importClientsCommand struct {
	pointFlags
	Weight        string   `group:"Columns" placeholder:"COLUMN" help:"How much a client counts, such as its population."`
	MissingWeight *float64 `group:"Columns" placeholder:"N" help:"The weight of rows that have none, which are otherwise refused."`
	Demand        string   `group:"Columns" placeholder:"COLUMN" help:"How much of a server's capacity a client takes (default: its weight)."`
}

func (*importClientsCommand) Help() string {
	return pointColumnsHelp + `
With no column of weights, every client weighs 1. A raster gives a client for each inhabited cell.

Examples:

	olqd import clients blocks.geojson --network city --weight POP2020
	olqd import clients homes.csv --network city --x east --y north --crs EPSG:2249
	olqd import clients population.tif --network city`
}

func (c *importClientsCommand) Run(ctx context.Context, g *globals) error {
	if w := c.MissingWeight; w != nil && (*w < 0 || math.IsNaN(*w) || math.IsInf(*w, 0)) {
		return errors.New("--missing-weight must be 0 or a positive number")
	}
	table := c.table(layer.Clients)
	table.Columns[csv.Weight], table.MissingWeight = c.Weight, c.MissingWeight
	table.Columns[csv.Demand] = c.Demand
	return c.run(ctx, g, table, store.ImportLayer{SetName: c.Set})
}

type importServersCommand struct {
	pointFlags
	Capacity string `group:"Columns" placeholder:"COLUMN" help:"The most demand that a server can take."`
	Fixed    string `group:"Columns" placeholder:"COLUMN" help:"Whether a server may never be closed or moved."`
}

func (*importServersCommand) Help() string {
	return pointColumnsHelp + `

Examples:

	olqd import servers fire_stations.shp --network city --name SITE_NAME
	olqd import servers pharmacies.csv --network city --set pharmacies`
}

func (c *importServersCommand) Run(ctx context.Context, g *globals) error {
	table := c.table(layer.Servers)
	table.Columns[csv.Capacity], table.Columns[csv.Fixed] = c.Capacity, c.Fixed
	return c.run(ctx, g, table, store.ImportLayer{SetName: c.Set})
}

type importSitesCommand struct {
	pointFlags
	Capacity string `group:"Columns" placeholder:"COLUMN" help:"The most demand that a server built on a site can take."`
}

func (*importSitesCommand) Help() string {
	return pointColumnsHelp + `

Example:

	olqd import sites plots.gpkg --network city --set city_land
	olqd solve --network city -k 3 --site-set city_land`
}

func (c *importSitesCommand) Run(ctx context.Context, g *globals) error {
	table := c.table(layer.Sites)
	table.Columns[csv.Capacity] = c.Capacity
	return c.run(ctx, g, table, store.ImportLayer{SetName: c.Set})
}
