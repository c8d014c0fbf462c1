package qgis

import (
	"fmt"
	"slices"
)

// Ids of the layers that expressions and the print layout refer to. QGIS replaces an id of ten
// characters or fewer.
const (
	locationsID      = "olq_locations"
	criticalID       = "olq_critical_clients"
	routesID         = "olq_critical_routes"
	leftOutID        = "olq_left_out"
	clientsAfterID   = "olq_clients_after"
	clientsBeforeID  = "olq_clients_before"
	roadsID          = "olq_input_roads"
	areasID          = "olq_query_areas"
	captionsID       = "olq_captions"
	setsID           = "olq_point_sets"
	usedServersID    = "olq_servers_used"
	changedID        = "olq_servers_changed"
	fullnessID       = "olq_servers_fullness"
	movesID          = "olq_server_moves"
	outcomesID       = "olq_client_outcomes"
	outcomesBeforeID = "olq_coverage_before"
	standingID       = "olq_servers_standing"
	legendID         = "olq_outcomes_legend"
	groundAfterID    = "olq_service_areas_after"
	groundBeforeID   = "olq_service_areas_before"
)

func pointLayerID(table string, index int) string {
	return fmt.Sprintf("olq_input_%s_%d", table, index+1)
}

// shownAnswer is an expression for a value of olq.map_captions, for the query on the map.
func shownAnswer(expression string) string {
	return fmt.Sprintf(`aggregate('%s', 'array_agg', %s, "status" = 'done')[0]`, captionsID, expression)
}

func (p Project) inNetwork() string {
	return `"network" = ` + sqlText(p.Network)
}

func (p Project) ofShownQuery() string {
	if p.QueryID != 0 {
		return fmt.Sprintf(`"query_id" = %d`, p.QueryID)
	}
	return fmt.Sprintf(`"query_id" = (SELECT olq.latest_query(%s))`, sqlText(p.Network))
}

func (p Project) result(id, name, table, shape string, s style) layer {
	return layer{id: id, name: name, table: table, shape: shape, filter: p.ofShownQuery(), style: s, live: true}
}

func (l layer) where(condition string) layer {
	l.filter += " AND " + condition
	return l
}

func (l layer) unticked() layer {
	l.hidden = true
	return l
}

// A query's clients are drawn either by cost or by outcome, as its theme says. Whoever is worse
// off or unserved is marked in both cases. So one project follows queries of every kind.
const (
	byCost    = `"theme" = 'cost'`
	byOutcome = `("theme" <> 'cost' OR "outcome" IN ('worse_off', 'unserved'))`
)

// mapLayers are in drawing order, topmost first.
func (p Project) mapLayers() []layer {
	const before, after, decisive = `"stage" = 'before'`, `"stage" = 'after'`, `"minimises_worst"`
	return slices.Concat(
		[]layer{
			p.result(locationsID, "New servers", "map_locations", "Point", locationsStyle),
			p.result(changedID, "Closed servers and competitors", "map_servers", "Point", changedServersStyle).
				where(`"status" IN ('closed', 'competitor')`),
		},
		p.pointLayers("servers", "Existing servers", serversStyle),
		[]layer{
			p.result(usedServersID, "Existing servers, as last asked", "map_servers", "Point", usedServersStyle).where(`"status" = 'kept'`),
			p.result(fullnessID, "How full", "map_servers", "Point", fullnessStyle).where(`"fullness" IS NOT NULL`),
			p.result(movesID, "Moves", "map_moves", "LineString", movesStyle),
			p.result(criticalID, "Critical clients", "map_critical_clients", "Point", criticalStyle).where(decisive),
			p.result(routesID, "Routes to critical clients", "map_routes", "LineString", routesStyle).where(decisive),
			p.result(leftOutID, "Left out or moved", "query_points", "Point", leftOutStyle).where(`"status" <> 'used'`),
		},
		p.pointLayers("sites", "Candidate sites", sitesStyle),
		[]layer{
			p.result(clientsBeforeID, "Clients before", "map_clients", "Point", clientsBeforeStyle).where(byCost).unticked(),
			p.result(outcomesBeforeID, "Coverage before", "map_outcomes", "Point", outcomesBeforeStyle).where(`NOT ` + byCost).unticked(),
			p.result(outcomesID, "Clients by outcome", "map_outcomes", "Point", outcomesStyle).where(byOutcome),
			p.result(clientsAfterID, "Clients after", "map_clients", "Point", clientsAfterStyle).where(byCost),
		},
		p.pointLayers("clients", "Clients", clientsStyle),
		[]layer{p.result("olq_service_roads", "Service roads after", "service_roads", "LineString", serviceRoadsStyle).where(after).unticked()},
		[]layer{{
			id: roadsID, name: "Roads", table: "edges", shape: "LineString", filter: p.inNetwork(),
			style: roadsStyle, form: roadForm(p.Network, p.CostUnit), credit: p.Attribution,
		}},
		[]layer{
			p.result(groundBeforeID, "Service areas before", "service_areas", "MultiPolygon", serviceAreasStyle).where(before).unticked(),
			p.result(groundAfterID, "Service areas after", "service_areas", "MultiPolygon", serviceAreasStyle).where(after),
		},
	)
}

// pointLayers gives each set its own editable layer, so that a point drawn there joins that set.
func (p Project) pointLayers(table, title string, s style) []layer {
	names := p.Sets[table]
	if len(names) == 0 {
		names = []string{defaultSet}
	}
	layers := make([]layer, len(names))
	for i, set := range names {
		name := title
		if set != defaultSet {
			name += ": " + set
		}
		layers[i] = layer{
			id: pointLayerID(table, i), name: name, table: table, shape: "Point",
			filter: p.inNetwork() + ` AND "set_name" = ` + sqlText(set),
			style:  s, form: pointForm(table, p.Network, set), hidden: !p.startsVisible(table, set),
		}
	}
	return layers
}

// usualSet is the set that the next query probably wants: the last one's, else the default or the only
// one. Competitors share the table of servers, and are never taken for one's own.
func (p Project) usualSet(table string) string {
	if used := p.UsedSet[table]; slices.Contains(p.Sets[table], used) {
		return used
	}
	if names := p.Sets[table]; len(names) == 1 && (table != "servers" || names[0] != p.UsedSet["competitors"]) {
		return names[0]
	}
	return defaultSet
}

// startsVisible hides what would crowd the answer: clients once they are drawn by cost, and
// sites that the query did not use.
func (p Project) startsVisible(table, set string) bool {
	answered := p.UsedSet != nil
	if answered && (table == "clients" || table == "sites" && p.UsedSet[table] == "") {
		return false
	}
	return set == p.usualSet(table)
}

func (p Project) queryLayers() []layer {
	queries := layer{
		id: "olq_queries", name: "Queries", table: "queries", key: "id", filter: p.inNetwork(),
		form: p.queryForm(), live: true,
	}
	areas := queries
	areas.id, areas.name = areasID, "Queries within an area"
	areas.shape, areas.column, areas.style = "MultiPolygon", "area", areaStyle
	return []layer{queries, areas}
}

// lookupLayers feed the title, the form's lists and the printed sheet.
func (p Project) lookupLayers() []layer {
	captions := p.ofShownQuery()
	if p.QueryID == 0 {
		captions += ` OR "query_id" = (SELECT max(id) FROM olq.queries WHERE ` + p.inNetwork() + `)`
	}
	return []layer{
		{id: captionsID, name: "Captions", table: "map_captions", key: "query_id", filter: captions},
		{id: setsID, name: "Sets of points", table: "map_sets", filter: p.inNetwork()},
		p.result(standingID, "Servers today, for printing", "map_servers", "Point", standingStyle).where(`"status" <> 'new'`).unticked(),
		p.result(legendID, "Outcomes, for the legend", "map_legends", "Point", outcomesStyle).where(byOutcome).unticked(),
	}
}
