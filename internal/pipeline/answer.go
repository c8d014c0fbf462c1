package pipeline

import (
	"maps"
	"math"
	"slices"
	"strings"

	"olq/internal/engine"
	"olq/internal/geo"
	"olq/internal/store"
)

// maxRoutes bounds the routes drawn where very many clients tie for the worst cost.
const maxRoutes = 50

// outcome turns the engine's result back into the user's ids and geometry.
type outcome struct {
	*scene
	query  store.Query
	result *engine.Result
	about  store.About
}

func (o outcome) answer() *store.Answer {
	answer := &store.Answer{
		CostUnit:   o.about.CostUnit,
		CostBefore: o.result.CostBefore,
		CostAfter:  o.result.CostAfter,
		LowerBound: o.result.LowerBound,
		Optimal:    o.result.Optimal,
		NewServers: len(o.result.Locations),
		Warnings:   o.warnings(),
		Stats: map[string]any{
			"edges":    len(o.roads.ids),
			"clients":  len(o.clients.used),
			"servers":  len(o.servers.used),
			"weighted": o.clients.weighted,
		},
		Locations: o.locations(),
		Routes:    o.routes(),
		Points:    o.queryPoints(),
	}
	maps.Copy(answer.Stats, o.result.Stats)
	if coverTarget(o.query) != nil {
		answer.TargetMet, answer.NewServersLowerBound = &o.result.TargetMet, &o.result.CountLowerBound
	}
	switch o.query.KeepAssignments {
	case "all":
		answer.Assignments = o.allAssignments
	case "changed":
		answer.Assignments = o.changedAssignments
	}
	return answer
}

func (o outcome) locations() []store.LocationRow {
	rows := make([]store.LocationRow, len(o.result.Locations))
	for i, location := range o.result.Locations {
		rows[i] = store.LocationRow{
			Rank: i + 1, EdgeID: o.roads.ids[location.Edge], Fraction: location.Fraction,
			At:      o.roads.lines.At(location.Edge, location.Fraction),
			Clients: location.Clients, Weight: location.Weight, MaxCost: location.MaxCost,
		}
		if o.sites != nil {
			site := o.sites.used[location.Span]
			rows[i].SiteID, rows[i].At = &o.sites.rows[site].ID, o.positionOf(o.sites, site)
		}
	}
	return rows
}

func (o outcome) positionOf(p *points, row int32) geo.Point {
	return o.roads.position(&p.rows[row], p.places[row])
}

func (o outcome) servedBy(assignment engine.Assignment) store.ServedBy {
	if assignment.Location < 0 && assignment.Server >= 0 {
		return store.ServedBy{ServerID: &o.servers.rows[o.servers.used[assignment.Server]].ID}
	}
	return store.ServedBy{LocationRank: assignment.Location + 1}
}

func (o outcome) allAssignments(yield func(store.AssignmentRow) bool) {
	client := int32(0)
	for row := range int32(len(o.clients.rows)) {
		var assignment store.AssignmentRow
		switch o.clients.places[row].fate {
		case outside:
			continue
		case zeroWeight:
			assignment = o.unserved(row, "zero_weight")
		case tooFar:
			assignment = o.unserved(row, "too_far")
		default:
			assignment = o.assignment(client)
			client++
		}
		if !yield(assignment) {
			return
		}
	}
}

func (o outcome) changedAssignments(yield func(store.AssignmentRow) bool) {
	for _, client := range o.result.Changed {
		if !yield(o.assignment(client)) {
			return
		}
	}
}

func (o outcome) unserved(row int32, status string) store.AssignmentRow {
	return store.AssignmentRow{
		ClientID: o.clients.rows[row].ID, Status: status, Weight: o.clients.rows[row].Weight,
		DistanceBefore: math.NaN(), DistanceAfter: math.NaN(),
		SnapM: o.clients.places[row].snapM, At: o.positionOf(o.clients, row),
	}
}

func (o outcome) assignment(client int32) store.AssignmentRow {
	if has(o.result.Unreachable, client) {
		return o.unserved(o.clients.used[client], "unreachable")
	}
	row, assignment := o.unserved(o.clients.used[client], "served"), o.result.Assignment(int(client))
	row.ServedBy, row.DistanceBefore, row.DistanceAfter = o.servedBy(assignment), assignment.Before, assignment.After
	if has(o.result.Outliers, client) {
		row.Status = "outlier"
		return row
	}
	// A cost of 0 is everybody's, so the engine does not list them.
	row.Critical = o.result.CostAfter == 0 || has(o.result.Critical, client)
	if o.query.Objective == "cover" {
		row.WithinTarget = new(!has(o.result.BeyondTarget, client))
	}
	return row
}

func has(ascending []int32, client int32) bool {
	_, found := slices.BinarySearch(ascending, client)
	return found
}

func (o outcome) routes() []store.RouteRow {
	if !o.roads.hasGeometry() {
		return nil
	}
	var rows []store.RouteRow
	for _, client := range o.result.Critical[:min(maxRoutes, len(o.result.Critical))] {
		var line []geo.Point
		for _, span := range o.result.Route(int(client)) {
			line = append(line, o.roads.lines.Between(span.Edge, span.From, span.To)...)
		}
		if line = slices.Compact(line); len(line) < 2 {
			continue
		}
		stored, assignment := o.clients.rows[o.clients.used[client]], o.result.Assignment(int(client))
		rows = append(rows, store.RouteRow{
			ServedBy: o.servedBy(assignment), ClientID: stored.ID,
			Distance: assignment.After, Cost: stored.Weight * assignment.After, Line: line,
		})
	}
	return rows
}

// queryPoints lists each point that was moved or left out, and for maps the servers as they stood.
func (o outcome) queryPoints() []store.QueryPointRow {
	var listed []store.QueryPointRow
	list := func(p *points, status string, rows []int32) {
		for _, row := range rows {
			listed = append(listed, store.QueryPointRow{
				Kind: p.kind(), Status: status, ID: p.rows[row].ID, Name: p.rows[row].Name,
				SnapM: p.places[row].snapM, At: o.positionOf(p, row),
			})
		}
	}
	if o.roads.hasGeometry() {
		plain := slices.DeleteFunc(slices.Clone(o.servers.used), func(row int32) bool { return o.servers.places[row].fate == moved })
		list(o.servers, "used", plain)
	}
	for _, layer := range o.layers() {
		list(layer, "moved", layer.byFate[moved])
		list(layer, "too_far", layer.byFate[tooFar])
	}
	if o.sites != nil {
		list(o.sites, "on_fragment", o.sites.byFate[stranded])
	}
	list(o.clients, "unreachable", o.clients.rowsOf(o.result.Unreachable))
	list(o.clients, "outlier", o.clients.rowsOf(o.result.Outliers))
	list(o.clients, "beyond_target", o.clients.rowsOf(o.result.BeyondTarget))
	return listed
}

func (p *points) kind() string {
	return strings.TrimSuffix(string(p.layer), "s")
}
