package words

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"text/template"

	"olq/internal/query"
)

// Audience is who reads a message, and so whether its advice names arguments or flags.
type Audience int

// The audiences. Users of QGIS read what SQL stores.
const (
	SQL Audience = iota
	CommandLine
)

const longestName = 60

// ScaleOf is the scale of a query's figures.
func ScaleOf(f *query.Figures) Scale {
	scale := Scale{Weighted: f.Weighted()}
	if f.CostUnit != nil {
		scale.Unit = *f.CostUnit
	}
	return scale
}

// Message words a warning or a refusal. It fails for a code that it does not know, or a missing value.
func (a Audience) Message(m query.Message, scale Scale) (string, error) {
	if m.Code == query.ImportRemark {
		return a.remark(m.Values), nil
	}
	sentence, known := sentences[m.Code]
	if !known {
		return "", fmt.Errorf("no sentence for the code %q", m.Code)
	}
	return fill(sentence, m.Values, scale, template.FuncMap{
		"points": func() string { return name(m.Points) },
		"count":  func() int { return m.Points.Count },
		"kind":   func() string { return m.Points.Kind },
		"value":  func(unit string, value any) string { return scale.Value(query.Unit(unit), asFloat(value)) },
		"some":   func(count any, one string) string { return Noun{one, one + "s"}.Count(int(asFloat(count))) },
		"input":  a.input,
		"set":    a.setting,
		"term":   func(term string) string { return terms[term][a] },
	})
}

// fill runs a template, which can write figures with n, percent, cost and distance.
func fill(text string, values any, scale Scale, functions template.FuncMap) (string, error) {
	parsed, err := template.New("").Option("missingkey=error").Funcs(functions).Funcs(template.FuncMap{
		"n":        func(value any) string { return Number(asFloat(value)) },
		"percent":  func(value any) string { return Percent(asFloat(value)) },
		"cost":     func(value any) string { return scale.Cost(asFloat(value)) },
		"distance": func(value any) string { return scale.Distance(asFloat(value)) },
	}).Parse(text)
	if err != nil {
		return "", err
	}
	var out strings.Builder
	err = parsed.Execute(&out, values)
	return out.String(), err
}

// asFloat takes any number, since a value is an int when made and a float64 when read back.
// A template turns its panic on anything else into an error.
func asFloat(value any) float64 {
	return reflect.Indirect(reflect.ValueOf(value)).Convert(reflect.TypeFor[float64]()).Float()
}

func (a Audience) input(name string) string {
	if a == CommandLine {
		return "--" + query.Flag(name)
	}
	return name
}

func (a Audience) setting(name string, value any) string {
	text := strconv.FormatFloat(asFloat(value), 'f', -1, 64)
	if a == CommandLine {
		return a.input(name) + " " + text
	}
	return name + " => " + text
}

// name returns a phrase such as `client 7 "Mill Farm"` or `12 clients (3, 5, 8 and 9 more)`.
func name(points *query.Sample) string {
	var names []string
	for _, example := range points.Examples {
		text := strconv.FormatInt(example.ID, 10)
		if example.Name != "" {
			text += fmt.Sprintf(" %.*q", longestName, example.Name)
		}
		names = append(names, text)
	}
	list := strings.Join(names, ", ")
	if points.Count == 1 {
		return points.Kind + " " + list
	}
	if more := points.Count - len(names); more > 0 {
		list += " and " + Number(float64(more)) + " more"
	}
	return fmt.Sprintf("%s %ss (%s)", Number(float64(points.Count)), points.Kind, list)
}

// Error words why a stored query failed.
func (a Audience) Error(q *query.Stored) string {
	if q.ErrorCode != nil {
		if text, err := a.Message(*q.ErrorCode, ScaleOf(&q.Figures)); err == nil {
			return text
		}
	}
	return *q.Error
}

// Warning is one kind of warning, worded for the first of the queries that have it.
type Warning struct {
	Text    string
	Queries []*query.Stored
	// Varies tells that the others have it with other figures or points.
	Varies bool
}

// Warnings says each kind of warning once, since the queries of a sweep mostly share them.
func (a Audience) Warnings(queries []query.Stored) []*Warning {
	var all []*Warning
	byKind := map[string]*Warning{}
	for i := range queries {
		q := &queries[i]
		for j := range q.Warnings {
			kind, text := a.warning(q, j)
			w := byKind[kind]
			if w == nil || w.Queries[len(w.Queries)-1] == q {
				w = &Warning{Text: text}
				byKind[kind], all = w, append(all, w)
			}
			w.Queries, w.Varies = append(w.Queries, q), w.Varies || w.Text != text
		}
	}
	return all
}

// warning falls back on the stored sentence, which is all that an older version wrote.
func (a Audience) warning(q *query.Stored, i int) (kind, text string) {
	if len(q.WarningCodes) == len(q.Warnings) {
		m := q.WarningCodes[i]
		if text, err := a.Message(m, ScaleOf(&q.Figures)); err == nil {
			cause := m.Values["cause"]
			if cause == "today" { // the same gaps in the roads, as k = 0 meets them
				cause = "roads"
			}
			if kind = fmt.Sprint(m.Code, cause); m.Points != nil {
				kind += m.Points.Kind
			}
			return kind, text
		}
	}
	return q.Warnings[i], q.Warnings[i]
}
