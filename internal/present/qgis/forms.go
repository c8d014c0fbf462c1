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
		tabs:    []tab{p.questionTab(), optionsTab(), answerTab()},
		unseen:  []field{fixed("network", p.Network), {column: "area", widget: noWidget}},
		display: `concat("id", ': ', coalesce("label", 'k = ' || "k", "objective"), ' (', "status", ')')`,
		leading: []string{"id", "label", "status", "new_servers", "cost_before_text", "cost_after_text", "optimal", "error"},
	}
}

func (p Project) questionTab() tab {
	const oneTarget = `"objective" <> 'cover' OR ("max_distance" IS NULL) <> ("max_cost" IS NULL)`
	return tab{
		name: "Question",
		fields: []field{
			{column: "label", alias: "Label", widget: textBox},
			{column: "objective", alias: "Goal", initial: "'minmax'", widget: choice(
				[2]string{"minmax", "Lowest worst cost"},
				[2]string{"cover", "Fewest servers for a target"},
			)},
			{
				column: "k", alias: "New servers, at most", widget: counter(100_000, true),
				check: `"k" IS NOT NULL OR "objective" = 'cover'`, advice: "Say how many new servers to place; 0 assesses today's.",
			},
			{column: "outliers", alias: "Clients that may be left out", widget: counter(1_000_000, false), initial: "0"},
		},
		boxes: []tab{
			{name: "Target: fill in one", when: `"objective" = 'cover' OR coalesce("max_distance", "max_cost") IS NOT NULL`, fields: []field{
				{
					column: "max_distance", alias: fmt.Sprintf("Everyone within (%s)", p.CostUnit), widget: textBox,
					check: oneTarget, advice: "Give a distance or a weighted cost, not both.",
				},
				{column: "max_cost", alias: fmt.Sprintf("or cost (weight × %s)", p.CostUnit), widget: textBox},
			}},
			{name: "Sets of points", fields: []field{
				{column: "client_set", alias: "Clients", widget: setChoice("clients", false), initial: expressionText(p.usualSet("clients"))},
				{column: "server_set", alias: "Existing servers", widget: setChoice("servers", true), initial: expressionText(p.usualSet("servers"))},
				{column: "site_set", alias: "Build only at these sites", widget: setChoice("sites", true)},
			}},
		},
	}
}

func optionsTab() tab {
	return tab{name: "Options", fields: []field{
		{column: "direction", alias: "Travel", initial: "'to_clients'", widget: choice(
			[2]string{"to_clients", "From the server to the client"},
			[2]string{"from_clients", "From the client to the server"},
		)},
		{column: "algorithm", alias: "Algorithm", initial: "'exact'", widget: choice(
			[2]string{"exact", "exact: proven optimal, and fast"},
			[2]string{"quick_minmax", "quick_minmax"},
			[2]string{"basic_minmax", "basic_minmax"},
			[2]string{"approx", "approx: not proven"},
			[2]string{"greedy", "greedy: not proven"},
		)},
		{column: "time_limit_s", alias: "Time limit (s)", widget: textBox, initial: "60"},
		{column: "keep_assignments", alias: "Clients to map", initial: "'all'", widget: choice(
			[2]string{"all", "All"},
			[2]string{"changed", "Those who get a new server"},
			[2]string{"none", "None"},
		)},
		{column: "max_snap_m", alias: "Farthest from a road (m)", widget: textBox, initial: "5000"},
		{column: "fragment_share", alias: "Fragment share", widget: textBox, initial: "0.01"},
	}}
}

func answerTab() tab {
	return tab{name: "Answer", when: `"started_at" IS NOT NULL OR "finished_at" IS NOT NULL`, fields: []field{
		output("status", "Status"),
		output("new_servers", "New servers placed"),
		rounded("cost_before", "Worst cost before"),
		rounded("cost_after", "Worst cost after"),
		rounded("lower_bound", "No answer beats"),
		output("cost_unit", "Unit of distance"),
		{column: "optimal", alias: "Proven optimal", widget: checkBox, readOnly: true},
		{
			column: "messages", alias: "Messages", widget: textArea, readOnly: true,
			computed: `coalesce("error", array_to_string("warnings", '\n\n'), '')`,
		},
	}, boxes: []tab{{name: "Target", when: `"objective" = 'cover'`, fields: []field{
		{column: "target_met", alias: "Met", widget: checkBox, readOnly: true},
		output("new_servers_lower_bound", "New servers needed, at least"),
	}}}}
}

func roadForm(network, costUnit string) *form {
	return &form{
		tabs: []tab{{name: "Road", fields: []field{
			{column: "eligible", alias: "New servers may be built here", widget: checkBox, initial: "true"},
			{column: "snappable", alias: "Points may attach here", widget: checkBox, initial: "true"},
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
		})
	}
	return &form{
		tabs:    []tab{{name: "Point", fields: fields}},
		unseen:  []field{fixed("network", network), fixed("set_name", set)},
		display: `coalesce("name", "id")`,
	}
}
