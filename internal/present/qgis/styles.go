package qgis

import "fmt"

// Colours are red, green, blue and opacity. Costs run from green to blue, which readers with
// any common colour blindness can order; warm colours are kept for what needs attention.
const (
	white      = "255,255,255,255"
	clearFill  = "0,0,0,0"
	ink        = "33,37,41,255"
	grey       = "108,117,125,255"
	roadGrey   = "176,181,187,255"
	barredRoad = "214,196,170,255"
	gold       = "255,196,0,255"
	red        = "226,61,40,255"
	darkRed    = "122,16,16,255"
	magenta    = "190,20,120,255"
	brown      = "140,90,30,255"
)

var costColours = [...]string{
	"190,226,160,255", "120,200,170,255", "62,165,196,255", "40,110,178,255", "34,52,140,255",
}

// dot is a client: small enough to tell houses apart in a region, larger in a town or a legend.
// A size in metres would do the same on the map, but fills QGIS's Layers panel.
func dot(colour string) symbol {
	layer := marker("circle", colour, 2, clearFill, 0)
	layer.size = "if(@legend_column_count IS NULL, clamp(0.6, 360 / sqrt(@map_scale), 2.6), 2.4)"
	return symbol{layer}
}

// costClasses are fifths of the answer's worst cost, so that one style suits every query, and
// the maps before and after share a scale.
func costClasses() []class {
	const rounding = 1e-9 // so that a cost equal to the worst is not above it
	classes := make([]class, len(costColours))
	for i, colour := range costColours {
		wording := fmt.Sprintf("Up to %d%% of the new worst", 20*(i+1))
		classes[i] = class{wording, float64(i) / 5, float64(i+1)/5 + rounding, dot(colour)}
	}
	return classes
}

var (
	clientsAfterStyle  = style{measure: "share_after", classes: costClasses()}
	clientsBeforeStyle = style{measure: `coalesce("share_before", -1)`, classes: append(costClasses(),
		class{"Above the new worst", 1, 1e300, dot(red)},
		class{"Out of reach", -1, -1, dot(darkRed)},
	)}

	locationsStyle = style{
		rules: []rule{{symbol: symbol{marker("circle", white, 5.4, ink, 0.35), marker("star", gold, 4.8, ink, 0.2)}}},
		label: &label{
			expression: `'New ' || "rank" || coalesce(': ' || "site_name", ': site ' || "site_id", '') || '\n' || ` +
				`format_number("clients", 0) || if("clients" = 1, ' client', ' clients')`,
			font: font{8, ink, true}, gap: 3.2, priority: 10,
		},
	}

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

	serversStyle = style{
		rules: []rule{{symbol: symbol{marker("square", ink, 3, white, 0.4)}}},
		// A query names a nameless server by its origin, which for OpenStreetMap is no use on a map.
		label: &label{
			expression: `if("name" ~ '^(node|way|relation)/[0-9]+$', NULL, "name")`,
			font:       font{6.5, ink, false}, gap: 2.2, priority: 4,
		},
	}
	// Hidden under its server until that is moved, when it shows that the answer is out of date.
	usedServersStyle = style{rules: []rule{{symbol: symbol{marker("square", white, 2.4, grey, 0.3)}}}}

	sitesStyle   = style{rules: []rule{{symbol: symbol{marker("diamond", "255,240,190,255", 2.4, brown, 0.2)}}}}
	clientsStyle = style{rules: []rule{{symbol: dot(grey)}}}

	roadsStyle = style{rules: []rule{
		{"Road, not eligible", `NOT "eligible"`, symbol{line(barredRoad, 0.4)}},
		{"Road, eligible", `coalesce("eligible", true)`, symbol{line(roadGrey, 0.18)}},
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
	"servers":          serversStyle,
	"routes":           routesStyle,
	"left_out":         leftOutStyle,
}
