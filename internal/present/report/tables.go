package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"olq/internal/present/words"
	"olq/internal/query"
	"olq/internal/store"
)

const (
	maxLocationRows = 1000
	maxServerRows   = 60
)

type table struct {
	Caption string
	Header  []string
	Rows    []row
	Note    string
	// TextColumns is how many columns hold words, which are set to the left. The first always does.
	TextColumns int
}

// row may end in a bar, whose length is a percentage. Look is a CSS class.
type row struct {
	Cells []string
	Look  string
	Bar   *float64
}

func (t *table) add(cells ...string) *row {
	t.Rows = append(t.Rows, row{Cells: cells})
	return &t.Rows[len(t.Rows)-1]
}

func (t *table) withoutEmptyColumns() *table {
	for column := len(t.Header) - 1; column >= 0; column-- {
		if slices.ContainsFunc(t.Rows, func(r row) bool { return r.Cells[column] != "" }) {
			continue
		}
		if t.Header = slices.Delete(t.Header, column, column+1); column < t.TextColumns {
			t.TextColumns--
		}
		for i, r := range t.Rows {
			t.Rows[i].Cells = slices.Delete(r.Cells, column, column+1)
		}
	}
	return t
}

// when is the text if the condition holds. A column that is empty throughout is left out.
func when(condition bool, text string) string {
	if !condition {
		return ""
	}
	return text
}

func orEmpty(text *string) string { return *cmp.Or(text, new("")) }

// siteOf names a chosen site by the user's own name and id.
func siteOf(l *query.StoredLocation) string {
	if l.SiteID == nil {
		return ""
	}
	id := shorten(cmp.Or(orEmpty(l.SiteOriginID), fmt.Sprint(*l.SiteID)), 200)
	if l.SiteName == nil {
		return id
	}
	return fmt.Sprintf("%s (%s)", shorten(*l.SiteName, 200), id)
}

func locationTable(q *store.ReportQuery, v words.Vocabulary, limit int) *table {
	if len(q.Locations) == 0 {
		return nil
	}
	m, served := costMeasure(q), " served"
	if q.CompetitorSet != nil {
		served = " won"
	}
	t := &table{
		Caption: fmt.Sprintf("Query %d: %s", q.ID, v.Server.New().Count(len(q.Locations))), TextColumns: 3,
		Header: []string{"No.", "Site", "Place", "Latitude", "Longitude", "Edge", "Along it",
			words.Capital(v.Client.Many) + served, "Their " + v.Weight, words.Capital(counted(q, v)) + " covered", "Worst " + m.CostName()},
	}
	for _, l := range q.Locations[:min(limit, len(q.Locations))] {
		at, inWords := l.At(), l.Place != nil
		t.add(fmt.Sprint(l.Rank), siteOf(&l), shorten(orEmpty(l.Place), 200),
			when(at.Known(), fmt.Sprintf("%.5f", at.Lat)), when(at.Known(), fmt.Sprintf("%.5f", at.Lon)),
			when(!inWords, fmt.Sprint(l.EdgeID)), when(!inWords, fmt.Sprintf("%.1f%%", 100*l.Fraction)),
			words.Number(float64(l.Clients)), when(q.Weighted(), words.Number(l.Weight)),
			when(l.Covered != nil && !q.Capacities, words.Number(l.Covered.Or(0))), when(minimisesWorst(q), m.text(l.MaxCost)))
	}
	if more := len(q.Locations) - limit; more > 0 {
		t.Note = fmt.Sprintf("The other %s are in olq.locations, under query_id %d.", words.Number(float64(more)), q.ID)
	}
	return t.withoutEmptyColumns()
}

// serverName is what a table calls a server. One without a name goes by its id.
func serverName(s query.Server, v words.Vocabulary) string {
	switch {
	case s.Status == "new":
		return fmt.Sprintf("No. %d %s", s.LocationRank, s.Name)
	case unnamed.MatchString(s.Name) && s.Status == "competitor":
		return "Competitor " + cmp.Or(s.Name, fmt.Sprint(*s.ServerID))
	case unnamed.MatchString(s.Name):
		return fmt.Sprintf("%s %s", words.Capital(v.Server.One), cmp.Or(s.Name, fmt.Sprint(*s.ServerID)))
	}
	return s.Name
}

// fullness is the share of its capacity that a server uses afterwards. One with no room at all is full.
func fullness(s query.Server) float64 {
	if s.After.Demand >= s.Capacity {
		return 1
	}
	return s.After.Demand / s.Capacity
}

// loadTable lists what each server carries: the new and the closed first, then those that change the most.
func loadTable(a *answer, v words.Vocabulary) *table {
	if a.TotalWeight == nil || len(a.servers) == 0 { // an older version stored no loads
		return nil
	}
	servers := slices.Clone(a.servers)
	order := []string{"new", "closed", "kept", "competitor"}
	slices.SortStableFunc(servers, func(x, y query.Server) int {
		return cmp.Or(cmp.Compare(slices.Index(order, x.Status), slices.Index(order, y.Status)), cmp.Compare(x.LocationRank, y.LocationRank),
			cmp.Compare(math.Abs(y.After.Weight-y.Before.Weight), math.Abs(x.After.Weight-x.Before.Weight)), cmp.Compare(y.After.Weight, x.After.Weight))
	})
	m, changes, what := distanceMeasure(a.ReportQuery), changesAnything(a.ReportQuery), words.Capital(counted(a.ReportQuery, v))
	t := &table{TextColumns: 2, Header: []string{words.Capital(v.Server.One), "Status", what + " today", what + " after",
		"Of that, " + words.CoveredName(m.Scale, *cmp.Or(a.MaxDistance, new(0.0))), "Mean " + m.CostName(), "Worst " + m.CostName(), "Capacity", "Full"}}
	heaviest := slices.MaxFunc(servers, func(x, y query.Server) int { return cmp.Compare(x.After.Weight, y.After.Weight) }).After.Weight
	for _, s := range servers[:min(maxServerRows, len(servers))] {
		busy, limited := s.After.Clients > 0, a.Capacities && s.Capacity >= 0 && s.Status != "closed"
		r := t.add(serverName(s, v), when(changes || a.CompetitorSet != nil, s.Status),
			when(s.Status != "new", words.Number(s.Before.Weight)), when(changes && s.Status != "closed", words.Number(s.After.Weight)),
			when(busy && a.MaxDistance != nil && !a.Capacities, words.Percent(min(1, s.After.Covered/s.After.Weight))),
			when(busy, m.text(s.After.Mean)), when(busy, m.text(s.After.MaxDistance)),
			when(limited, words.Number(s.Capacity)), when(limited, words.Percent(fullness(s))))
		if r.Look = "is-" + s.Status; limited {
			r.Bar = new(math.Round(100 * fullness(s)))
		} else if !a.Capacities && heaviest > 0 {
			r.Bar = new(math.Round(100 * s.After.Weight / heaviest))
		}
	}
	if more := len(servers) - maxServerRows; more > 0 {
		t.Note = fmt.Sprintf("The other %s are in olq.query_servers, under query_id %d.", words.Number(float64(more)), a.ID)
	}
	return t.withoutEmptyColumns()
}
