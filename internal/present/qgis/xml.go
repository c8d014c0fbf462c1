package qgis

import (
	"encoding/xml"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// attrs are an element's attributes. A bool is written as QGIS writes it, 1 or 0.
type attrs map[string]any

// element is a node of an XML document. Building documents from elements, never from strings,
// keeps every name and label that comes from a user inert.
type element struct {
	name     string
	attrs    attrs
	text     string
	children []element
}

func el(name string, attributes attrs, children ...element) element {
	return element{name: name, attrs: attributes, children: children}
}

func textEl(name string, value any) element {
	return element{name: name, text: format(value)}
}

func (e element) with(children ...element) element {
	e.children = slices.Concat(e.children, children)
	return e
}

func (e element) set(name string, value any) element {
	e.attrs = maps.Clone(e.attrs)
	e.attrs[name] = value
	return e
}

func format(value any) string {
	switch value {
	case true:
		return "1"
	case false:
		return "0"
	}
	return fmt.Sprint(value)
}

// MarshalXML writes attributes in order of name, so that equal input gives equal files.
func (e element) MarshalXML(encoder *xml.Encoder, _ xml.StartElement) error {
	start := xml.StartElement{Name: xml.Name{Local: e.name}}
	for _, name := range slices.Sorted(maps.Keys(e.attrs)) {
		start.Attr = append(start.Attr, xml.Attr{Name: xml.Name{Local: name}, Value: format(e.attrs[name])})
	}
	return encoder.EncodeElement(struct {
		Text     string `xml:",chardata"`
		Children []element
	}{e.text, e.children}, start)
}

// oldestQGIS is the release whose file format is written; later ones read it too.
const oldestQGIS = "3.22.16"

func document(children ...element) ([]byte, error) {
	body, err := xml.MarshalIndent(el("qgis", attrs{"version": oldestQGIS}, children...), "", " ")
	if err != nil {
		return nil, fmt.Errorf("writing QGIS's XML: %w", err)
	}
	return append([]byte(xml.Header), body...), nil
}

// option is QGIS's form of a nested map, list or plain value.
func option(value any) element {
	switch value := value.(type) {
	case attrs:
		node := el("Option", attrs{"type": "Map"})
		for _, name := range slices.Sorted(maps.Keys(value)) {
			child := option(value[name])
			child.attrs["name"] = name
			node.children = append(node.children, child)
		}
		return node
	case []attrs:
		node := el("Option", attrs{"type": "List"})
		for _, item := range value {
			node.children = append(node.children, option(item))
		}
		return node
	case bool:
		return el("Option", attrs{"type": "bool", "value": fmt.Sprint(value)})
	default:
		return el("Option", attrs{"type": "QString", "value": value})
	}
}

// expressionText quotes text for a QGIS expression.
func expressionText(text string) string {
	return "'" + strings.NewReplacer(`\`, `\\`, `'`, `''`).Replace(text) + "'"
}

// sqlText quotes text for PostgreSQL, whatever standard_conforming_strings is. What XML cannot
// hold is written as an escape.
func sqlText(text string) string {
	var quoted strings.Builder
	prefix := ""
	for _, r := range text {
		switch {
		case r == '\'':
			quoted.WriteString("''")
		case r == '\\' || r < ' ':
			prefix = "E"
			fmt.Fprintf(&quoted, `\u%04x`, r)
		default:
			quoted.WriteRune(r)
		}
	}
	return prefix + "'" + quoted.String() + "'"
}
