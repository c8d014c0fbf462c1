package report

import (
	"context"
	"slices"

	"olq/internal/geo"
	"olq/internal/present/words"
	"olq/internal/query"
	"olq/internal/store"
)

// answer is a query with the rows that its maps, tables and spread need.
type answer struct {
	*store.ReportQuery
	clients []store.ReportClient
	leftOut []store.ReportPoint
	servers []query.Server
}

func readAnswer(ctx context.Context, reader *store.ReportReader, q *store.ReportQuery) (a *answer, err error) {
	a = &answer{ReportQuery: q}
	if a.clients, err = reader.Clients(ctx, q.ID); err != nil {
		return nil, err
	}
	if a.leftOut, err = reader.LeftOut(ctx, q.ID); err != nil {
		return nil, err
	}
	a.servers, err = reader.Servers(ctx, q.ID)
	return a, err
}

// leadOf is the figure that a query asked for. It has no Key if nobody is served.
func leadOf(q *store.ReportQuery) words.Measure {
	if measures := words.Measures(&q.Query, &q.Figures); len(measures) > 0 {
		return measures[0]
	}
	return words.Measure{}
}

// minimisesWorst tells whether the worst cost is what the query asked about.
func minimisesWorst(q *store.ReportQuery) bool { return q.LowerBound != nil }

// target returns what every client was to be brought within, and what that measures.
func target(q *store.ReportQuery) (value float64, m measure, exists bool) {
	switch {
	case q.TargetMet == nil:
		return 0, costMeasure(q), false
	case q.MaxCost != nil:
		return *q.MaxCost, costMeasure(q), true
	default:
		return *q.MaxDistance, distanceMeasure(q), true
	}
}

// changesAnything tells whether the answer builds or closes a server.
func changesAnything(q *store.ReportQuery) bool { return words.Plain.Changes(&q.Figures) != "" }

// clientsMarked counts the clients with a status of olq.query_points.
func (a *answer) clientsMarked(status string) (n int) {
	for _, p := range a.leftOut {
		if p.Kind == "client" && p.Status == status {
			n++
		}
	}
	return n
}

// worseOff counts the clients that end up farther from a server than today, and sums their weight.
func (a *answer) worseOff() (clients, weight float64) {
	clients, _ = a.Stats["worse_off_clients"].(float64)
	weight, _ = a.Stats["worse_off_weight"].(float64)
	return clients, weight
}

// placesOf returns where the servers of these statuses stand.
func (a *answer) placesOf(statuses ...string) (points []geo.Point) {
	for _, s := range a.servers {
		if slices.Contains(statuses, s.Status) {
			points = append(points, s.At)
		}
	}
	return points
}

func (a *answer) newServers() (points []geo.Point) {
	for _, l := range a.Locations {
		points = append(points, l.At())
	}
	return points
}
