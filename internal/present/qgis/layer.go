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
	live     bool  // redrawn when a query finishes; each such layer holds a connection open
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
			"refreshOnNotifyEnabled": l.live, "refreshOnNotifyMessage": "olq",
		},
		textEl("id", l.id),
		textEl("layername", l.name),
		textEl("datasource", l.datasource(connection)),
		textEl("provider", "postgres"),
	).with(l.style.xml()...)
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
	checked := "Qt::Checked"
	if l.hidden {
		checked = "Qt::Unchecked"
	}
	return el("layer-tree-layer", attrs{
		"id": l.id, "name": l.name, "providerKey": "postgres", "checked": checked, "expanded": !l.hidden,
	})
}

// crs names a coordinate system by its EPSG code. QGIS ignores the code unless its own number
// for the system stands beside it.
func crs(epsg, qgisID int) element {
	return el("spatialrefsys", nil, textEl("srsid", qgisID), textEl("srid", epsg), textEl("authid", fmt.Sprintf("EPSG:%d", epsg)))
}
