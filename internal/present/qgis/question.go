package qgis

import (
	"fmt"
	"slices"
	"strings"

	"olq/internal/engine/objectives"
	"olq/internal/query"
)

// input is an input of a query, with what the objectives ask of it. The form and the plugin's
// parameters are both made from these, so neither names an objective.
type input struct {
	query.Input
	UsedBy   []string // the objectives that accept it; nil for all
	NeededBy []string
	// OneOf lists, by objective, the inputs of which this is one and exactly one must be given.
	OneOf map[string][]string
}

func describeInputs() []input {
	var inputs []input
	for _, described := range objectives.Inputs() {
		in := input{Input: described, OneOf: map[string][]string{}}
		for _, objective := range objectives.All {
			accepts, name := objective.Accepts(), objective.Name()
			if in.Restricted && accepts.Input(in.Name) {
				in.UsedBy = append(in.UsedBy, name)
			}
			if slices.Contains(accepts.Needs, in.Name) {
				in.NeededBy = append(in.NeededBy, name)
			}
			if slices.Contains(accepts.NeedsOneOf, in.Name) {
				in.OneOf[name] = accepts.NeedsOneOf
			}
		}
		if len(in.UsedBy) == len(objectives.All) {
			in.UsedBy = nil
		}
		inputs = append(inputs, in)
	}
	// The objective decides what else is asked, so it comes first.
	at := slices.IndexFunc(inputs, func(in input) bool { return in.Name == "objective" })
	return slices.Concat(inputs[at:at+1], inputs[:at], inputs[at+1:])
}

// questionTabs hold a field for each input but the network and the area, which come from the layer.
func (p Project) questionTabs() []tab {
	question, options := tab{name: "Question"}, tab{name: "Options"}
	inputs := describeInputs()
	slices.SortStableFunc(inputs, func(a, b input) int { return a.formOrder() - b.formOrder() })
	for _, in := range inputs {
		if in.Name == "network" || in.Kind == query.Polygon {
			continue
		}
		page := &question
		if in.Advanced {
			page = &options
		}
		// Only a box can be hidden, so each run of fields that show together gets one.
		if when := in.shownWhen(); len(page.boxes) == 0 || page.boxes[len(page.boxes)-1].when != when {
			page.boxes = append(page.boxes, tab{when: when})
		}
		box := &page.boxes[len(page.boxes)-1]
		box.fields = append(box.fields, p.inputField(in, inputs))
	}
	return []tab{question, options}
}

// formOrder puts what a goal needs first, then what only some goals take, and then the rest.
func (in input) formOrder() int {
	switch {
	case in.UsedBy != nil:
		return 1
	case in.Name == "objective" || in.NeededBy != nil:
		return 0
	}
	return 2
}

// shownWhen keeps a field that holds a value in sight, since the query would be refused for it.
func (in input) shownWhen() string {
	if in.UsedBy == nil {
		return ""
	}
	if in.Default == "" {
		return fmt.Sprintf(`%s OR %q IS NOT NULL`, objectiveAmong(in.UsedBy), in.Name)
	}
	return fmt.Sprintf(`%s OR coalesce(%q <> %s, false)`, objectiveAmong(in.UsedBy), in.Name, in.defaultExpression())
}

func objectiveAmong(names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = expressionText(name)
	}
	return `"objective" IN (` + strings.Join(quoted, ", ") + ")"
}

func (in input) defaultExpression() string {
	if in.Default == "" || in.Kind == query.Integer || in.Kind == query.Number || in.Kind == query.Boolean {
		return in.Default
	}
	return expressionText(in.Default)
}

func (p Project) inputField(in input, all []input) field {
	f := field{column: in.Name, alias: in.labelIn(p.CostUnit), widget: textBox, initial: in.defaultExpression()}
	switch in.Kind {
	case query.Integer:
		f.widget = counter(int(in.Max), in.Default == "")
	case query.Boolean:
		f.widget = checkBox
	case query.Choice:
		f.widget = choice(in.Options)
	case query.Set:
		f.widget = setChoice(string(in.Layer), in.Default == "" || in.Layer != query.Clients)
		if in.Default != "" {
			f.initial = expressionText(p.usualSet(string(in.Layer)))
		}
	}
	var checks, advice []string
	if in.NeededBy != nil {
		checks = append(checks, fmt.Sprintf(`(%q IS NOT NULL OR NOT %s)`, in.Name, objectiveAmong(in.NeededBy)))
		advice = append(advice, in.missing())
	}
	for _, objective := range objectives.All {
		if group := in.OneOf[objective.Name()]; group != nil {
			checks = append(checks, fmt.Sprintf(`(if("%s" IS NULL, 0, 1) = 1 OR NOT %s)`,
				strings.Join(group, `" IS NULL, 0, 1) + if("`), objectiveAmong([]string{objective.Name()})))
			advice = append(advice, fmt.Sprintf("For “%s”, fill in just one of %s.", objective.Words().Label, labelsOf(group, all)))
		}
	}
	f.check, f.advice = strings.Join(checks, " AND "), strings.Join(advice, " ")
	return f
}

// missing is what to say when the objective needs the input, and it is empty.
func (in input) missing() string {
	return fmt.Sprintf("This goal needs “%s”. %s", in.Label, in.Help)
}

func labelsOf(names []string, all []input) string {
	var labels []string
	for _, in := range all {
		if slices.Contains(names, in.Name) {
			labels = append(labels, "“"+in.Label+"”")
		}
	}
	return strings.Join(labels, " and ")
}

func (in input) labelIn(costUnit string) string {
	switch in.Unit {
	case query.DistanceUnit:
		return fmt.Sprintf("%s (%s)", in.Label, costUnit)
	case query.CostUnit:
		return fmt.Sprintf("%s (weight × %s)", in.Label, costUnit)
	}
	return in.Label
}
