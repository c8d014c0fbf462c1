// Package qgis writes the QGIS project of a network and the Processing plugin. Both take their
// styles from styles.go.
package qgis

import (
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"slices"

	"olq/internal/present/words"
)

// Project is what a project file says about its network. Everything else is read live.
type Project struct {
	Connection  Connection
	Network     string
	CostUnit    string
	Attribution string
	Extent      Extent
	Words       words.Vocabulary
	// By table (clients, servers, sites): all sets, and the one that the shown query used, if any.
	// UsedSet also has its competitors.
	Sets    map[string][]string
	UsedSet map[string]string
	QueryID int64 // the query to show; 0 follows the latest
}

// Extent is the first view of the map, in degrees.
type Extent struct{ West, South, East, North float64 }

// WriteQGZ writes the project in QGIS's zipped form.
func (p Project) WriteQGZ(w io.Writer) error {
	content, err := p.document()
	if err != nil {
		return err
	}
	return writeZip(w, map[string][]byte{"olq.qgs": content})
}

// WriteQGS writes the project as plain XML.
func (p Project) WriteQGS(w io.Writer) error {
	content, err := p.document()
	if err != nil {
		return err
	}
	_, err = w.Write(content)
	return err
}

func (p Project) document() ([]byte, error) {
	properties, err := p.properties()
	if err != nil {
		return nil, err
	}
	tree, lookups, definitions := el("layer-tree-group", nil), group("Lookup tables"), el("projectlayers", nil)
	shown := slices.Concat(p.queryLayers(), p.mapLayers())
	for _, l := range shown {
		tree = tree.with(l.treeNode())
	}
	for _, l := range p.lookupLayers() {
		lookups = lookups.with(l.treeNode())
	}
	for _, l := range slices.Concat(shown, p.lookupLayers()) {
		definitions = definitions.with(l.xml(p.Connection))
	}
	tiles, tilesNode := background()
	view := p.Extent.mercator()
	return document(
		textEl("title", p.Network),
		el("projectCrs", nil, webMercator()),
		tree.with(tilesNode, lookups),
		snapping(),
		el("mapcanvas", attrs{"name": "theMapCanvas"},
			textEl("units", "meters"),
			el("extent", nil, textEl("xmin", view.xMin), textEl("ymin", view.yMin), textEl("xmax", view.xMax), textEl("ymax", view.yMax)),
			el("destinationsrs", nil, webMercator())),
		definitions.with(tiles),
		properties,
		el("Layouts", nil, p.printLayout()),
		el("ProjectViewSettings", nil, el("DefaultViewExtent", view.attrs(), webMercator())),
	)
}

func group(name string) element {
	return el("layer-tree-group", attrs{"name": name, "checked": "Qt::Checked", "expanded": false})
}

// webMercator keeps shapes true at any latitude, and fits the usual background maps.
func webMercator() element {
	return crs(3857, 3857)
}

// snapping pulls what is drawn onto the roads, so that a new road meets the old ones.
func snapping() element {
	const perLayer, vertexOrSegment, pixels = 3, 3, 1
	return el("snapping-settings", attrs{"enabled": true, "mode": perLayer, "type": vertexOrSegment, "tolerance": 10, "unit": pixels},
		el("individual-layer-settings", nil, el("layer-setting", attrs{
			"id": roadsID, "enabled": true, "type": vertexOrSegment, "tolerance": 10, "units": pixels,
		})))
}

// Users' text reaches labels through variables and fields, where QGIS does not evaluate it.
const creditText = "[% @olq_attribution %]"

// backgroundCredit is owed while the background shows.
const backgroundCredit = "[% if(is_layer_visible('" + backgroundID + "'), '\\nBackground " + openStreetMapCredit + "', '') %]"

// inOwnNouns puts the reader's nouns, if the project has them, in place of the manual's. It marks them
// all before it replaces any, since one may hold another, as "web server" does.
func inOwnNouns(text string) string {
	return `if(@olq_servers IS NULL OR ` + text + ` IS NULL, ` + text + `, replace(replace(` + text + `, ` +
		`array(' servers', ' server', ' clients', ' client', 'the weight is', 'Clients'), array(' {1}', ' {2}', ' {3}', ' {4}', 'the {5} is', '{6}')), ` +
		`array('{1}', '{2}', '{3}', '{4}', '{5}', '{6}'), ` +
		`array(@olq_servers, @olq_server, @olq_clients, @olq_client, @olq_weight, upper(left(@olq_clients, 1)) || substr(@olq_clients, 2))))`
}

var headline = `if("status" <> 'done', "headline", ` + inOwnNouns(`"headline"`) + `)`

func (p Project) variables() element {
	names, values := el("variableNames", attrs{"type": "QStringList"}), el("variableValues", attrs{"type": "QStringList"})
	for _, variable := range [][2]string{
		{"attribution", p.Attribution}, {"weight", p.Words.Weight},
		{"server", p.Words.Server.One}, {"servers", p.Words.Server.Many}, {"client", p.Words.Client.One}, {"clients", p.Words.Client.Many},
	} {
		names, values = names.with(textEl("value", "olq_"+variable[0])), values.with(textEl("value", variable[1]))
	}
	return el("Variables", nil, names, values)
}

func (p Project) properties() (element, error) {
	const topLeft, bottomRight = 1, 3
	banner := fmt.Sprintf(`[%% coalesce(nullif(aggregate('%s', 'concatenate', concat(%s, '\n' || "detail"), `+
		`concatenator:='\n', order_by:="query_id"), ''), 'To ask a question, add a row to Queries and save it.') %%]`, captionsID, headline)
	title, err := decoration("TitleLabel", banner, topLeft, font{10, ink, false})
	if err != nil {
		return element{}, err
	}
	credit, err := decoration("CopyrightLabel", creditText+backgroundCredit, bottomRight, font{8, grey, false})
	if err != nil {
		return element{}, err
	}
	return el("properties", nil,
		el("SpatialRefSys", nil, property("ProjectionsEnabled", "int", 1)),
		el("Measure", nil, property("Ellipsoid", "QString", "EPSG:7030")),
		el("Measurement", nil, property("DistanceUnits", "QString", "meters")),
		p.variables(),
		title.with(property("BackgroundColor", "QString", "255,255,255,225")),
		credit,
	), nil
}

func property(name, kind string, value any) element {
	return element{name: name, attrs: attrs{"type": kind}, text: format(value)}
}

// decoration is text that QGIS draws in a corner of the map.
func decoration(name, text string, corner int, f font) (element, error) {
	textFormat, err := xml.Marshal(f.xml())
	if err != nil {
		return element{}, fmt.Errorf("writing the font of %s: %w", name, err)
	}
	return el(name, nil,
		property("Enabled", "bool", "true"),
		property("Label", "QString", text),
		property("Font", "QString", string(textFormat)),
		property("Placement", "int", corner),
		property("MarginH", "int", 2),
		property("MarginV", "int", 2),
		property("MarginUnit", "QString", "MM"),
	), nil
}

// box is a rectangle in Web Mercator.
type box struct{ xMin, yMin, xMax, yMax float64 }

// mercator projects the extent and gives it a margin.
func (e Extent) mercator() box {
	const radius, lastLatitude, leastMargin = 6378137, 85, 100
	x := func(longitude float64) float64 { return radius * longitude * math.Pi / 180 }
	y := func(latitude float64) float64 {
		return radius * math.Asinh(math.Tan(max(-lastLatitude, min(latitude, lastLatitude))*math.Pi/180))
	}
	b := box{x(e.West), y(e.South), x(e.East), y(e.North)}
	margin := max(leastMargin, 0.04*(b.xMax-b.xMin), 0.04*(b.yMax-b.yMin))
	return box{b.xMin - margin, b.yMin - margin, b.xMax + margin, b.yMax + margin}
}

// widened grows the box about its centre to the given ratio of width to height.
func (b box) widened(ratio float64) box {
	width, height := b.xMax-b.xMin, b.yMax-b.yMin
	dx, dy := max(0, height*ratio-width)/2, max(0, width/ratio-height)/2
	return box{b.xMin - dx, b.yMin - dy, b.xMax + dx, b.yMax + dy}
}

func (b box) attrs() attrs {
	return attrs{"xmin": b.xMin, "ymin": b.yMin, "xmax": b.xMax, "ymax": b.yMax}
}
