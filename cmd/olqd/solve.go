package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"olq/internal/store"
)

type solveCommand struct {
	Network     string   `required:"" placeholder:"NAME" help:"The network to solve on."`
	K           kRange   `short:"k" placeholder:"K" help:"The most new servers: 3, a range 1..10, or a list 1,2,5..8. 0 assesses the existing ones."`
	Objective   string   `placeholder:"minmax" help:"minmax, or cover for the fewest servers that meet a target. A target implies cover."`
	MaxDistance *float64 `placeholder:"N" help:"The target of cover, in the network's unit."`
	MaxCost     *float64 `placeholder:"N" help:"The target of cover, as weight times distance."`
	Algorithm   string   `placeholder:"exact" help:"exact, quick_minmax, basic_minmax, approx or greedy."`
	Direction   string   `placeholder:"to_clients" help:"to_clients if servers travel, from_clients if clients do."`
	ClientSet   string   `placeholder:"default" help:"The set of clients to serve."`
	ServerSet   string   `placeholder:"default" help:"The set of servers that already exists."`
	SiteSet     string   `placeholder:"NAME" help:"Build only at this set of candidate sites."`
	Area        areaText `placeholder:"AREA" help:"Count and build only inside a polygon: WKT, GeoJSON, a file of either, or west,south,east,north."`
	Outliers    *int     `placeholder:"0" help:"How many clients the solver may leave out."`

	MaxSnapM        *float64 `name:"max-snap-m" aliases:"max-snap" placeholder:"5000" help:"Leave out points farther than this many metres from a road."`
	FragmentShare   *float64 `placeholder:"0.01" help:"Build on no connected part with less than this share of the road length."`
	TimeLimitS      *float64 `name:"time-limit-s" aliases:"time-limit" placeholder:"60" help:"Seconds of solving after which the best answer so far is taken."`
	KeepAssignments string   `placeholder:"all" help:"Which clients to store in olq.assignments: all, changed or none."`
	Label           string   `placeholder:"TEXT" help:"A note of your own on the query."`

	Format string `enum:"table,json,geojson" default:"table" help:"table, json or geojson."`
	memoryFlags
}

func (*solveCommand) Help() string {
	return `If no daemon is running, this command works the query itself. Ctrl-C cancels it. Answers
stay in the database, for "olqd report" and QGIS.

Examples:

	olqd solve --network city -k 3
	olqd solve --network city -k 1..10
	olqd solve --network city --max-distance 480 --format geojson > new.geojson`
}

func (c *solveCommand) Run(ctx context.Context, g *globals) error {
	request, err := c.request()
	if err != nil {
		return err
	}
	st, err := g.open(ctx)
	if err != nil {
		return err
	}
	defer st.Close()

	ids, err := st.Submit(ctx, request)
	if store.IsForbidden(err) {
		return fmt.Errorf("your role must be granted olq_analyst to submit queries: %w", err)
	}
	if err != nil {
		return err
	}
	if err := c.await(ctx, st, ids); err != nil {
		return err
	}
	outcomes, err := st.Outcomes(ctx, ids)
	if err != nil {
		return err
	}
	if len(outcomes) < len(ids) {
		return errors.New("the query was deleted before its answer could be read")
	}
	if err := printOutcomes(os.Stdout, c.Format, outcomes, c.K.several); err != nil {
		return err
	}
	printWarnings(os.Stderr, outcomes)
	return failures(outcomes)
}

func (c *solveCommand) request() (store.Request, error) {
	area, err := readArea(string(c.Area))
	if err != nil {
		return store.Request{}, fmt.Errorf("--area: %w", err)
	}
	request := store.Request{
		Network: c.Network, Ks: c.K.values, Objective: c.Objective, MaxDistance: c.MaxDistance, MaxCost: c.MaxCost,
		Algorithm: c.Algorithm, Direction: c.Direction, ClientSet: c.ClientSet, ServerSet: c.ServerSet,
		SiteSet: c.SiteSet, Area: area, Outliers: c.Outliers, MaxSnapM: c.MaxSnapM, FragmentShare: c.FragmentShare,
		TimeLimitS: c.TimeLimitS, KeepAssignments: c.KeepAssignments, Label: c.Label,
	}
	if c.Objective == "" && (c.MaxDistance != nil || c.MaxCost != nil) {
		request.Objective = "cover"
	}
	return request, nil
}

// failures has a line for each query that was not answered.
func failures(outcomes []store.Outcome) error {
	var lines []string
	for _, o := range outcomes {
		if o.Error != nil {
			lines = append(lines, fmt.Sprintf("%s failed: %s", queryName(o.ID, o.K), inTermsOfFlags.Replace(*o.Error)))
		} else if o.Status != "done" {
			lines = append(lines, fmt.Sprintf("%s was %s", queryName(o.ID, o.K), o.Status))
		}
	}
	if len(lines) == 0 {
		return nil
	}
	return errors.New(strings.Join(lines, "\n"))
}

func queryName(id int64, k *int) string {
	if k == nil {
		return fmt.Sprintf("query %d", id)
	}
	return fmt.Sprintf("query %d (k = %d)", id, *k)
}
