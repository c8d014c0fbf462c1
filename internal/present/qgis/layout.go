package qgis

import (
	"fmt"
	"maps"
	"strconv"
)

// QGIS's numbers for the kinds of item on a page.
const (
	pageItem     = 65638
	mapItem      = 65639
	labelItem    = 65641
	legendItem   = 65642
	scaleBarItem = 65646
)

// frame is a place on the page, in millimetres.
type frame struct{ x, y, width, height float64 }

func item(kind int, id string, at frame, settings attrs, children ...element) element {
	all := attrs{
		"type": kind, "id": id, "uuid": id, "visibility": true, "opacity": 1, "zValue": 2, "background": "false",
		"position": fmt.Sprintf("%g,%g,mm", at.x, at.y), "size": fmt.Sprintf("%g,%g,mm", at.width, at.height),
	}
	maps.Copy(all, settings)
	return el("LayoutItem", all, children...)
}

// printLayout is one A4 sheet with the maps before and after side by side.
func (p Project) printLayout() element {
	left, right := frame{10, 32, 136.5, 141}, frame{150.5, 32, 136.5, 141}
	const legends, bottom = 175, 64
	page := item(pageItem, "page", frame{0, 0, 297, 210}, attrs{"zValue": 0})
	// A legend can list just what a map shows, by testing every feature. That takes minutes for a
	// state's roads and clients, so it is given an unseen map without them.
	const key = "key"
	ofKey := func(columns int) attrs {
		return attrs{"map_uuid": key, "legendFilterByMap": true, "columnCount": columns}
	}
	return el("Layout", attrs{"name": "Before and after", "units": "mm", "printResolution": 300},
		el("PageCollection", nil, symbol{fill(white)}.xml("", 0), page),
		pageText("headline", frame{10, 4, 277, 12}, "[% "+shownAnswer(headline)+" %]", font{13, ink, true}).set("valign", bottom),
		pageText("detail", frame{10, 17, 277, 9}, "[% "+shownAnswer(`"detail"`)+" %]", font{9, grey, false}),
		pageText("before title", frame{left.x, 26, 100, 7}, "Today", font{11, ink, true}),
		pageText("after title", frame{right.x, 26, 100, 7}, "With this answer", font{11, ink, true}),
		p.pageMap("before", left, areasID, standingID, outcomesBeforeID, clientsBeforeID, roadsID, groundBeforeID),
		p.pageMap("after", right, areasID, locationsID, changedID, usedServersID, fullnessID, movesID, criticalID, routesID, leftOutID,
			outcomesID, clientsAfterID, roadsID, groundAfterID),
		p.pageMap(key, right, areasID, locationsID, changedID, usedServersID, fullnessID, movesID, criticalID, routesID, leftOutID,
			legendID, groundAfterID).set("visibility", false),
		pageText("scale title", frame{left.x, legends, left.width, 5}, "[% "+shownAnswer(inOwnNouns(`"legend_title"`))+" %]", font{7.5, ink, true}),
		legend("outcomes", frame{left.x, legends + 3, left.width, 5}, ofKey(5), legendEntry(legendID, "Clients")).
			with(computedItem("dataDefinedPositionY", fmt.Sprintf("if(%s, %d, %d)", shownAnswer(byCost), legends+17, legends+3))),
		legend("costs", frame{left.x, legends + 3, left.width, 15}, attrs{"map_uuid": "before", "columnCount": 3}, costLegend()).
			with(computedItem("dataDefinedOpacity", "if("+shownAnswer(byCost)+", 100, 0)")),
		legend("symbols", frame{right.x, legends, right.width, 22}, ofKey(3),
			legendEntry(locationsID, "New [% @olq_server %]"), legendEntry(usedServersID, "Existing [% @olq_server %]"),
			legendEntry(changedID, "Closed"), legendEntry(movesID, "Move"), legendEntry(fullnessID, "How full"),
			legendEntry(groundAfterID, "Service areas"),
			legendEntry(criticalID, "Worst-served [% @olq_client %]"), legendEntry(routesID, "Its route"),
			legendEntry(leftOutID, "Left out"), legendEntry(areasID, "Area")),
		scaleBar("before", frame{248, 198, 39, 8}),
		pageText("credit", frame{10, 201, 230, 5}, creditText, font{7, grey, false}),
	)
}

func computedItem(property, expression string) element {
	return el("LayoutObject", nil, byExpression("dataDefinedProperties", map[string]string{property: expression}))
}

func pageText(id string, at frame, text string, f font) element {
	const left, top = 1, 32
	// QGIS 3.22 reads the first two children, and releases from 3.24 the last.
	return item(labelItem, id, at, attrs{"labelText": text, "htmlState": false, "marginX": 0, "marginY": 0, "halign": left, "valign": top},
		el("LabelFont", attrs{"description": f.description()}), colourElement("FontColor", f.colour), f.xml())
}

func colourElement(name, colour string) element {
	var r, g, b, a int
	_, _ = fmt.Sscanf(colour, "%d,%d,%d,%d", &r, &g, &b, &a) // colours are this package's constants
	return el(name, attrs{"red": r, "green": g, "blue": b, "alpha": a})
}

func (p Project) pageMap(id string, at frame, layerIDs ...string) element {
	layers := el("LayerSet", nil)
	for _, layerID := range layerIDs {
		layers = layers.with(textEl("Layer", layerID))
	}
	return item(mapItem, id, at,
		attrs{"keepLayerSet": "true", "frame": "true", "outlineWidthM": "0.15,mm", "zValue": 1, "mapFlags": 0},
		colourElement("FrameColor", roadGrey),
		el("Extent", p.Extent.mercator().widened(at.width/at.height).attrs()),
		layers,
		// On paper, the servers that the query saw are the existing servers.
		el("LayerStyles", nil, el("LayerStyle", attrs{"layerid": usedServersID},
			el("qgis", attrs{"labelsEnabled": true}, keptServersStyle.xml()...))))
}

func legend(id string, at frame, settings attrs, entries ...element) element {
	styles := el("styles", nil)
	for _, part := range []struct {
		name       string
		top, start float64
	}{{"symbol", 1.2, 0}, {"symbolLabel", 1.2, 1.5}} {
		f := font{7.5, ink, false}
		styles = styles.with(el("style", attrs{"name": part.name, "alignment": 1, "marginTop": part.top, "marginLeft": part.start},
			el("styleFont", attrs{"description": f.description()})))
	}
	all := attrs{
		"resizeToContents": true, "columnCount": 2, "splitLayer": true, "columnSpace": 3, "boxSpace": 0.5,
		"symbolWidth": 5, "symbolHeight": 3, "maxSymbolSize": 4,
	}
	maps.Copy(all, settings)
	return item(legendItem, id+" legend", at, all, styles, el("layer-tree-group", nil, entries...))
}

func legendEntry(layerID, title string, labels ...string) element {
	settings := attrs{"legend/title-label": title, "legend/title-style": "hidden"}
	for i, text := range labels {
		settings["legend/label-"+strconv.Itoa(i)] = text
		settings["legend/column-break-"+strconv.Itoa(i)] = i > 0 && i%3 == 0
	}
	return el("layer-tree-layer", attrs{"id": layerID, "name": title, "checked": "Qt::Checked"},
		el("customproperties", nil, option(settings)))
}

// costLegend gives the classes of cost in the answer's own figures.
func costLegend() element {
	limit := func(fifth int) string {
		return "[% " + shownAnswer(fmt.Sprintf(`"class_limits"[%d]`, fifth)) + " %]"
	}
	var labels []string
	for fifth := range costColours {
		labels = append(labels, "Up to "+limit(fifth))
	}
	return legendEntry(clientsBeforeID, "Clients", append(labels, "Over "+limit(len(costColours)-1), "Out of reach")...)
}

func scaleBar(mapID string, at frame) element {
	const fitWidth = 1
	return item(scaleBarItem, "scale bar", at, attrs{
		"mapUuid": mapID, "style": "Line Ticks Up", "unitType": "km", "unitLabel": "km", "numMapUnitsPerScaleBarUnit": 1,
		"segmentSizeMode": fitWidth, "minBarWidth": 14, "maxBarWidth": 34, "numSegments": 2, "numSegmentsLeft": 0,
		"height": 1.2, "labelBarSpace": 1, "outlineWidth": 0.2, "boxContentSpace": 1,
	}, font{7, ink, false}.xml())
}
