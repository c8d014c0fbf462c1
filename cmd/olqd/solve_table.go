package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"text/tabwriter"

	"olq/internal/present/words"
	"olq/internal/query"
)

// writeAnswer prints one query's figures, its locations and its servers. It prints nothing for one that failed.
func writeAnswer(out io.Writer, o query.Stored) error {
	if o.Status != "done" {
		return nil
	}
	summary := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	line := func(name, text string) {
		fmt.Fprintf(summary, "%s\t%s\n", withoutControls(name), withoutControls(text))
	}
	line("Query", fmt.Sprintf("%d, on %s", o.ID, o.Network))
	if o.LowerBound == nil || o.Closures > 0 {
		line("Answer", *o.Headline+".")
	}
	line("New servers", fmt.Sprint(len(o.Locations)))
	if o.TargetMet != nil {
		line("Target", describeTarget(o))
	}
	for _, measure := range measuresOf(o) {
		line(words.Capital(measure.Name)+" before", measure.Text(measure.Before))
		line(words.Capital(measure.Name)+" after", measure.Text(measure.After))
		if measure.Key == words.WorstCost && o.GainRatio != nil {
			line("Gain", percent(float64(*o.GainRatio)))
		}
	}
	if worseOff, _ := o.Stats["worse_off_clients"].(float64); worseOff > 0 {
		line("Worse off", words.Plain.Client.Count(int(worseOff)))
	}
	line("Proven optimal", describeProof(o))
	if err := summary.Flush(); err != nil {
		return err
	}
	for _, rows := range [][][]string{locationRows(o), serverRows(o)} {
		if len(rows) > 1 {
			fmt.Fprintln(out)
			if err := writeColumns(out, rows); err != nil {
				return err
			}
		}
	}
	return nil
}

// measuresOf leaves out the mean where a plain worst distance says all that was asked.
func measuresOf(o query.Stored) (shown []words.Measure) {
	for _, measure := range words.Measures(&o.Query, &o.Figures) {
		if measure.Key == words.WorstCost {
			measure.Name = "worst cost" // scripts read this line
		}
		if measure.Key != words.Mean || o.LowerBound == nil || o.Weighted() {
			shown = append(shown, measure)
		}
	}
	return shown
}

func locationRows(o query.Stored) [][]string {
	rows := [][]string{{"rank", "site", "name", "place", "lon", "lat", "edge", "fraction", "clients", "weight", "covered", "worst cost"}}
	for _, l := range o.Locations {
		var lon, lat, weight, covered, worst string
		site := textOf(l.SiteID)
		if l.SiteOriginID != nil {
			site = *l.SiteOriginID
		}
		if l.Lon != nil {
			lon, lat = fmt.Sprintf("%.6f", *l.Lon), fmt.Sprintf("%.6f", *l.Lat)
		}
		if o.Weighted() {
			weight = words.Number(l.Weight)
		}
		if l.Covered != nil && o.LowerBound == nil {
			covered = words.Number(l.Covered.Or(0))
		}
		if o.LowerBound != nil {
			worst = words.ScaleOf(&o.Figures).Cost(l.MaxCost)
		}
		rows = append(rows, []string{fmt.Sprint(l.Rank), site, textOf(l.SiteName), textOf(l.Place), lon, lat, fmt.Sprint(l.EdgeID),
			fmt.Sprintf("%.4f", l.Fraction), fmt.Sprint(l.Clients), weight, covered, worst})
	}
	return rows
}

// serverRows lists the servers that close, or under capacities all of them.
func serverRows(o query.Stored) [][]string {
	rows := [][]string{{"server", "name", "status", "clients before", "clients after", "demand after", "capacity"}}
	for _, s := range o.Servers {
		if s.Status != "closed" && !o.Capacities {
			continue
		}
		server, demand, capacity := textOf(s.ServerID), "", ""
		if s.LocationRank != nil {
			server = fmt.Sprint("rank ", *s.LocationRank)
		}
		if o.Capacities {
			if demand, capacity = words.Number(s.DemandAfter.Or(0)), "no limit"; s.Capacity != nil {
				capacity = words.Number(s.Capacity.Or(0))
			}
		}
		rows = append(rows, []string{server, textOf(s.Name), s.Status, fmt.Sprint(s.ClientsBefore), fmt.Sprint(s.ClientsAfter), demand, capacity})
	}
	return rows
}

func textOf[T any](value *T) string {
	if value == nil {
		return ""
	}
	return fmt.Sprint(*value)
}

// writeComparison prints a row for each k: what was asked for, before and after, and the other figures after.
func writeComparison(out io.Writer, outcomes []query.Stored) error {
	var headings []string
	var rows []map[string]string
	for _, o := range outcomes {
		row := map[string]string{}
		cell := func(heading, text string) {
			if !slices.Contains(headings, heading) {
				headings = append(headings, heading)
			}
			row[heading] = text
		}
		cell("k", fmt.Sprint(*o.K))
		cell("query", fmt.Sprint(o.ID))
		cell("new servers", o.Status)
		if o.Status == "done" {
			compareCells(o, cell)
		}
		rows = append(rows, row)
	}
	table := [][]string{headings}
	for _, row := range rows {
		var cells []string
		for _, heading := range headings {
			cells = append(cells, row[heading])
		}
		table = append(table, cells)
	}
	return writeColumns(out, table)
}

func compareCells(o query.Stored, cell func(heading, text string)) {
	cell("new servers", fmt.Sprint(len(o.Locations)))
	if o.Closures > 0 {
		cell("closed", fmt.Sprint(*o.ClosedServers))
	}
	for i, measure := range measuresOf(o) {
		if i > 0 {
			cell(measure.Name, measure.Text(measure.After))
			continue
		}
		cell(measure.Key+" before", measure.Text(measure.Before))
		cell(measure.Key+" after", measure.Text(measure.After))
		if cell("gain", ""); measure.Key == words.WorstCost && o.GainRatio != nil {
			cell("gain", percent(float64(*o.GainRatio)))
		}
	}
	if o.TargetMet != nil {
		cell("target", describeTarget(o))
	}
	cell("proven optimal", describeProof(o))
}

// writeColumns aligns rows under the first, and leaves out the columns that are empty in all others.
func writeColumns(out io.Writer, rows [][]string) error {
	used := make([]bool, len(rows[0]))
	for _, row := range rows[1:] {
		for column, cell := range row {
			used[column] = used[column] || cell != ""
		}
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', tabwriter.AlignRight)
	for _, row := range rows {
		for column, cell := range row {
			if used[column] {
				fmt.Fprint(table, withoutControls(cell), "\t")
			}
		}
		fmt.Fprintln(table)
	}
	return table.Flush()
}

func describeTarget(o query.Stored) string {
	target := words.Target(&o.Query, &o.Figures)
	if *o.TargetMet {
		return target + ", met"
	}
	return target + ", not met"
}

func describeProof(o query.Stored) string {
	if o.Optimal {
		return "yes"
	}
	if bound := words.Bound(&o.Figures); bound != "" {
		return "no: " + bound
	}
	return "no"
}

func percent(share float64) string {
	return fmt.Sprintf("%.1f%%", 100*share)
}

func relativeGap(lower, upper float64) (gap float64, known bool) {
	return (upper - lower) / upper, upper > 0 && !math.IsInf(upper, 0)
}
