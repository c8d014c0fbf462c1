// Package outcome turns what the engine found back into the user's terms: ids, geometry and warnings.
package outcome

import (
	"context"
	"maps"
	"math"
	"slices"

	"olq/internal/engine"
	"olq/internal/geo"
	"olq/internal/network"
	"olq/internal/present/words"
	"olq/internal/query"
)

// maxRoutes bounds the routes drawn where very many clients tie for the worst cost.
const maxRoutes = 50

type outcome struct {
	*network.Loaded
	query     query.Query
	objective engine.Objective
	result    *engine.Result
}

// Answer is what to store for a query that was solved on what was loaded.
func Answer(
	ctx context.Context, q query.Query, objective engine.Objective, loaded *network.Loaded, result *engine.Result, names RoadNames,
) (*query.Answer, error) {
	o := &outcome{loaded, q, objective, result}
	answer := &query.Answer{Figures: o.figures(), Locations: o.locations(), Routes: o.routes(), Points: o.queryPoints()}
	answer.Servers = o.servers(answer.Locations)
	switch q.KeepAssignments {
	case "all":
		answer.Assignments = o.assignments(o.SharedSheet())
	case "changed":
		answer.Assignments = o.assignments(o.SheetOf(result.Changed))
	}
	if err := o.addPlaces(ctx, names, answer.Locations); err != nil {
		return nil, err
	}
	if q.KeepServiceAreas {
		if err := o.addServiceAreas(ctx, answer); err != nil {
			return nil, err
		}
	}
	for _, code := range answer.WarningCodes {
		sentence, err := words.SQL.Message(code, words.ScaleOf(&answer.Figures))
		if err != nil {
			return nil, err
		}
		answer.Warnings = append(answer.Warnings, sentence)
	}
	headline, err := words.Plain.Headline(&q, &answer.Figures)
	answer.Headline = &headline
	return answer, err
}

func (o *outcome) figures() query.Figures {
	r := o.result
	f := query.Figures{
		CostUnit: &o.CostUnit, CostBefore: figure(r.CostBefore), CostAfter: figure(r.CostAfter),
		LowerBound: figure(r.LowerBound), Optimal: r.Optimal, NewServers: new(len(r.Locations)),
		ClosedServers: new(len(r.Closed)), TotalWeight: figure(o.Clients.TotalWeight),
		ValueBefore: figure(r.ValueBefore), ValueAfter: figure(r.ValueAfter), ValueBound: figure(r.ValueBound), Gap: figure(r.Gap()),
		CoveredBefore: figure(o.covered(r.Before.Covered)), CoveredAfter: figure(o.covered(r.After.Covered)),
		MeanBefore: figure(r.Before.Travel / r.Before.ServedWeight), MeanAfter: figure(r.After.Travel / r.After.ServedWeight),
		WarningCodes: o.warnings(),
		Stats: map[string]any{
			"edges": len(o.Roads.IDs), "clients": len(o.Clients.Used), "servers": len(o.Servers.Used), "weighted": o.Clients.Weighted,
			"edges_loaded": o.EdgesRead, "points_loaded": o.PointsRead, "rows_packed": o.RowsPacked,
			"points_snapped": o.PointsSnapped, "snap_s": o.Snapping.Seconds(),
			"worse_off_clients": r.WorseOff.Clients, "worse_off_weight": r.WorseOff.Weight,
			"worst_distance_before": r.Before.WorstDistance, "worst_distance_after": r.After.WorstDistance,
		},
	}
	maps.Copy(f.Stats, r.Stats)
	if r.HasTarget {
		f.TargetMet, f.NewServersLowerBound = &r.TargetMet, &r.CountLowerBound
	}
	return f
}

// figure is nil for NaN.
func figure(value float64) *query.Figure {
	if math.IsNaN(value) {
		return nil
	}
	return new(query.Figure(value))
}

func (o *outcome) locations() []query.Location {
	rows := make([]query.Location, len(o.result.Locations))
	for i, location := range o.result.Locations {
		rows[i] = query.Location{
			Rank: i + 1, EdgeID: o.Roads.IDs[location.Edge], Fraction: location.Fraction,
			At:      o.Roads.Lines.At(location.Edge, location.Fraction),
			Clients: location.Clients, Weight: location.Weight, MaxCost: location.MaxCost,
		}
		if o.Sites != nil {
			site := o.Sites.Used[location.Span]
			rows[i].SiteID, rows[i].At = &o.Sites.IDs[site], o.Sites.Position(site)
		}
	}
	return rows
}

func (o *outcome) servedBy(assignment engine.Assignment) query.ServedBy {
	if assignment.Location < 0 && assignment.Server >= 0 {
		return query.ServedBy{ServerID: &o.Servers.IDs[o.Servers.Used[assignment.Server]]}
	}
	return query.ServedBy{LocationRank: assignment.Location + 1}
}

func has(ascending []int32, client int32) bool {
	_, found := slices.BinarySearch(ascending, client)
	return found
}

func (o *outcome) routes() []query.Route {
	if !o.Roads.HasGeometry() {
		return nil
	}
	var rows []query.Route
	for _, client := range o.result.Critical[:min(maxRoutes, len(o.result.Critical))] {
		var line []geo.Point
		for _, span := range o.result.Route(int(client)) {
			line = append(line, o.Roads.Lines.Between(span.Edge, span.From, span.To)...)
		}
		if line = slices.Compact(line); len(line) < 2 {
			continue
		}
		stored, assignment := o.Clients.Row(o.Clients.Used[client]), o.result.Assignment(int(client))
		rows = append(rows, query.Route{
			ServedBy: o.servedBy(assignment), ClientID: stored.ID,
			Distance: assignment.After, Cost: stored.Weight * assignment.After, Line: line,
		})
	}
	return rows
}

// queryPoints lists each point that was moved or left out, and for maps the servers as they stood.
func (o *outcome) queryPoints() []query.Point {
	var listed []query.Point
	list := func(p *network.Points, status string, rows []int32) {
		for _, row := range rows {
			listed = append(listed, query.Point{
				Kind: p.Layer.Kind(), Status: status, ID: p.IDs[row], Name: p.Name(row),
				SnapM: p.Place(row).SnapM, At: p.Position(row),
			})
		}
	}
	if o.Roads.HasGeometry() {
		plain := slices.DeleteFunc(slices.Clone(o.Servers.Used), func(row int32) bool { return o.Servers.Place(row).Status == network.Moved })
		list(o.Servers, "used", plain)
	}
	for _, layer := range o.Layers() {
		list(layer, "moved", layer.ByStatus[network.Moved])
		list(layer, "too_far", layer.ByStatus[network.TooFar])
	}
	if o.Sites != nil {
		list(o.Sites, "on_fragment", o.Sites.ByStatus[network.OnFragment])
	}
	list(o.Clients, "unreachable", o.Clients.RowsOf(o.result.Unreachable))
	list(o.Clients, "outlier", o.Clients.RowsOf(o.result.Outliers))
	list(o.Clients, "beyond_target", o.Clients.RowsOf(o.result.BeyondTarget))
	return listed
}
