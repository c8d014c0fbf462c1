package osm

import (
	"slices"
	"strings"

	"github.com/paulmach/osm"
)

// ferryRoute is a relation that joins ways into one crossing.
type ferryRoute struct {
	// tags are those that its ways inherit.
	tags    osm.Tags
	seconds float64
	ways    []int64
}

func isFerry(tags osm.Tags) bool {
	return hasAny(tags.Find("route"), "ferry", "shuttle_train")
}

var inheritedKeys = []string{"route", "name", "ref", "ferry", "access", "vehicle", "motor_vehicle", "motorcar", "foot", "bicycle"}

func (g *gathering) addFerryRoute(relation *osm.Relation) {
	route := &ferryRoute{seconds: parseDuration(relation.Tags.Find("duration"))}
	route.tags = slices.DeleteFunc(slices.Clone(relation.Tags), func(tag osm.Tag) bool { return !slices.Contains(inheritedKeys, tag.Key) })
	for _, member := range relation.Members {
		isLanding := strings.HasPrefix(member.Role, "platform") || strings.HasPrefix(member.Role, "stop")
		if member.Type == osm.TypeWay && !isLanding && !slices.Contains(g.routesOf[member.Ref], route) {
			route.ways = append(route.ways, member.Ref)
			g.routesOf[member.Ref] = append(g.routesOf[member.Ref], route)
		}
	}
}

// withRouteTags completes a way's tags by those of a ferry route that it is part of, if possible one
// that carries this mode. Some routes list the roads and piers that lead to the boat, which stay what they are.
func (g *gathering) withRouteTags(way *osm.Way) osm.Tags {
	tags, routes := way.Tags, g.routesOf[int64(way.ID)]
	if len(routes) == 0 || !isFerry(tags) && slices.ContainsFunc([]string{"highway", "man_made", "amenity", "building"}, tags.HasTag) {
		delete(g.routesOf, int64(way.ID))
		return tags
	}
	for _, route := range routes {
		tags = slices.Concat(way.Tags, route.tags) // the first of a key is the one that is found
		if _, verdict := g.Profile.judge(tags, func(string, string) {}); verdict == open {
			break
		}
	}
	return tags
}

// timetabledPace is a ferry's seconds for each metre: by its own duration, else by that of its
// fastest route. It is 0 where the file has no duration, or not all of the crossing that it is for.
func (n *network) timetabledPace(way road) (pace float64) {
	if way.seconds > 0 {
		if metres := n.wholeLength(way); metres > 0 {
			return float64(way.seconds) / metres
		}
		return 0
	}
	for _, route := range n.routesOf[way.id] {
		if other := n.routePace(route); other > 0 && (pace == 0 || other < pace) {
			pace = other
		}
	}
	return pace
}

// routePace shares a route's duration, by length, among those of its ways that have none of their own.
func (n *network) routePace(route *ferryRoute) float64 {
	seconds, metres := route.seconds, 0.0
	for _, id := range route.ways {
		way, found := n.roadByID(id)
		switch {
		case n.routesOf[id] == nil: // a road or a pier
		case !found || way.seconds == 0 && n.wholeLength(way) == 0:
			return 0
		case way.seconds > 0:
			seconds -= float64(way.seconds)
		default:
			metres += n.wholeLength(way)
		}
	}
	if seconds <= 0 || metres == 0 {
		return 0
	}
	return seconds / metres
}

// wholeLength is 0 for a way that the extract cuts.
func (n *network) wholeLength(way road) float64 {
	if nodes := n.nodesOf(way.nodes); n.isWhole(nodes) {
		return length(n.nodes.appendLine(nil, nodes))
	}
	return 0
}
