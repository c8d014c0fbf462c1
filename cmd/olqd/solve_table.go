package main

import (
	"fmt"
	"io"
	"math"
	"text/tabwriter"

	"olq/internal/present/words"
	"olq/internal/query"
)

// writeAnswer prints one query's figures and its locations. It prints nothing for one that failed.
func writeAnswer(out io.Writer, o query.Stored) error {
	if o.Status != "done" {
		return nil
	}
	summary := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(summary, "Query\t%d, on %s\n", o.ID, withoutControls(o.Network))
	fmt.Fprintf(summary, "New servers\t%d\n", len(o.Locations))
	if o.TargetMet != nil {
		fmt.Fprintf(summary, "Target\t%s\n", describeTarget(o))
	}
	fmt.Fprintf(summary, "Worst cost before\t%s\n", costWithUnit(o, o.CostBefore))
	fmt.Fprintf(summary, "Worst cost after\t%s\n", costWithUnit(o, o.CostAfter))
	if o.GainRatio != nil {
		fmt.Fprintf(summary, "Gain\t%s\n", percent(float64(*o.GainRatio)))
	}
	fmt.Fprintf(summary, "Proven optimal\t%s\n", describeProof(o))
	if err := summary.Flush(); err != nil || len(o.Locations) == 0 {
		return err
	}
	fmt.Fprintln(out)
	return writeColumns(out, locationRows(o))
}

func locationRows(o query.Stored) [][]string {
	rows := [][]string{{"rank", "site", "name", "lon", "lat", "edge", "fraction", "clients", "weight", "worst cost"}}
	for _, l := range o.Locations {
		var site, name, lon, lat, weight string
		if l.SiteID != nil {
			site = fmt.Sprint(*l.SiteID)
		}
		if l.SiteOriginID != nil {
			site = withoutControls(*l.SiteOriginID)
		}
		if l.SiteName != nil {
			name = withoutControls(*l.SiteName)
		}
		if l.Lon != nil {
			lon, lat = fmt.Sprintf("%.6f", *l.Lon), fmt.Sprintf("%.6f", *l.Lat)
		}
		if o.Weighted() {
			weight = words.Number(l.Weight)
		}
		rows = append(rows, []string{fmt.Sprint(l.Rank), site, name, lon, lat, fmt.Sprint(l.EdgeID),
			fmt.Sprintf("%.4f", l.Fraction), fmt.Sprint(l.Clients), weight, costWithUnit(o, new(query.Figure(l.MaxCost)))})
	}
	return rows
}

// writeComparison prints a row for each k.
func writeComparison(out io.Writer, outcomes []query.Stored) error {
	rows := [][]string{{"k", "query", "new servers", "worst before", "worst after", "gain", "target", "proven optimal"}}
	for _, o := range outcomes {
		row := []string{fmt.Sprint(*o.K), fmt.Sprint(o.ID), "", "", o.Status, "", "", ""}
		if o.Status == "done" {
			var gain, target string
			if o.GainRatio != nil {
				gain = percent(float64(*o.GainRatio))
			}
			if o.TargetMet != nil {
				target = describeTarget(o)
			}
			row = append(row[:2], fmt.Sprint(len(o.Locations)), costWithUnit(o, o.CostBefore),
				costWithUnit(o, o.CostAfter), gain, target, describeProof(o))
		}
		rows = append(rows, row)
	}
	return writeColumns(out, rows)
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
				fmt.Fprint(table, cell, "\t")
			}
		}
		fmt.Fprintln(table)
	}
	return table.Flush()
}

func describeTarget(o query.Stored) string {
	scale, limit := words.ScaleOf(&o.Figures), o.MaxCost
	if limit == nil {
		scale.Weighted, limit = false, o.MaxDistance
	}
	target := withoutControls(scale.Cost(*limit))
	if *o.TargetMet {
		return target + ", met"
	}
	return target + ", not met"
}

func describeProof(o query.Stored) string {
	switch {
	case o.Optimal:
		return "yes"
	case o.NewServersLowerBound != nil && *o.NewServersLowerBound < len(o.Locations):
		return fmt.Sprintf("no: at least %d servers are needed", *o.NewServersLowerBound)
	case *o.LowerBound > 0:
		return "no: none beats " + costWithUnit(o, o.LowerBound)
	default:
		return "no"
	}
}

func costWithUnit(o query.Stored, cost *query.Figure) string {
	return withoutControls(words.ScaleOf(&o.Figures).Cost(float64(*cost)))
}

func percent(share float64) string {
	return fmt.Sprintf("%.1f%%", 100*share)
}

func relativeGap(lower, upper float64) (gap float64, known bool) {
	return (upper - lower) / upper, upper > 0 && !math.IsInf(upper, 0)
}
