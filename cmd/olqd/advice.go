package main

import "strings"

// inTermsOfFlags rewords the advice that imports and queries give to users of SQL.
var inTermsOfFlags = strings.NewReplacer(
	"node_crossings => true", "--node-crossings",
	"a tolerance_m above", "a --tolerance above",
	"a larger tolerance_m", "a larger --tolerance",
	"with tolerance_m or node_crossings", "with --tolerance or --node-crossings",
	"cost_unit => 's'", "--cost cost_s --reverse-cost reverse_cost_s --cost-unit s",
	"cost_unit names it", "--cost-unit names it",
	"olq.health_issues maps", `"olqd check" finds`,
	"that olq.health lists", `that "olqd check" finds`,
	"see olq.health,", `run "olqd check",`,
	"raise max_snap_m", "raise --max-snap-m",
	"raise time_limit_s", "raise --time-limit-s",
	"Raise time_limit_s", "Raise --time-limit-s",
	"lower fragment_share", "lower --fragment-share",
	"fragment_share => ", "--fragment-share ",
	"or set outliers", "or give --outliers",
	"outliers => ", "--outliers ",
)
