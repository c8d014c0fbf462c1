package qgis

import (
	"fmt"
	"strings"
)

// Colours are red, green, blue and opacity. Costs run from green to blue, which readers with
// any common colour blindness can order; warm colours are kept for what needs attention.
const (
	white      = "255,255,255,255"
	clearFill  = "0,0,0,0"
	ink        = "33,37,41,255"
	grey       = "108,117,125,255"
	paleGrey   = "145,152,160,255"
	roadGrey   = "176,181,187,255"
	barredRoad = "214,196,170,255"
	gold       = "255,196,0,255"
	red        = "226,61,40,255"
	darkRed    = "122,16,16,255"
	magenta    = "190,20,120,255"
	brown      = "140,90,30,255"
	blue       = "20,90,190,255"
	green      = "15,135,115,255"
	salmon     = "235,130,115,255"
	orange     = "240,130,0,255"
	purple     = "130,70,170,255"
	lilac      = "185,155,210,255"
)

var costColours = [...]string{
	"190,226,160,255", "120,200,170,255", "62,165,196,255", "40,110,178,255", "34,52,140,255",
}

// dot is a client: small enough to tell houses apart in a region, larger in a town or a legend.
// A size in metres would do the same on the map, but fills QGIS's Layers panel.
func dot(colour, leastSize string) symbol {
	size := "if(@legend_column_count IS NULL, clamp(" + leastSize + ", 360 / sqrt(@map_scale), 2.6), 2.4)"
	return symbol{marker("circle", colour, 2, clearFill, 0).computing("size", size)}
}

// answerDot is a client of an answer, and stays large at any scale where there are few.
func answerDot(colour string) symbol {
	return dot(colour, `clamp(0.6, 36 / sqrt(coalesce("client_count", 1e6)), if(`+isWholeState+`, 1.1, 2))`)
}

// rimmed keeps a pale dot from vanishing in a service area. Thousands of rims would only be a smudge.
func rimmed(dot symbol) symbol {
	delete(dot[0].properties, "outline_style")
	return symbol{dot[0].computing("outlineColor", `if("client_count" < 3000 OR @map_scale < 20000, '60,90,80,170', '0,0,0,0')`)}
}

// Neighbouring service areas are told apart by tints: cool for existing servers, yellow for new ones.
var (
	existingTints = []string{"#9fd0c0", "#a9c6ea", "#c4dba0", "#aab4e8", "#9bd3df", "#b9c4cc", "#cfc9b4"}
	newTints      = []string{"#ffd34d", "#f3e97a", "#e8cf8e"}
)

func tint(tints []string, number string) string {
	return fmt.Sprintf(`array('%s')[abs(%q %% %d)]`, strings.Join(tints, "', '"), number, len(tints))
}

// byServer draws ground or road in the tint of its server.
func byServer(noun string, draw func(sample, tint string) symbol) []rule {
	return []rule{
		{noun + ", existing", `"server_id" IS NOT NULL`, draw(existingTints[0], tint(existingTints, "server_id"))},
		{noun + ", new", `"location_rank" IS NOT NULL`, draw(newTints[0], tint(newTints, "location_rank"))},
	}
}

// thinned is a width for roads that would blot out a map of a whole state.
func thinned(width float64) string {
	return fmt.Sprintf("if(@legend_column_count IS NULL AND @map_scale > 300000, %g, %g)", width/3, width)
}

// On a map of a whole state, full-sized symbols and labels would hide the answer.
const isWholeState = "@legend_column_count IS NULL AND coalesce(@map_scale, 0) > 600000"

// badge is a marker of a server.
func badge(shape, fill string, size float64, outline string, outlineWidth float64) symbolLayer {
	scale := fmt.Sprintf("if(@legend_column_count IS NOT NULL, %.2f, if(%s, 0.55, 1))", min(1, 3.6/size), isWholeState)
	return marker(shape, fill, size, outline, outlineWidth).
		computing("size", fmt.Sprintf("%g * %s", size, scale)).
		computing("outlineWidth", fmt.Sprintf("%g * %s", outlineWidth, scale))
}

func closeUpOnly(text string) string { return fmt.Sprintf("if(%s, NULL, %s)", isWholeState, text) }

func gauge(colour string) symbol { return symbol{badge("circle", white, 6.4, colour, 0.9)} }

// A query names a nameless server by its origin, which for OpenStreetMap is no use on a map.
const serverName = `if("name" ~ '^(node|way|relation)/[0-9]+$', NULL, wordwrap("name", 28))`

// costClasses are fifths of the answer's worst cost, so that one style suits every query, and
// the maps before and after share a scale.
func costClasses() []class {
	const rounding = 1e-9 // so that a cost equal to the worst is not above it
	classes := make([]class, len(costColours))
	for i, colour := range costColours {
		wording := fmt.Sprintf("Up to %d%% of the new worst", 20*(i+1))
		classes[i] = class{wording, float64(i) / 5, float64(i+1)/5 + rounding, rimmed(answerDot(colour))}
	}
	return classes
}

var (
	clientsAfterStyle  = style{measure: "shade_after", classes: costClasses()}
	clientsBeforeStyle = style{measure: `coalesce("shade_before", -1)`, classes: append(costClasses(),
		class{"Above the new worst", 1, 1e300, answerDot(red)},
		class{"Out of reach", -1, -1, answerDot(darkRed)},
	)}

	// Later categories are drawn over earlier ones, so what has changed is on top. Blue and green mean what
	// they do in the report. No label names a server or a client, since readers have their own nouns.
	outcomesStyle = style{measure: "outcome", categories: []category{
		{"A competitor's", "competitor", answerDot(lilac)},
		{"Not covered", "not_covered", answerDot(salmon)},
		{"Unserved", "unserved", answerDot(salmon)},
		{"Covered already", "covered", answerDot(blue)},
		{"Ours, existing", "existing_server", answerDot(blue)},
		{"Newly covered", "newly_covered", answerDot(green)},
		{"Ours, new", "new_server", answerDot(green)},
		{"Farther away than today", "worse_off", answerDot(orange)},
		{"No longer covered", "no_longer_covered", answerDot(darkRed)},
	}}
	outcomesBeforeStyle = style{measure: `if("covered_before", 'yes', if("covered_before" IS NULL, 'unknown', 'no'))`, categories: []category{
		{"Client", "unknown", answerDot(paleGrey)},
		{"Not covered", "no", answerDot(salmon)},
		{"Covered", "yes", answerDot(blue)},
	}}

	serviceAreasStyle = style{opacity: 0.6, rules: byServer("Service area", func(sample, tint string) symbol {
		ground := symbolLayer{class: "SimpleFill", properties: attrs{"color": sample, "outline_color": sample, "outline_width": 0.15}}
		return symbol{ground.computing("fillColor", tint).computing("outlineColor", "darker("+tint+", 130)")}
	})}
	serviceRoadsStyle = style{rules: byServer("Service road", func(sample, tint string) symbol {
		return symbol{line(sample, 0.5).computing("outlineColor", "darker("+tint+", 135)")}
	})}

	locationsStyle = style{
		rules: []rule{{symbol: symbol{badge("circle", white, 5.4, ink, 0.35), badge("star", gold, 4.8, ink, 0.2)}}},
		label: &label{
			expression: `'New ' || "rank" || coalesce(': ' || "site_name", ': site ' || "site_id", '') || ` +
				`coalesce(if("site_id" IS NULL, ': ', '\n') || if(` + isWholeState + `, regexp_replace("place", ', .*', ''), ` +
				`replace("place", ', ', '\n')), '') || '\n' || ` + inOwnNouns(`"load"`),
			font: font{7.5, ink, true}, gap: 3.6, priority: 10, leader: true,
			computed: map[string]string{"AlwaysShow": `"rank" <= 10`, "LabelDistance": "if(" + isWholeState + ", 7, 4)"},
		},
	}

	// These are drawn over the editable layer of servers, where a closed one still stands.
	changedServersStyle = style{
		rules: []rule{
			{"Competitor", `"status" = 'competitor'`, competitorSymbol},
			{"Closes", `"status" = 'closed'`, symbol{badge("square", white, 3.8, red, 0.4), badge("cross2", red, 3.6, red, 0.6)}},
		},
		label: &label{
			expression: `if("status" = 'closed', concat('Closes', ': ' || ` + serverName + `), NULL)`,
			font:       font{7.5, darkRed, true}, gap: 2.8, priority: 9,
		},
	}
	movesStyle = style{rules: []rule{{label: "Move", symbol: symbol{line(white, 1), dashed(ink, 0.5)}}}}

	fullnessStyle = style{rules: []rule{
		{"Under 80% full", `"fullness" < 0.8`, gauge(green)},
		{"80% to 98% full", `"fullness" >= 0.8 AND "fullness" < 0.98`, gauge(orange)},
		{"Full", `"fullness" >= 0.98`, gauge(red)},
	}}

	criticalStyle = style{
		rules: []rule{{symbol: symbol{marker("circle", clearFill, 3.8, white, 1.1), marker("circle", clearFill, 3.8, magenta, 0.6)}}},
		label: &label{expression: `'Worst: ' || "label"`, font: font{8, magenta, true}, gap: 2.6, priority: 8, once: true},
	}

	routesStyle = style{rules: []rule{{symbol: symbol{line(white, 1.2), line(magenta, 0.65)}}}, label: &label{font: font{8, ink, false}}}

	leftOutStyle = style{rules: []rule{
		// These are still served, so they show only close up.
		{"Moved off a road fragment", `"status" = 'moved' AND coalesce(@map_scale, 0) < 30000`, symbol{marker("circle", clearFill, 1.6, grey, 0.2)}},
		{"Site on a road fragment", `"status" = 'on_fragment'`, symbol{marker("diamond", clearFill, 2.6, grey, 0.3)}},
		{"Too far from a road", `"status" = 'too_far'`, symbol{marker("cross", grey, 1.8, grey, 0.3)}},
		{"Unreachable by road", `"status" = 'unreachable'`, symbol{marker("cross2", grey, 1.3, grey, 0.25)}},
		{"Left out as an outlier", `"status" = 'outlier'`, symbol{marker("triangle", white, 1.7, brown, 0.25)}},
		{"Beyond the target", `"status" = 'beyond_target'`, symbol{marker("triangle", red, 2, darkRed, 0.2)}},
	}}

	competitorSymbol = symbol{badge("diamond", purple, 3.8, white, 0.4)}
	serverSymbol     = symbol{badge("square", ink, 3, white, 0.4)}
	loadLabel        = &label{
		expression: closeUpOnly(`trim(concat(` + serverName + `, '\n', ` + inOwnNouns(`"load"`) + `))`),
		font:       font{6.5, ink, false}, gap: 2.4, priority: 4, computed: map[string]string{"LabelDistance": `if("fullness" IS NULL, 2.4, 3.8)`},
	}
	keptServersStyle = style{rules: []rule{{symbol: serverSymbol}}, label: loadLabel}
	standingStyle    = style{
		rules: []rule{
			{"Competitor", `"status" = 'competitor'`, competitorSymbol},
			{"Existing server", `"status" <> 'competitor'`, serverSymbol},
		},
		label: &label{expression: closeUpOnly(serverName), font: loadLabel.font, gap: 2.4, priority: 4},
	}
	// Hidden under its server until that is moved, when it shows that the answer is out of date.
	usedServersStyle = style{rules: []rule{{symbol: symbol{badge("square", white, 2.4, grey, 0.3)}}}, label: loadLabel}
	// Once there is an answer, its own label names the server.
	serversStyle = style{rules: []rule{{symbol: serverSymbol}}, label: &label{
		expression: `if(` + shownAnswer(`"query_id"`) + ` IS NULL, ` + closeUpOnly(serverName) + `, NULL)`, font: loadLabel.font, gap: 2.4, priority: 4,
	}}

	sitesStyle   = style{rules: []rule{{symbol: symbol{marker("diamond", "255,240,190,255", 2.4, brown, 0.2)}}}}
	clientsStyle = style{rules: []rule{{symbol: dot(grey, "0.6")}}}

	roadsStyle = style{rules: []rule{
		{"Road, not eligible", `NOT "eligible" AND NOT coalesce("ferry", false)`, symbol{line(barredRoad, 0.3).computing("outlineWidth", thinned(0.4))}},
		{"Road, eligible", `coalesce("eligible", true) AND NOT coalesce("ferry", false)`, symbol{line(roadGrey, 0.18).computing("outlineWidth", thinned(0.18))}},
		{"Ferry", `"ferry"`, symbol{dashed(roadGrey, 0.18)}},
	}}

	areaStyle = style{rules: []rule{{
		"Area of the query",
		`coalesce("status", 'queued') IN ('queued', 'running') OR "id" = ` + shownAnswer(`"query_id"`),
		symbol{outline(ink, 0.4)},
	}}}
)

// pluginStyles are named after the outputs of the plugin's algorithm.
var pluginStyles = map[string]style{
	"locations":        locationsStyle,
	"clients_after":    clientsAfterStyle,
	"clients_before":   clientsBeforeStyle,
	"critical_clients": criticalStyle,
	"servers":          keptServersStyle,
	"changed_servers":  changedServersStyle,
	"fullness":         fullnessStyle,
	"moves":            movesStyle,
	"outcomes":         outcomesStyle,
	"service_areas":    serviceAreasStyle,
	"service_roads":    serviceRoadsStyle,
	"routes":           routesStyle,
	"left_out":         leftOutStyle,
}
