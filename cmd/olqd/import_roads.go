package main

import (
	"context"

	"olq/internal/ingest/csv"
	"olq/internal/ingest/layer"
	"olq/internal/store"
)

type importRoadsCommand struct {
	fileFlags

	Source      string `group:"Columns" placeholder:"COLUMN" help:"The vertex where an edge starts."`
	Target      string `group:"Columns" placeholder:"COLUMN" help:"The vertex where an edge ends."`
	Cost        string `group:"Columns" placeholder:"COLUMN" help:"The cost along the line; negative if closed."`
	ReverseCost string `group:"Columns" placeholder:"COLUMN" help:"The cost against the line; negative if closed."`
	OneWay      string `group:"Columns" name:"oneway" aliases:"one-way" placeholder:"COLUMN" help:"One-way roads: yes, 1 or FT along the line, -1 or TF against it."`
	Speed       string `group:"Columns" placeholder:"COLUMN" help:"The speed, in km/h unless the header or cell says otherwise, which makes the costs seconds."`
	Eligible    string `group:"Columns" placeholder:"COLUMN" help:"Whether new servers may be built on a road."`
	Snappable   string `group:"Columns" placeholder:"COLUMN" help:"Whether points may attach to a road."`
	RoadName    string `group:"Columns" placeholder:"COLUMN" help:"The road's name, by which answers describe a place."`
	FromLevel   string `group:"Columns" placeholder:"COLUMN" help:"The level of a line's start. Lines on different levels do not meet."`
	ToLevel     string `group:"Columns" placeholder:"COLUMN" help:"The level of a line's end."`
	Level       string `group:"Columns" placeholder:"COLUMN" help:"The level of a whole line, such as 1 for a bridge."`

	OneWayCodes   string   `group:"Roads" name:"oneway-codes" aliases:"one-way-codes" placeholder:"CODES" help:"What the one-way column's values mean, such as T=both,W=along,A=against,N=closed."`
	Directed      *bool    `group:"Roads" help:"Each row is one direction of travel. --directed=false says that it is both."`
	Mph           bool     `group:"Roads" help:"The speed column is in miles per hour."`
	DefaultSpeed  *float64 `group:"Roads" placeholder:"KMH" help:"The speed in km/h of roads that have none (default: 30)."`
	CostUnit      string   `group:"Roads" placeholder:"UNIT" help:"The unit of the cost column, such as m, s or min."`
	Tolerance     *float64 `group:"Roads" aliases:"tolerance-m" placeholder:"METRES" help:"Join a dead end to another line this near (default: 0.5)."`
	NodeCrossings bool     `group:"Roads" help:"Join lines wherever they cross, for data with no bridges."`
}

func (*importRoadsCommand) Help() string {
	return `Columns called id, source, target, cost, reverse_cost, oneway, speed_kmh, eligible, snappable,
name and the usual ones for levels are found by name. Without source and target, lines are joined
where they meet. Without a cost, an edge costs its metres, or its seconds where there is a speed.

Examples:

	olqd import roads centerlines.shp --network city --oneway Direction
	olqd import roads city.gpkg --layer streets --network city --speed limit --mph
	olqd import roads edges.csv --network model --cost-unit min --directed
	olqd import roads lines.shp --network city --where "fclass NOT IN ('steps', 'path')"`
}

func (c *importRoadsCommand) Run(ctx context.Context, g *globals) error {
	table := csv.Options{Kind: layer.Roads, SpeedInMph: c.Mph, CostUnit: c.CostUnit, Columns: map[csv.Field]string{
		csv.Source: c.Source, csv.Target: c.Target, csv.Cost: c.Cost, csv.ReverseCost: c.ReverseCost,
		csv.OneWay: c.OneWay, csv.Speed: c.Speed, csv.Eligible: c.Eligible, csv.Snappable: c.Snappable,
		csv.RoadName: c.RoadName, csv.FromLevel: c.FromLevel, csv.ToLevel: c.ToLevel, csv.Level: c.Level,
	}}
	return c.run(ctx, g, table, store.ImportLayer{
		OneWayCodes: c.OneWayCodes, Directed: c.Directed,
		ToleranceM: c.Tolerance, NodeCrossings: c.NodeCrossings, DefaultSpeedKmh: c.DefaultSpeed,
	})
}
