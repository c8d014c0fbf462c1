package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/alecthomas/kong"

	"olq/internal/present/words"
	"olq/internal/query"
	"olq/internal/store"
)

type solveCommand struct {
	Network      string   `required:"" placeholder:"NAME" help:"The network to solve on."`
	K            kRange   `short:"k" placeholder:"K" help:"The most new servers: 3, a range 1..10, or a list 1,2,5..8. 0 assesses the existing ones."`
	Move         *int     `placeholder:"N" help:"Move up to N servers: the same as -k N --closures N."`
	Area         areaText `placeholder:"AREA" help:"Count and build only inside a polygon: WKT, GeoJSON, a file of either, or west,south,east,north."`
	kong.Plugins          // the other inputs, from inputFlags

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
	outcomes, err := st.Stored(ctx, ids)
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

func (c *solveCommand) request() (query.Request, error) {
	area, err := readArea(string(c.Area))
	if err != nil {
		return query.Request{}, fmt.Errorf("--area: %w", err)
	}
	values := givenInputs(c.Plugins)
	values["network"] = c.Network
	if values["objective"] == nil && (values["max_distance"] != nil || values["max_cost"] != nil) {
		values["objective"] = "cover"
	}
	if c.Move != nil {
		if c.K.values != nil || values["closures"] != nil {
			return query.Request{}, errors.New("--move sets both -k and --closures: give it alone, or those two instead")
		}
		c.K.values, values["closures"] = []int{*c.Move}, *c.Move
	}
	return query.Request{Ks: c.K.values, Values: values, Area: area}, nil
}

// failures has a line for each query that was not answered.
func failures(outcomes []query.Stored) error {
	var lines []string
	for _, o := range outcomes {
		if o.Error != nil {
			lines = append(lines, fmt.Sprintf("%s failed: %s", queryName(o.ID, o.K), words.CommandLine.Error(&o)))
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
