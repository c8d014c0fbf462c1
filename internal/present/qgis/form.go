package qgis

import (
	"cmp"
	"math"

	"olq/internal/query"
)

// form is the dialog that QGIS shows for a row. Columns that it does not list are left out of
// it, and still appear in the attribute table.
type form struct {
	tabs    []tab
	unseen  []field  // filled in without asking
	display string   // an expression that names a row
	leading []string // the first columns of the attribute table, which then lists the newest row first
}

type tab struct {
	name   string
	when   string // an expression; the tab shows only while it holds
	fields []field
	boxes  []tab
}

type field struct {
	column, alias string
	widget        widget
	initial       string // an expression for a new row
	check, advice string // an expression that must hold, and what to say if it does not
	readOnly      bool
	computed      string // an expression, for a field that is no column
}

type widget struct {
	kind   string
	config attrs
}

var (
	textBox  = widget{"TextEdit", attrs{"IsMultiline": false}}
	textArea = widget{"TextEdit", attrs{"IsMultiline": true, "UseHtml": false}}
	checkBox = widget{"CheckBox", attrs{}}
	noWidget = widget{"Hidden", attrs{}}
)

// counter has no upper limit if most is 0.
func counter(most int, mayBeEmpty bool) widget {
	return widget{"Range", attrs{"Style": "SpinBox", "Min": 0, "Max": cmp.Or(most, math.MaxInt32), "Step": 1, "AllowNull": mayBeEmpty}}
}

func choice(options []query.Option) widget {
	entries := make([]attrs, len(options))
	for i, o := range options {
		entries[i] = attrs{o.Label: o.Value}
	}
	return widget{"ValueMap", attrs{"map": entries}}
}

// setChoice lists the sets that exist when the form opens.
func setChoice(table string, mayBeEmpty bool) widget {
	return widget{"ValueRelation", attrs{
		"Layer": setsID, "Key": "set_name", "Value": "set_name", "AllowNull": mayBeEmpty, "OrderByValue": true,
		"FilterExpression": `"layer" = ` + expressionText(table),
	}}
}

func (t tab) allFields() []field {
	fields := append([]field(nil), t.fields...)
	for _, box := range t.boxes {
		fields = append(fields, box.allFields()...)
	}
	return fields
}

func (t tab) xml(isBox bool) element {
	node := el("attributeEditorContainer", attrs{
		"name": t.name, "groupBox": isBox, "columnCount": 1, "showLabel": t.name != "",
		"visibilityExpressionEnabled": t.when != "", "visibilityExpression": t.when,
	})
	for _, f := range t.fields {
		node = node.with(el("attributeEditorField", attrs{"name": f.column, "showLabel": true}))
	}
	for _, box := range t.boxes {
		node = node.with(box.xml(true))
	}
	return node
}

func (f form) xml() []element {
	layout := el("attributeEditorForm", nil)
	for _, t := range f.tabs {
		layout = layout.with(t.xml(false))
	}
	parts := []element{textEl("editorlayout", "tablayout"), layout, textEl("previewExpression", f.display)}
	if f.leading != nil {
		columns := el("columns", nil)
		for _, name := range f.leading {
			columns = columns.with(el("column", attrs{"type": "field", "name": name, "width": 150}))
		}
		parts = append(parts, el("attributetableconfig", attrs{"sortExpression": `"id"`, "sortOrder": 1}, columns))
	}
	return append(parts, fieldSettings(tab{fields: f.unseen, boxes: f.tabs}.allFields())...)
}

// fieldSettings spreads the fields over the sections in which QGIS keeps each kind of setting.
func fieldSettings(fields []field) []element {
	var computed, widgets, aliases, defaults, checks, strengths, editable []element
	for _, f := range fields {
		if f.computed != "" {
			const text = 10
			computed = append(computed, el("field", attrs{"name": f.column, "expression": f.computed, "type": text, "typeName": "text"}))
		}
		widgets = append(widgets, el("field", attrs{"name": f.column},
			el("editWidget", attrs{"type": f.widget.kind}, el("config", nil, option(f.widget.config)))))
		aliases = append(aliases, el("alias", attrs{"field": f.column, "name": f.alias}))
		defaults = append(defaults, el("default", attrs{"field": f.column, "expression": f.initial}))
		editable = append(editable, el("field", attrs{"name": f.column, "editable": !f.readOnly}))
		if f.check != "" {
			const ofExpression, hard = 4, 1
			checks = append(checks, el("constraint", attrs{"field": f.column, "exp": f.check, "desc": f.advice}))
			strengths = append(strengths, el("constraint", attrs{"field": f.column, "constraints": ofExpression, "exp_strength": hard}))
		}
	}
	return []element{
		el("expressionfields", nil, computed...),
		el("fieldConfiguration", nil, widgets...),
		el("aliases", nil, aliases...),
		el("defaults", nil, defaults...),
		el("constraints", nil, strengths...),
		el("constraintExpressions", nil, checks...),
		el("editable", nil, editable...),
	}
}
