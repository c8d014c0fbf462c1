package qgis

import (
	"fmt"
	"strings"
)

// layer is a table or view of schema olq as the project shows it.
type layer struct {
	id, name string
	table    string
	key      string // fid unless set
	shape    string // Point, LineString or MultiPolygon; empty for a table without a map
	column   string // of the geometry; geom unless set
	filter   string // SQL
	style    style
	form     *form // nil for a layer that is only read
	live     bool  // redrawn when a query finishes
	hidden   bool
	credit   string
}

func (l layer) datasource(connection Connection) string {
	key, column := "fid", "geom"
	if l.key != "" {
		key = l.key
	}
	if l.column != "" {
		column = l.column
	}
	parts := []string{connection.uri(), fmt.Sprintf("key='%s' checkPrimaryKeyUnicity='0'", key)}
	if l.shape == "" {
		parts = append(parts, fmt.Sprintf(`table="olq".%q`, l.table))
	} else {
		parts = append(parts, fmt.Sprintf(`srid=4326 type=%s table="olq".%q (%s)`, l.shape, l.table, column))
	}
	// QGIS takes everything after sql= as the filter, so it must come last.
	return strings.Join(append(parts, "sql="+l.filter), " ")
}

func (l layer) xml(connection Connection) element {
	geometry := map[string]string{"": "No geometry", "Point": "Point", "LineString": "Line", "MultiPolygon": "Polygon"}
	node := el("maplayer",
		attrs{
			"type": "vector", "geometry": geometry[l.shape], "readOnly": l.form == nil,
			"labelsEnabled":          l.style.label != nil,
			"refreshOnNotifyEnabled": l.id == captionsID, "refreshOnNotifyMessage": "olq",
		},
		textEl("id", l.id),
		textEl("layername", l.name),
		textEl("datasource", l.datasource(connection)),
		textEl("provider", "postgres"),
	).with(l.style.xml()...)
	// A layer that listens holds a connection open, so only the captions do, and the others follow them.
	if l.live {
		node = node.with(el("dataDependencies", nil, el("layer", attrs{"id": captionsID})))
	}
	if l.shape != "" {
		node = node.with(el("srs", nil, crs(4326, 3452)))
	}
	if l.credit != "" {
		node = node.with(textEl("attribution", l.credit), el("resourceMetadata", nil, textEl("rights", l.credit)))
	}
	if l.form != nil {
		node = node.with(l.form.xml()...)
	}
	return node
}

func (l layer) treeNode() element {
	return treeNode(l.id, l.name, "postgres", !l.hidden)
}

func treeNode(id, name, provider string, ticked bool) element {
	checked := "Qt::Unchecked"
	if ticked {
		checked = "Qt::Checked"
	}
	return el("layer-tree-layer", attrs{"id": id, "name": name, "providerKey": provider, "checked": checked, "expanded": ticked})
}

const backgroundID, openStreetMapCredit = "olq_background", "© OpenStreetMap contributors"

// background is OpenStreetMap's standard map, made paler. QGIS fetches no tile until it is ticked.
func background() (definition, node element) {
	const name, source = "OpenStreetMap", "type=xyz&url=https://tile.openstreetmap.org/%7Bz%7D/%7Bx%7D/%7By%7D.png&zmax=19&zmin=0"
	return el("maplayer", attrs{"type": "raster"},
		textEl("id", backgroundID), textEl("layername", name), textEl("datasource", source), textEl("provider", "wms"),
		el("srs", nil, webMercator()),
		textEl("attribution", openStreetMapCredit), el("resourceMetadata", nil, textEl("rights", openStreetMapCredit)),
		el("pipe", nil,
			el("rasterrenderer", attrs{"type": "singlebandcolordata", "band": 1, "opacity": 0.7}),
			el("huesaturation", attrs{"saturation": -60})),
	), treeNode(backgroundID, name, "wms", false)
}

// crs names a coordinate system by its EPSG code. QGIS ignores the code unless its own number
// for the system stands beside it.
func crs(epsg, qgisID int) element {
	return el("spatialrefsys", nil, textEl("srsid", qgisID), textEl("srid", epsg), textEl("authid", fmt.Sprintf("EPSG:%d", epsg)))
}
