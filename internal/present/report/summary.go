package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"olq/internal/store"
)

const maxLocationRows = 1000

var outliers = noun{"outlier", "outliers"}

// figure is one of the large numbers at the top. Tone is a CSS class.
type figure struct{ Name, Value, Detail, Tone string }

type fact struct{ Name, Value string }

type table struct {
	Caption string
	Header  []string
	Rows    [][]string
	Note    string
}

// target returns the target of a cover query, and what it measures.
func target(q *store.ReportQuery) (value float64, m measure, exists bool) {
	switch {
	case q.MaxDistance != nil:
		return *q.MaxDistance, measure{unit: q.CostUnit}, true
	case q.MaxCost != nil:
		return *q.MaxCost, costMeasure(q), true
	default:
		return 0, costMeasure(q), false
	}
}

func headline(a *answer, words vocabulary) string {
	if a.Served == 0 {
		return fmt.Sprintf("No %s is served, so there is nothing to measure", words.Client.One)
	}
	var leftOut []string
	if n := a.clientsMarked("outlier"); n > 0 {
		leftOut = append(leftOut, outliers.count(n))
	}
	if n := a.clientsMarked("too_far") + a.clientsMarked("unreachable"); n > 0 {
		leftOut = append(leftOut, words.Client.count(n)+" out of reach")
	}
	if len(leftOut) == 0 {
		return result(a.ReportQuery, words)
	}
	return result(a.ReportQuery, words) + ", leaving out " + strings.Join(leftOut, " and ")
}

func result(q *store.ReportQuery, words vocabulary) string {
	m, servers := costMeasure(q), words.Server.asNew().count(len(q.Locations))
	if value, within, exists := target(q); exists {
		if q.TargetMet {
			return fmt.Sprintf("With %s, every %s is within %s", servers, words.Client.One, targetText(value, within))
		}
		return fmt.Sprintf("With %s, some %s stay beyond %s", servers, words.Client.Many, targetText(value, within))
	}
	switch before, after := m.text(q.CostBefore), m.text(q.CostAfter); {
	case len(q.Locations) == 0, math.IsInf(q.CostBefore, 1):
		return fmt.Sprintf("With %s, the worst %s is %s", servers, m.name(), after)
	case before == after:
		return fmt.Sprintf("With %s, the worst %s stays at %s", servers, m.name(), after)
	case m.weighted:
		return fmt.Sprintf("With %s, the worst %s falls by %s", servers, m.name(), percent(gain(q)))
	default:
		return fmt.Sprintf("With %s, the worst %s falls from %s to %s", servers, m.name(), before, after)
	}
}

func targetText(value float64, m measure) string {
	if m.weighted {
		return m.text(value) + " " + m.fullUnit()
	}
	return m.text(value)
}

func figures(a *answer, words vocabulary) []figure {
	if a.Served == 0 {
		return nil
	}
	m := costMeasure(a.ReportQuery)
	var scope []string
	if m.weighted {
		scope = append(scope, m.fullUnit())
	}
	if left := a.clientsMarked("outlier"); left > 0 {
		scope = append(scope, "without "+outliers.count(left))
	}
	all := []figure{{"Worst " + m.name() + " today", m.text(a.CostBefore), strings.Join(scope, ", "), "before"}}
	if len(a.Locations) > 0 {
		if share := gain(a.ReportQuery); share > 0 {
			scope = append(scope, percent(share)+" less")
		}
		all = append(all, figure{"With " + words.Server.asNew().count(len(a.Locations)), m.text(a.CostAfter), strings.Join(scope, ", "), "after"})
	}
	if value, within, exists := target(a.ReportQuery); exists {
		all = append(all, targetFigure(a, "Target of "+targetText(value, within), words))
	} else if better := a.betterOff(); better > 0 {
		all = append(all, betterOffFigure(a, better, words))
	}
	if a.K == nil || *a.K > 0 {
		all = append(all, proofFigure(a.ReportQuery, words))
	}
	return all
}

// gain is the share by which the worst cost falls, or 0 where there is no finite cost today.
func gain(q *store.ReportQuery) float64 {
	if q.CostBefore == 0 || math.IsInf(q.CostBefore, 1) {
		return 0
	}
	return max(0, 1-q.CostAfter/q.CostBefore)
}

// clientsMarked counts the clients with a status of olq.query_points.
func (a *answer) clientsMarked(status string) (n int) {
	for _, p := range a.points {
		if p.Kind == "client" && p.Status == status {
			n++
		}
	}
	return n
}

func (a *answer) betterOff() (n int) {
	for _, c := range a.clients {
		if c.DistanceAfter < c.DistanceBefore {
			n++
		}
	}
	return n
}

func betterOffFigure(a *answer, better int, words vocabulary) figure {
	f := figure{Name: capital(words.Client.Many) + " better off", Value: number(float64(better))}
	if a.KeepAssignments == "all" {
		f.Detail = percent(float64(better)/float64(len(a.clients))) + " of " + number(float64(len(a.clients)))
	}
	return f
}

func targetFigure(a *answer, name string, words vocabulary) figure {
	if a.TargetMet {
		return figure{name, "Met", "", "good"}
	}
	f := figure{name, "Not met", "", "caution"}
	if beyond := a.clientsMarked("beyond_target"); beyond > 0 {
		f.Detail = words.Client.count(beyond) + " beyond it"
	}
	return f
}

func proofFigure(q *store.ReportQuery, words vocabulary) figure {
	f := figure{"Best possible?", "Not proven", "a better answer may exist", "caution"}
	switch {
	case q.Optimal && q.Objective == "cover" && q.TargetMet && len(q.Locations) > 0:
		f.Value, f.Detail, f.Tone = "Proven", "fewer would miss the target", "good"
	case q.Optimal:
		f.Value, f.Detail, f.Tone = "Proven", "no allowed choice does better", "good"
	case q.Objective == "cover" && q.NewServersLowerBound < len(q.Locations):
		f.Detail = "it takes at least " + words.Server.count(q.NewServersLowerBound)
	case q.LowerBound > 0:
		f.Detail = "no answer beats " + costMeasure(q).text(q.LowerBound)
	}
	return f
}

func locationTable(q *store.ReportQuery, words vocabulary, limit int) *table {
	if len(q.Locations) == 0 {
		return nil
	}
	m := costMeasure(q)
	t := &table{
		Caption: fmt.Sprintf("Query %d: %s", q.ID, words.Server.asNew().count(len(q.Locations))),
		Header: []string{"No.", "Site", "Latitude", "Longitude", "Edge", "Along it",
			capital(words.Client.Many) + " served", "Their weight", "Worst " + m.name()},
	}
	for _, l := range q.Locations[:min(limit, len(q.Locations))] {
		var lat, lon, weight string
		if l.Known() {
			lat, lon = fmt.Sprintf("%.5f", l.Lat), fmt.Sprintf("%.5f", l.Lon)
		}
		if m.weighted {
			weight = number(l.Weight)
		}
		t.Rows = append(t.Rows, []string{fmt.Sprint(l.Rank), l.Site, lat, lon, fmt.Sprint(l.EdgeID),
			fmt.Sprintf("%.1f%%", 100*l.Fraction), number(float64(l.Clients)), weight, m.text(l.MaxCost)})
	}
	if more := len(q.Locations) - limit; more > 0 {
		t.Note = fmt.Sprintf("The other %s are in olq.locations, under query_id %d.", number(float64(more)), q.ID)
	}
	return t.withoutEmptyColumns()
}

func (t *table) withoutEmptyColumns() *table {
	for column := len(t.Header) - 1; column >= 0; column-- {
		if slices.ContainsFunc(t.Rows, func(row []string) bool { return row[column] != "" }) {
			continue
		}
		t.Header = slices.Delete(t.Header, column, column+1)
		for i, row := range t.Rows {
			t.Rows[i] = slices.Delete(row, column, column+1)
		}
	}
	return t
}
