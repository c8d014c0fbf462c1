package qgis

import (
	"fmt"
	"slices"
)

// Ids of the layers that expressions and the print layout refer to. QGIS replaces an id of ten
// characters or fewer.
const (
	locationsID     = "olq_locations"
	criticalID      = "olq_critical_clients"
	routesID        = "olq_critical_routes"
	leftOutID       = "olq_left_out"
	clientsAfterID  = "olq_clients_after"
	clientsBeforeID = "olq_clients_before"
	roadsID         = "olq_input_roads"
	areasID         = "olq_query_areas"
	captionsID      = "olq_captions"
	setsID          = "olq_point_sets"
	usedServersID   = "olq_servers_used"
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

// mapLayers are in drawing order, topmost first.
func (p Project) mapLayers() []layer {
	usedServers := p.result(usedServersID, "Existing servers, as last asked", "query_points", "Point", usedServersStyle)
	usedServers.filter += ` AND "kind" = 'server' AND "status" IN ('used', 'moved')`
	leftOut := p.result(leftOutID, "Left out or moved", "query_points", "Point", leftOutStyle)
	leftOut.filter += ` AND "status" <> 'used'`
	before := p.result(clientsBeforeID, "Clients before", "map_clients", "Point", clientsBeforeStyle)
	before.hidden = true

	return slices.Concat(
		[]layer{p.result(locationsID, "New servers", "map_locations", "Point", locationsStyle)},
		p.pointLayers("servers", "Existing servers", serversStyle),
		[]layer{
			usedServers,
			p.result(criticalID, "Critical clients", "map_critical_clients", "Point", criticalStyle),
			p.result(routesID, "Routes to critical clients", "routes", "LineString", routesStyle),
			leftOut,
		},
		p.pointLayers("sites", "Candidate sites", sitesStyle),
		[]layer{before, p.result(clientsAfterID, "Clients after", "map_clients", "Point", clientsAfterStyle)},
		p.pointLayers("clients", "Clients", clientsStyle),
		[]layer{{
			id: roadsID, name: "Roads", table: "edges", shape: "LineString", filter: p.inNetwork(),
			style: roadsStyle, form: roadForm(p.Network, p.CostUnit), credit: p.Attribution,
		}},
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

// usualSet is the set that the next query probably wants: the last one's, else the default or the only one.
func (p Project) usualSet(table string) string {
	if used := p.UsedSet[table]; slices.Contains(p.Sets[table], used) {
		return used
	}
	if names := p.Sets[table]; len(names) == 1 {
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

// lookupLayers feed the title and the form's lists.
func (p Project) lookupLayers() []layer {
	captions := p.ofShownQuery()
	if p.QueryID == 0 {
		captions += ` OR "query_id" = (SELECT max(id) FROM olq.queries WHERE ` + p.inNetwork() + `)`
	}
	return []layer{
		{id: captionsID, name: "Captions", table: "map_captions", key: "query_id", filter: captions},
		{id: setsID, name: "Sets of points", table: "map_sets", filter: p.inNetwork()},
	}
}
