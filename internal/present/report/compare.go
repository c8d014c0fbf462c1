package report

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"olq/internal/engine/instance"
	"olq/internal/present/words"
	"olq/internal/query"
	"olq/internal/store"
)

// comparison sets several queries side by side.
type comparison struct {
	Title, Kicker string
	Charts        []*chart
	Key           []swatch
	Note          string
	Table         *table   // what each asked for, and got
	Figures       *table   // all of them on the same figures
	Locations     []*table // of all but the last query
}

// compared is a query with every measure on which it can be set beside the others.
type compared struct {
	*store.ReportQuery
	name     string // the settings in which it differs from them
	measures []words.Measure
}

// on returns the query's own value of another query's measure.
func (c compared) on(wanted words.Measure) (words.Measure, bool) {
	at := slices.IndexFunc(c.measures, func(m words.Measure) bool { return sameMeasure(m, wanted) })
	if at < 0 {
		return words.Measure{}, false
	}
	return c.measures[at], true
}

func sameMeasure(x, y words.Measure) bool { return x.Name == y.Name && x.Scale == y.Scale }

func compare(ctx context.Context, reader *store.ReportReader, queries []*store.ReportQuery, v words.Vocabulary) (*comparison, error) {
	all, err := measureAll(ctx, reader, queries)
	if err != nil {
		return nil, err
	}
	last := queries[len(queries)-1]
	c := &comparison{
		Title:  fmt.Sprintf("%d answers compared", len(queries)),
		Kicker: fmt.Sprintf("%d queries · %s", len(queries), last.FinishedAt.UTC().Format("2 January 2006")),
		Table:  askedTable(all, v), Figures: figureTable(all, v),
	}
	if !slices.ContainsFunc(queries, func(q *store.ReportQuery) bool { return q.Network != last.Network }) {
		c.Kicker = last.Network + " · " + c.Kicker
	}
	for _, q := range queries[:len(queries)-1] {
		if t := locationTable(q, v, 2*maxLocationRows/len(queries)); t != nil {
			c.Locations = append(c.Locations, t)
		}
	}
	c.plot(all, v)
	return c, nil
}

// measureAll works out, from its assignments, what each query covers within the distances that others asked about.
func measureAll(ctx context.Context, reader *store.ReportReader, queries []*store.ReportQuery) (all []compared, err error) {
	const mostDistances = 3
	var distances []float64
	for _, q := range slices.Backward(queries) {
		if leadOf(q).Key == words.Covered && !slices.Contains(distances, *q.MaxDistance) && len(distances) < mostDistances {
			distances = append(distances, *q.MaxDistance)
		}
	}
	for i, name := range distinguish(queries) {
		q := queries[i]
		c := compared{ReportQuery: q, name: name, measures: words.Measures(&q.Query, &q.Figures)}
		for _, distance := range distances {
			scale := distanceMeasure(q).Scale
			m := words.Measure{Key: words.Covered, Name: words.CoveredName(scale, distance), Unit: query.WeightUnit, Scale: scale, Total: q.TotalWeight.Or(0)}
			if _, known := c.on(m); known || q.KeepAssignments != "all" || q.TotalWeight == nil {
				continue
			}
			if m.Before, m.After, err = reader.Covered(ctx, q.ID, distance*(1+instance.Tolerance)); err != nil {
				return nil, err
			}
			c.measures = append(c.measures, m)
		}
		if q.Served == 0 {
			c.measures = nil
		}
		all = append(all, c)
	}
	return all, nil
}

func settings(q *store.ReportQuery, areas []string) []string {
	where, area, within := "eligible roads", "no area", ""
	if q.SiteSet != nil {
		where = "sites " + *q.SiteSet
	}
	if q.AreaHash != "" {
		area = fmt.Sprint("area ", slices.Index(areas, q.AreaHash)+1)
	}
	if lead := leadOf(q); lead.Key == words.Covered {
		within = lead.Name
	}
	closures := fmt.Sprint("closing ", q.Closures)
	if q.K != nil && *q.K == q.Closures {
		closures = "moving" // so that a sweep of moves is one curve
	}
	capacities := "capacities"
	if q.NewCapacity != nil {
		capacities += " of " + words.Number(*q.NewCapacity)
	}
	return []string{q.Network, q.Objective, within, q.Algorithm, "clients " + q.ClientSet, "servers " + q.ServerSet, where, area,
		strings.ReplaceAll(q.Direction, "_", " "), outliers.Count(q.Outliers), when(q.CompetitorSet != nil, "against "+orEmpty(q.CompetitorSet)),
		when(q.Closures > 0, closures), when(q.Capacities, capacities),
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
			if value != "" && slices.ContainsFunc(all, func(other []string) bool { return other[setting] != value }) {
				differing = append(differing, value)
			}
		}
		names[i] = strings.Join(differing, ", ")
	}
	return names
}

// leads lists the measures that the queries asked for, each once, the last query's first.
func leads(all []compared) (measures []words.Measure) {
	for _, c := range slices.Backward(all) {
		if len(c.measures) > 0 && !slices.ContainsFunc(measures, func(m words.Measure) bool { return sameMeasure(m, c.measures[0]) }) {
			measures = append(measures, c.measures[0])
		}
	}
	return measures
}

func askedTable(all []compared, v words.Vocabulary) *table {
	asked := leads(all)
	t := &table{TextColumns: 4, Header: []string{"Query", "Label", "Differs in", "Asked for", "k", "New " + v.Server.Many, "Closed", "Target",
		"Today", "After", "Gain", "Best possible?"}}
	if len(asked) == 1 {
		t.Header[8] = words.Capital(measureName(asked[0], all[len(all)-1].ReportQuery, v)) + " today"
	}
	for _, c := range all {
		var k, goal string
		if c.K != nil && *c.K != len(c.Locations) {
			k = fmt.Sprint(*c.K)
		}
		if c.TargetMet != nil {
			goal = words.Target(&c.Query, &c.Figures) + ", " + when(!*c.TargetMet, "not ") + "met"
		}
		what, outcome := "", []string{"", "nobody is served", "", ""}
		if len(c.measures) > 0 {
			lead, proof := c.measures[0], proofFigure(c.ReportQuery, v)
			what = when(len(asked) > 1, unbroken(measureName(lead, c.ReportQuery, v)))
			outcome = []string{shortText(lead, lead.Before), shortText(lead, lead.After), gainText(lead), proof.Value + when(!c.Optimal, ": "+proof.Detail)}
			t.Note = cmp.Or(t.Note, when(lead.Scale.Weighted, "Costs without a unit are weight × distance."))
		}
		t.add(append([]string{fmt.Sprint(c.ID), shorten(orEmpty(c.Label), 500), c.name, what, k, fmt.Sprint(len(c.Locations)),
			when(c.Closures > 0, fmt.Sprint(*cmp.Or(c.ClosedServers, new(0)))), goal}, outcome...)...)
	}
	return t.withoutEmptyColumns()
}

// gainText is the share by which a distance falls, or the weight that is gained. A loss is said to be one.
func gainText(m words.Measure) string {
	switch {
	case math.IsNaN(m.Before) || math.IsInf(m.Before, 1):
		return ""
	case m.Unit == query.WeightUnit || m.After > m.Before:
		return changeText(m)
	case m.Before == 0:
		return words.Percent(0)
	}
	return words.Percent(1 - m.After/m.Before)
}

// figureTable measures every answer on every figure, whatever it asked for.
func figureTable(all []compared, v words.Vocabulary) *table {
	columns := leads(all)
	for _, c := range all {
		for _, m := range c.measures {
			if !slices.ContainsFunc(columns, func(other words.Measure) bool { return sameMeasure(m, other) }) && (m.Key != words.Covered || len(columns) < 5) {
				columns = append(columns, m)
			}
		}
	}
	if len(columns) < 2 {
		return nil
	}
	t := &table{TextColumns: 2, Header: []string{"Query", "Differs in", "New " + v.Server.Many}}
	today := []string{"Today", "", ""}
	for _, column := range columns {
		t.Header = append(t.Header, words.Capital(measureName(column, all[len(all)-1].ReportQuery, v)))
		var before []string
		for _, c := range all {
			if m, known := c.on(column); known {
				before = append(before, shortText(m, m.Before))
			}
		}
		today = append(today, when(len(slices.Compact(before)) == 1, before[0]))
	}
	t.add(today...).Look = "is-today"
	for _, c := range all {
		cells := []string{fmt.Sprint(c.ID), cmp.Or(shorten(orEmpty(c.Label), 60), c.name), fmt.Sprint(len(c.Locations))}
		for _, column := range columns {
			m, known := c.on(column)
			cells = append(cells, when(known, shortText(m, m.After)))
		}
		t.add(cells...)
	}
	return t.withoutEmptyColumns()
}
