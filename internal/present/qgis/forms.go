package qgis

import "fmt"

const defaultSet = "default"

func fixed(column, value string) field {
	return field{column: column, widget: textBox, initial: expressionText(value), readOnly: true}
}

func output(column, alias string) field {
	return field{column: column, alias: alias, widget: textBox, readOnly: true}
}

// rounded shows a cost without its last digits, which are noise to a reader.
func rounded(column, alias string) field {
	f := output(column+"_text", alias)
	f.computed = fmt.Sprintf(`CASE WHEN %[1]q > 1e300 THEN 'Out of reach' WHEN %[1]q < 1 THEN to_string(%[1]q) `+
		`ELSE format_number(%[1]q, 1) END`, column)
	return f
}

func (p Project) queryForm() *form {
	return &form{
		tabs:    append(p.questionTabs(), answerTab()),
		unseen:  []field{fixed("network", p.Network), {column: "area", widget: noWidget}},
		display: `concat("id", ': ', coalesce("label", 'k = ' || "k", "objective"), ' (', "status", ')')`,
		leading: []string{"id", "label", "status", "headline", "new_servers", "cost_before_text", "cost_after_text", "optimal", "error"},
	}
}

func answerTab() tab {
	return tab{name: "Answer", when: `"started_at" IS NOT NULL OR "finished_at" IS NOT NULL`, fields: []field{
		output("status", "Status"),
		{column: "headline", alias: "In short", widget: textArea, readOnly: true},
		output("new_servers", "New servers placed"),
		rounded("cost_before", "Worst cost before"),
		rounded("cost_after", "Worst cost after"),
		rounded("mean_before", "Mean distance before"),
		rounded("mean_after", "Mean distance after"),
		output("cost_unit", "Unit of distance"),
		rounded("value_after", "Value of the goal"),
		rounded("value_bound", "No answer beats"),
		{column: "optimal", alias: "Proven optimal", widget: checkBox, readOnly: true},
		{
			column: "messages", alias: "Messages", widget: textArea, readOnly: true,
			computed: `coalesce("error", array_to_string("warnings", '\n\n'), '')`,
		},
	}, boxes: []tab{{name: "Weight within the distance", when: `"covered_after" IS NOT NULL`, fields: []field{
		rounded("covered_before", "Before"),
		rounded("covered_after", "After"),
		rounded("total_weight", "Out of"),
	}}, {name: "Target", when: `"target_met" IS NOT NULL`, fields: []field{
		{column: "target_met", alias: "Met", widget: checkBox, readOnly: true},
		output("new_servers_lower_bound", "New servers needed, at least"),
	}}}}
}

func roadForm(network, costUnit string) *form {
	return &form{
		tabs: []tab{{name: "Road", fields: []field{
			{column: "name", alias: "Name", widget: textBox},
			{column: "eligible", alias: "New servers may be built here", widget: checkBox, initial: "true"},
			{column: "snappable", alias: "Points may attach here", widget: checkBox, initial: "true"},
			{column: "ferry", alias: "A ferry", widget: checkBox, initial: "false"},
		}, boxes: []tab{{name: "Costs (empty: by length; -1: closed)", fields: []field{
			{column: "cost", alias: fmt.Sprintf("As drawn (%s)", costUnit), widget: textBox},
			{column: "reverse_cost", alias: fmt.Sprintf("The other way (%s)", costUnit), widget: textBox},
		}}}}},
		unseen:  []field{fixed("network", network)},
		display: `'Road ' || "id"`,
	}
}

func pointForm(table, network, set string) *form {
	fields := []field{{column: "name", alias: "Name", widget: textBox}}
	if table == "clients" {
		fields = append(fields, field{
			column: "weight", alias: "Weight", widget: textBox, initial: "1",
			check: `"weight" >= 0`, advice: "A weight is 0 or more.",
		}, field{column: "demand", alias: "Demand (empty: the weight)", widget: textBox})
	} else {
		fields = append(fields, field{column: "capacity", alias: "Capacity", widget: textBox})
	}
	if table == "servers" {
		fields = append(fields, field{column: "fixed", alias: "Never close it", widget: checkBox, initial: "false"})
	}
	return &form{
		tabs:    []tab{{name: "Point", fields: fields}},
		unseen:  []field{fixed("network", network), fixed("set_name", set)},
		display: `coalesce("name", "id")`,
	}
}
