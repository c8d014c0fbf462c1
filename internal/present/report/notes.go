package report

import (
	"fmt"
	"slices"
	"strings"

	"olq/internal/store"
)

// question restates what was asked, so that the page can stand alone.
func question(a *answer, words vocabulary) []fact {
	m := costMeasure(a.ReportQuery)
	goal := fmt.Sprintf("The lowest worst %s", m.name())
	if value, within, exists := target(a.ReportQuery); exists {
		goal = fmt.Sprintf("The fewest new %s that bring every %s within %s", words.Server.Many, words.Client.One, targetText(value, within))
	}
	if a.K != nil && *a.K == 0 {
		goal = "Only to assess today's " + words.Server.Many
	} else if a.K != nil {
		goal += ", with at most " + words.Server.asNew().count(*a.K)
	}
	where, travel := "Anywhere on eligible roads", "From the %[1]s to the %[2]s, by the best route"
	if a.SiteSet != nil {
		where = fmt.Sprintf("Only the candidate sites of the set “%s”", *a.SiteSet)
	}
	if a.AreaHash != "" {
		where += fmt.Sprintf(", within the query's area. Only the %s in it count", words.Client.Many)
	}
	if a.Direction == "from_clients" {
		travel = "From the %[2]s to the %[1]s, by the best route"
	}
	facts := []fact{{"Goal", goal}, {"Allowed places", where}, {"Travel", fmt.Sprintf(travel, words.Server.One, words.Client.One)}}
	if m.weighted {
		facts = append(facts, fact{"Weights", fmt.Sprintf("Each %s's %s is multiplied by its weight", words.Client.One, measure{unit: m.unit}.name())})
	}
	if a.Outliers > 0 {
		facts = append(facts, fact{"Outliers", fmt.Sprintf("%s left out, of %s allowed. No figure includes them",
			capital(words.Client.count(a.clientsMarked("outlier"))), number(float64(a.Outliers)))})
	}
	return append(facts,
		fact{"Data", fmt.Sprintf("Network “%s”, client set “%s”, server set “%s”", a.Network, a.ClientSet, a.ServerSet)},
		fact{"Algorithm", a.Algorithm})
}

// notes say what the page cannot show, and why.
func notes(a *answer, maps *atlas, words vocabulary) (all []string) {
	switch {
	case maps == nil:
		all = append(all, "There is no map, because this network has no geometry.")
	case maps.Roads == "":
		all = append(all, "The map has no roads, because the network holds none here now.")
	}
	if maps != nil && maps.offMap > 0 {
		all = append(all, fmt.Sprintf("Off the map: %s left out. olq.query_points lists them.", noun{"point", "points"}.count(maps.offMap)))
	}
	const cure = " Ask with keep_assignments => 'all' to see every one."
	switch a.KeepAssignments {
	case "none":
		all = append(all, fmt.Sprintf("The %s are not shown, because the query kept no assignments.%s", words.Client.Many, cure))
	case "changed":
		all = append(all, fmt.Sprintf("Only the %s whose %s changed are shown.%s", words.Client.Many, words.Server.One, cure))
	}
	return all
}

// warnings lists each sentence once, with the queries that it belongs to unless that is all of them.
func warnings(queries []*store.ReportQuery) (all []string) {
	owners := map[string][]string{}
	for _, q := range queries {
		for _, warning := range q.Warnings {
			if owners[warning] == nil {
				all = append(all, warning)
			}
			owners[warning] = append(owners[warning], fmt.Sprint(q.ID))
		}
	}
	for i, warning := range all {
		if ids := owners[warning]; len(ids) < len(queries) {
			all[i] = fmt.Sprintf("Query %s: %s", strings.Join(ids, ", "), warning)
		}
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
