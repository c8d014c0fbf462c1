package report

import (
	"slices"
)

type legend struct {
	ColourTitle      string
	Colours, Symbols []swatch
}

// swatch is a colour or the name of a symbol, and what it means.
type swatch struct{ Look, Meaning string }

// Shape returns the symbol's path data, if it is one that is stamped.
func (w swatch) Shape() string { return shapes[w.Look][0] }

// Legend explains one map.
func (s *sheet) Legend() legend { return s.Atlas.Legend([]*sheet{s}) }

// Legend explains what some maps show, and nothing else.
func (m *atlas) Legend(sheets []*sheet) (l legend) {
	shown := func(look string) bool {
		return slices.ContainsFunc(sheets, func(s *sheet) bool { return s.looks[look] })
	}
	if slices.ContainsFunc(sheets, func(s *sheet) bool { return len(s.Dots) > 0 }) {
		l.ColourTitle = m.colours.title
		for class, colour := range m.colours.classes {
			if class < m.colours.scaleLength || shown(colour.Look) {
				l.Colours = append(l.Colours, colour)
			}
		}
	}
	l.Symbols = slices.DeleteFunc([]swatch{
		{"new", "new " + m.words.Server.One},
		{"server", "existing " + m.words.Server.One},
		{"closed", m.words.Server.One + " that closes"},
		{"move", "moves to"},
		{"competitor", "competitor"},
		{"new-reach", "area of a new one"},
		{"reach", "area of an existing one"},
		{"site", "candidate site"},
		{"critical", "worst-served " + m.words.Client.One},
		{"route", "its route"},
		{"outlier", "outlier, left out"},
		{"beyond", "beyond the target"},
		{"left-out", "unreachable or far from a road"},
		{"area", "area asked about"},
	}, func(symbol swatch) bool { return !shown(symbol.Look) })
	return l
}
