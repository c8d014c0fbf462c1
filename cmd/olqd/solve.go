package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"olq/internal/present/report"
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

	Format string      `enum:"table,json,geojson" default:"table" help:"table, json or geojson."`
	Report string      `placeholder:"FILE.html" help:"Also write the report page. Unless --keep-service-areas=false, it has service areas."`
	Words  reportWords `embed:"" prefix:"report-"`
	memoryFlags
}

func (*solveCommand) Help() string {
	return `If no daemon is running, this command works the query itself. Ctrl-C cancels it. Answers
stay in the database, for "olqd report" and QGIS.

Examples:

	olqd solve --network city -k 3
	olqd solve --network city -k 1..10
	olqd solve --network city -k 5 --objective max_coverage --max-distance 240 --report answer.html
	olqd solve --network city --objective minsum --move 1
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
	return errors.Join(c.writeReport(ctx, st, outcomes), failures(outcomes))
}

// writeReport writes the page of those queries that were answered, if it was asked for and there are any.
func (c *solveCommand) writeReport(ctx context.Context, st *store.Store, outcomes []query.Stored) error {
	if c.Report == "" || !slices.ContainsFunc(outcomes, func(o query.Stored) bool { return o.Status == "done" }) {
		return nil
	}
	var wanted []report.Wanted
	for _, o := range outcomes {
		wanted = append(wanted, report.Wanted{ID: o.ID, InRange: true})
	}
	return c.Words.writePage(ctx, st, wanted, c.Report)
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
	if c.Report == "-" {
		return query.Request{}, errors.New("--report needs a file, since the answer is printed")
	} else if c.Report != "" && len(c.K.values) > report.MaxQueries {
		return query.Request{}, fmt.Errorf("a report compares at most %d queries", report.MaxQueries)
	} else if c.Report != "" && values["keep_service_areas"] == nil {
		values["keep_service_areas"] = true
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
