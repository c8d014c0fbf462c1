package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"olq/internal/store"
)

const curveLooks = 6 // the colours in style.css

// comparison sets several queries side by side.
type comparison struct {
	Title, Kicker string
	Chart         *chart
	Key           []swatch
	Note          string
	Table         *table
	Locations     []*table // of all but the last query
}

// curve is the queries that differ only in how many servers they add.
type curve struct {
	name    string
	queries []*store.ReportQuery
}

func compare(queries []*store.ReportQuery, words vocabulary) *comparison {
	last, names := queries[len(queries)-1], distinguish(queries)
	c := &comparison{
		Title:  fmt.Sprintf("%d answers compared", len(queries)),
		Kicker: fmt.Sprintf("%d queries · %s", len(queries), last.FinishedAt.UTC().Format("2 January 2006")),
		Table:  comparisonTable(queries, names, words),
	}
	if !slices.ContainsFunc(queries, func(q *store.ReportQuery) bool { return q.Network != last.Network }) {
		c.Kicker = last.Network + " · " + c.Kicker
	}
	var curves []curve
	for i, q := range queries {
		at := slices.IndexFunc(curves, func(c curve) bool { return c.name == names[i] })
		switch {
		case q.Served == 0: // it has no cost to plot
		case costMeasure(q) != costMeasure(last):
			c.Note = "The chart leaves out the queries whose costs are in another unit than the last one's."
		case at < 0:
			curves = append(curves, curve{names[i], []*store.ReportQuery{q}})
		default:
			curves[at].queries = append(curves[at].queries, q)
		}
		if t := locationTable(q, words, 2*maxLocationRows/len(queries)); t != nil && q != last {
			c.Locations = append(c.Locations, t)
		}
	}
	if slices.ContainsFunc(curves, curve.rises) {
		c.Title = fmt.Sprintf("How many new %s are needed?", words.Server.Many)
	}
	c.plot(curves, costMeasure(last), words)
	return c
}

// asked is k, or under the objective cover, where k is only a cap, the number found.
func asked(q *store.ReportQuery) float64 {
	if q.Objective == "cover" {
		return float64(len(q.Locations))
	}
	return float64(*q.K)
}

// rises says whether the curve has more than one number of servers.
func (c curve) rises() bool {
	return slices.ContainsFunc(c.queries, func(q *store.ReportQuery) bool { return asked(q) != asked(c.queries[0]) })
}

func settings(q *store.ReportQuery, areas []string) []string {
	where, area := "eligible roads", "no area"
	if q.SiteSet != nil {
		where = "sites " + *q.SiteSet
	}
	if q.AreaHash != "" {
		area = fmt.Sprint("area ", slices.Index(areas, q.AreaHash)+1)
	}
	return []string{q.Network, q.Objective, q.Algorithm, "clients " + q.ClientSet, "servers " + q.ServerSet, where, area,
		strings.ReplaceAll(q.Direction, "_", " "), outliers.count(q.Outliers),
		fmt.Sprint("max_snap_m ", q.MaxSnapM), fmt.Sprint("fragment_share ", q.FragmentShare)}
}

// distinguish names each query by those of its settings that are not the same in all.
func distinguish(queries []*store.ReportQuery) []string {
	var areas []string
	all := make([][]string, len(queries))
	for i, q := range queries {
		if q.AreaHash != "" && !slices.Contains(areas, q.AreaHash) {
			areas = append(areas, q.AreaHash)
		}
		all[i] = settings(q, areas)
	}
	names := make([]string, len(queries))
	for i, own := range all {
		var differing []string
		for setting, value := range own {
			if slices.ContainsFunc(all, func(other []string) bool { return other[setting] != value }) {
				differing = append(differing, value)
			}
		}
		names[i] = strings.Join(differing, ", ")
	}
	return names
}

func comparisonTable(queries []*store.ReportQuery, names []string, words vocabulary) *table {
	t := &table{Header: []string{"Query", "Label", "Differs in", "k", "New " + words.Server.Many, "Target",
		"Worst today", "Worst after", "Gain", "Best possible?"}}
	for i, q := range queries {
		m := costMeasure(q)
		var k, goal, gained string
		if q.K != nil && *q.K != len(q.Locations) {
			k = fmt.Sprint(*q.K)
		}
		if value, within, exists := target(q); exists && q.TargetMet {
			goal = targetText(value, within) + ", met"
		} else if exists {
			goal = targetText(value, within) + ", not met"
		}
		if !math.IsInf(q.CostBefore, 1) {
			gained = percent(gain(q))
		}
		proof := proofFigure(q, words)
		if !q.Optimal {
			proof.Value += ": " + proof.Detail
		}
		outcome := []string{goal, m.text(q.CostBefore), m.text(q.CostAfter), gained, proof.Value}
		if q.Served == 0 {
			outcome = []string{"", "", "nobody is served", "", ""}
		}
		t.Rows = append(t.Rows, append([]string{fmt.Sprint(q.ID), q.Label, names[i], k, fmt.Sprint(len(q.Locations))}, outcome...))
		if m.weighted {
			t.Note = "Costs without a unit are weight × distance."
		}
	}
	return t.withoutEmptyColumns()
}

// today is the curve's cost with no new server, where its queries agree on one. Outliers are chosen
// with the locations, so the cost before such a query is not that of k = 0.
func (c curve) today() (cost float64, known bool) {
	cost = c.queries[0].CostBefore
	return cost, !math.IsInf(cost, 1) && !slices.ContainsFunc(c.queries, func(q *store.ReportQuery) bool {
		return q.CostBefore != cost || q.Outliers > 0 || asked(q) == 0
	})
}

func (c *comparison) plot(curves []curve, m measure, words vocabulary) {
	var mostServers, highest float64
	for _, one := range curves {
		if cost, known := one.today(); known {
			highest = max(highest, cost)
		}
		for _, q := range one.queries {
			mostServers, highest = max(mostServers, asked(q)), max(highest, q.CostAfter)
		}
	}
	c.Chart = &chart{
		Description: "The worst " + m.name() + " against the number of new " + words.Server.Many,
		X:           newAxis("New "+words.Server.Many+" (k)", mostServers, 1, 1, plotLeft, plotRight),
		Y:           costAxis("worst "+m.name(), m, highest, plotBottom, plotTop),
	}
	unproven := false
	for i, one := range curves {
		look := fmt.Sprint("curve", i%curveLooks)
		c.Chart.curve(look, one)
		if len(curves) > 1 {
			c.Key = append(c.Key, swatch{look, one.name})
		}
		unproven = unproven || slices.ContainsFunc(one.queries, func(q *store.ReportQuery) bool { return !q.Optimal })
	}
	if unproven {
		c.Note += " A hollow dot is not proven best; the line below it reaches down to its lower bound."
	}
}

func (c *chart) curve(look string, one curve) {
	slices.SortStableFunc(one.queries, func(a, b *store.ReportQuery) int { return cmp.Compare(asked(a), asked(b)) })
	var corners []pixel
	if cost, known := one.today(); known {
		corners = append(corners, c.at(0, cost))
		c.dot("point "+look, corners[0])
	}
	for _, q := range one.queries {
		corners = append(corners, c.at(asked(q), q.CostAfter))
	}
	c.polyline("line "+look, corners...)
	for _, q := range one.queries {
		at := c.at(asked(q), q.CostAfter)
		if q.Optimal {
			c.dot("point "+look, at)
			continue
		}
		c.polyline("pole "+look, at, c.at(asked(q), min(q.LowerBound, q.CostAfter)))
		c.dot("point hollow "+look, at)
	}
}
