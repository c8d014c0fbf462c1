package qgis

import (
	"fmt"
	"maps"
	"strconv"
)

// symbol is a stack of QGIS symbol layers, lowest first. Sizes are in millimetres.
type symbol []symbolLayer

type symbolLayer struct {
	class      string
	properties attrs
	computed   map[string]string // expressions that override properties, by QGIS's names for them
}

func (l symbolLayer) computing(property, expression string) symbolLayer {
	all := map[string]string{property: expression}
	maps.Copy(all, l.computed)
	l.computed = all
	return l
}

// byExpression is QGIS's form of properties that are computed.
func byExpression(name string, expressions map[string]string) element {
	const expressionBased = 3
	properties := attrs{}
	for property, expression := range expressions {
		properties[property] = attrs{"active": true, "type": expressionBased, "expression": expression}
	}
	return el(name, nil, option(attrs{"type": "collection", "properties": properties}))
}

func marker(shape, fill string, size float64, outline string, outlineWidth float64) symbolLayer {
	properties := attrs{"name": shape, "color": fill, "size": size, "outline_color": outline, "outline_width": outlineWidth}
	if outlineWidth == 0 {
		properties["outline_style"] = "no"
	}
	return symbolLayer{class: "SimpleMarker", properties: properties}
}

func line(colour string, width float64) symbolLayer {
	return symbolLayer{class: "SimpleLine", properties: attrs{
		"line_color": colour, "line_width": width, "capstyle": "round", "joinstyle": "round",
	}}
}

func dashed(colour string, width float64) symbolLayer {
	layer := line(colour, width)
	layer.properties["line_style"], layer.properties["capstyle"] = "dash", "flat"
	return layer
}

func fill(colour string) symbolLayer {
	return symbolLayer{class: "SimpleFill", properties: attrs{"color": colour, "outline_style": "no"}}
}

func outline(colour string, width float64) symbolLayer {
	return symbolLayer{class: "SimpleFill", properties: attrs{
		"style": "no", "outline_color": colour, "outline_width": width, "outline_style": "dash",
	}}
}

// xml draws the symbol in the given pass: a later pass covers an earlier one.
func (s symbol) xml(name string, pass int) element {
	kind := map[string]string{"SimpleMarker": "marker", "SimpleLine": "line", "SimpleFill": "fill"}[s[0].class]
	node := el("symbol", attrs{"name": name, "type": kind, "alpha": 1, "clip_to_extent": true})
	for i, part := range s {
		layer := el("layer", attrs{"class": part.class, "enabled": true, "pass": pass*len(s) + i}, option(part.properties))
		if part.computed != nil {
			layer = layer.with(byExpression("data_defined_properties", part.computed))
		}
		node = node.with(layer)
	}
	return node
}

// rule draws the features that pass its filter, over those of the rules before it.
type rule struct {
	label  string
	filter string
	symbol symbol
}

// class draws the features whose measure lies in a range. QGIS does that faster than
// it tests rules, which matters for a state's clients.
type class struct {
	label        string
	lower, upper float64
	symbol       symbol
}

// category draws the features whose measure has a value. It is as fast as a class.
type category struct {
	label, value string
	symbol       symbol
}

type font struct {
	points float64
	colour string
	bold   bool
}

func (f font) weight() int {
	if f.bold {
		return 75
	}
	return 50
}

// QGIS warns on every load unless one of a label's families is installed.
var fontFamilies = [...]string{"Arial", "Helvetica", "Liberation Sans", "Noto Sans", "DejaVu Sans"}

func (f font) xml() element {
	families := el("families", nil)
	for _, name := range fontFamilies {
		families = families.with(el("family", attrs{"name": name}))
	}
	return el("text-style", attrs{
		"fontFamily": fontFamilies[0], "fontSize": f.points, "fontSizeUnit": "Point", "fontWeight": f.weight(),
		"textColor": f.colour, "textOpacity": 1, "multilineHeight": 1,
	}, families)
}

// description is the font as Qt spells it.
func (f font) description() string {
	return fmt.Sprintf("%s,%g,-1,5,%d,0,0,0,0,0", fontFamilies[0], f.points, f.weight())
}

// label is text beside a point. With no expression, it only keeps other labels off the layer.
type label struct {
	expression string
	font       font
	gap        float64           // from the point's centre
	priority   int               // 0 to 10: which label stays where two collide
	leader     bool              // a line ties it to its point, since it may stand among others
	computed   map[string]string // as in a symbolLayer
	once       bool              // label one feature only, whatever is in the way
}

func (l label) xml() element {
	text := l.font.xml().with(el("text-buffer", attrs{
		"bufferDraw": true, "bufferSize": 0.8, "bufferSizeUnits": "MM", "bufferColor": white, "bufferOpacity": 0.9,
		"bufferJoinStyle": 128,
	}))
	text.attrs["fieldName"] = l.expression
	text.attrs["isExpression"] = true
	leader := el("callout", attrs{"type": "simple"}, option(attrs{"enabled": format(l.leader), "offsetFromAnchor": 1.6, "minLength": 3}))
	const aroundPoint, followPlacement = 0, 3
	return el("labeling", attrs{"type": "simple"}, el("settings", attrs{"calloutType": "simple"},
		text,
		el("text-format", attrs{"multilineAlign": followPlacement}),
		el("placement", attrs{"placement": aroundPoint, "dist": l.gap, "distUnits": "MM", "priority": l.priority}),
		el("rendering", attrs{
			"drawLabels": l.expression != "", "obstacle": true, "obstacleFactor": 1.5,
			"limitNumLabels": l.once, "maxNumLabels": 1, "displayAll": l.once,
		}),
		byExpression("dd_properties", l.computed),
		leader,
	))
}

// style is how a layer looks, in the project and among the plugin's results alike.
type style struct {
	rules      []rule
	measure    string // an expression, for classes or categories
	classes    []class
	categories []category
	opacity    float64 // of the whole layer; 0 stands for 1
	label      *label
}

func (s style) xml() []element {
	var parts []element
	switch {
	case s.classes != nil:
		parts = append(parts, s.classRenderer())
	case s.categories != nil:
		parts = append(parts, s.categoryRenderer())
	case s.rules != nil:
		parts = append(parts, s.ruleRenderer())
	}
	if s.opacity != 0 {
		parts = append(parts, textEl("layerOpacity", s.opacity))
	}
	if s.label != nil {
		parts = append(parts, s.label.xml())
	}
	return parts
}

func (s style) classRenderer() element {
	symbols, ranges := el("symbols", nil), el("ranges", nil)
	for i, c := range s.classes {
		name := strconv.Itoa(i)
		symbols = symbols.with(c.symbol.xml(name, i))
		ranges = ranges.with(el("range", attrs{"symbol": name, "label": c.label, "lower": c.lower, "upper": c.upper}))
	}
	return el("renderer-v2", attrs{"type": "graduatedSymbol", "attr": s.measure, "symbollevels": true}, ranges, symbols)
}

func (s style) categoryRenderer() element {
	symbols, categories := el("symbols", nil), el("categories", nil)
	for i, c := range s.categories {
		name := strconv.Itoa(i)
		symbols = symbols.with(c.symbol.xml(name, i))
		categories = categories.with(el("category", attrs{"symbol": name, "label": c.label, "value": c.value, "render": "true"}))
	}
	return el("renderer-v2", attrs{"type": "categorizedSymbol", "attr": s.measure, "symbollevels": true}, categories, symbols)
}

func (s style) ruleRenderer() element {
	symbols := el("symbols", nil)
	rules := el("rules", attrs{"key": "rules"})
	for i, r := range s.rules {
		name := strconv.Itoa(i)
		symbols = symbols.with(r.symbol.xml(name, i))
		rules = rules.with(el("rule", attrs{"key": "rule" + name, "symbol": name, "label": r.label, "filter": r.filter}))
	}
	if len(s.rules) == 1 && s.rules[0].filter == "" {
		return el("renderer-v2", attrs{"type": "singleSymbol", "symbollevels": true}, symbols)
	}
	return el("renderer-v2", attrs{"type": "RuleRenderer"}, rules, symbols)
}
