package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"olq/internal/engine/objectives"
	"olq/internal/present/words"
	"olq/internal/query"
	"olq/internal/store"
)

type fact struct{ Name, Value string }

// question restates what was asked, so that the page can stand alone.
func question(a *answer, v words.Vocabulary) []fact {
	where, travel := "Anywhere on eligible roads", "From the %[1]s to the %[2]s, by the best route"
	if a.SiteSet != nil {
		where = fmt.Sprintf("Only the candidate sites of the set “%s”", *a.SiteSet)
	}
	if a.AreaHash != "" {
		where += fmt.Sprintf(", within the query's area. Only the %s in it count", v.Client.Many)
	}
	if a.FromClients() {
		travel = "From the %[2]s to the %[1]s, by the best route"
	}
	facts := []fact{
		{"Goal", goal(a.ReportQuery, v)}, {"Allowed places", where}, {"Travel", fmt.Sprintf(travel, v.Server.One, v.Client.One)},
		{"Closures", when(a.Closures > 0, fmt.Sprintf("%s must close, less one for each new one that is not built", words.Capital(v.Server.Count(a.Closures))))},
		{"Capacities", when(a.Capacities, fmt.Sprintf("Each %s goes whole to one %s with room for it, which is not always the nearest", v.Client.One, v.Server.One))},
		{"Weights", when(a.Weighted(), weighting(a.ReportQuery, v))},
		{"Outliers", when(a.Outliers > 0, fmt.Sprintf("%s left out, of %s allowed. No distance includes them",
			words.Capital(v.Client.Count(a.clientsMarked("outlier"))), words.Number(float64(a.Outliers))))},
		{"Data", fmt.Sprintf("Network “%s”, client set “%s”, server set “%s”", a.Network, a.ClientSet, a.ServerSet) +
			when(a.CompetitorSet != nil, fmt.Sprintf(", competitor set “%s”", orEmpty(a.CompetitorSet)))},
		{"Algorithm", a.Algorithm},
	}
	return slices.DeleteFunc(facts, func(f fact) bool { return f.Value == "" })
}

func goal(q *store.ReportQuery, v words.Vocabulary) string {
	if q.BuildsNothing() && q.Closures == 0 {
		return "Only to assess today's " + v.Server.Many
	}
	text := q.Objective
	if objective, err := objectives.Named(q.Objective); err == nil {
		text = objective.Words().Label
	}
	switch lead := leadOf(q); {
	case q.TargetMet != nil:
		text += ": " + words.Target(&q.Query, &q.Figures)
	case lead.Key != "":
		text += ": the " + measureName(lead, q, v)
	}
	if q.K != nil && *q.K > 0 {
		text += ", with at most " + v.Server.New().Count(*q.K)
	}
	return text
}

func weighting(q *store.ReportQuery, v words.Vocabulary) string {
	if minimisesWorst(q) {
		return fmt.Sprintf("Each %s's %s is multiplied by its %s", v.Client.One, distanceMeasure(q).CostName(), v.Weight)
	}
	return fmt.Sprintf("Each %s counts by its %s, in every share and mean", v.Client.One, v.Weight)
}

// notes say what the page cannot show, and why.
func notes(a *answer, maps *atlas, v words.Vocabulary) (all []string) {
	switch {
	case maps == nil:
		all = append(all, "There is no map, because this network has no geometry.")
	case maps.Roads == "":
		all = append(all, "The map has no roads, because the network holds none here now.")
	}
	if maps != nil && maps.offMap > 0 {
		all = append(all, fmt.Sprintf("Off the map: %s left out. olq.query_points lists them.", words.Noun{One: "point", Many: "points"}.Count(maps.offMap)))
	}
	if maps != nil && a.Capacities && a.KeepServiceAreas {
		all = append(all, fmt.Sprintf("An area shows which %s is nearest. One that is full does not take every %s in its area.", v.Server.One, v.Client.One))
	}
	const cure = " Ask with keep_assignments => 'all' to see every one."
	switch a.KeepAssignments {
	case "none":
		all = append(all, fmt.Sprintf("The %s are not shown, because the query kept no assignments.%s", v.Client.Many, cure))
	case "changed":
		all = append(all, fmt.Sprintf("Only the %s whose %s changed are shown.%s", v.Client.Many, v.Server.One, cure))
	}
	return all
}

// warnings says each kind once, with the queries that it belongs to unless it is the same for all.
func warnings(queries []*store.ReportQuery) (all []string) {
	var stored []query.Stored
	for _, q := range queries {
		stored = append(stored, q.Stored)
	}
	for _, w := range words.SQL.Warnings(stored) {
		var others []string
		for _, q := range w.Queries[1:] {
			others = append(others, fmt.Sprint(q.ID))
		}
		owners := fmt.Sprintf("Query %d%s: ", w.Queries[0].ID, when(len(others) > 0, ", and likewise "+strings.Join(others, ", ")))
		all = append(all, when(w.Varies || len(w.Queries) < len(queries), owners)+w.Text)
	}
	return all
}

func credits(queries []*store.ReportQuery) (all []string) {
	for _, q := range queries {
		if q.Attribution != "" && !slices.Contains(all, q.Attribution) {
			all = append(all, q.Attribution)
		}
	}
	return all
}

func titleOf(q *store.ReportQuery, v words.Vocabulary) string {
	return cmp.Or(v.Changes(&q.Figures), "Today")
}
