package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"text/tabwriter"

	"olq/internal/store"
)

type checkCommand struct {
	Network string `required:"" placeholder:"NAME" help:"The network to check."`

	NearM         float64 `name:"near-m" default:"5" help:"Report dead ends within this many metres of another road."`
	FarM          float64 `name:"far-m" default:"500" help:"Report points farther than this many metres from a road."`
	FragmentShare float64 `default:"0.01" help:"Report connected parts with less than this share of the road length."`
	ClientSet     string  `default:"default" help:"The set of clients to check."`
	ServerSet     string  `default:"default" help:"The set of servers to check."`
	SiteSet       string  `placeholder:"NAME" help:"A set of sites to check."`
	Direction     string  `default:"to_clients" enum:"to_clients,from_clients" help:"to_clients if servers travel, from_clients if clients do."`

	Format string `default:"table" enum:"table,json,geojson" help:"table or json for the summary, geojson for a map of each finding."`
	Strict bool   `help:"Fail if anything is found."`
}

func (*checkCommand) Help() string {
	return `Counts the network's pieces and fragments, the dead ends that nearly touch another road, and
the points that are far from a road or unreachable. It changes nothing.

Examples:

	olqd check --network city
	olqd check --network city --format geojson > findings.geojson`
}

func (c *checkCommand) Run(ctx context.Context, g *globals) error {
	st, err := g.open(ctx)
	if err != nil {
		return err
	}
	defer st.Close()
	options := store.HealthOptions{
		Network: c.Network, NearM: c.NearM, FarM: c.FarM, FragmentShare: c.FragmentShare,
		ClientSet: c.ClientSet, ServerSet: c.ServerSet, SiteSet: c.SiteSet, Direction: c.Direction,
	}
	show := c.printSummary
	if c.Format == "geojson" {
		show = printFindings
	}
	found, err := show(ctx, st, options)
	if err == nil && found && c.Strict {
		return fmt.Errorf("network %q has problems", c.Network)
	}
	return err
}

func (c *checkCommand) printSummary(ctx context.Context, st *store.Store, options store.HealthOptions) (found bool, err error) {
	items, err := st.Health(ctx, options)
	if err != nil {
		return false, err
	}
	found = slices.ContainsFunc(items, func(item store.HealthItem) bool { return item.Problem })
	if c.Format == "json" {
		return found, json.NewEncoder(os.Stdout).Encode(items)
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	for _, item := range items {
		mark := " "
		if item.Problem {
			mark = "!"
		}
		fmt.Fprintf(table, "%s %s\t%8d\t%s\n", mark, item.Item, item.Count, withoutControls(item.Detail))
	}
	if err := table.Flush(); err != nil {
		return found, err
	}
	if found {
		fmt.Fprintln(os.Stderr, "Lines with ! deserve a look. To map them, add --format geojson and open the output in QGIS.")
	}
	return found, nil
}

func printFindings(ctx context.Context, st *store.Store, options store.HealthOptions) (found bool, err error) {
	features, err := st.HealthFeatures(ctx, options)
	if err != nil {
		return false, err
	}
	return len(features) > 0, json.NewEncoder(os.Stdout).Encode(struct {
		Type     string            `json:"type"`
		Features []json.RawMessage `json:"features"`
	}{"FeatureCollection", features})
}
