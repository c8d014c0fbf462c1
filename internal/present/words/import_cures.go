package words

import (
	"strings"
	"text/template"
)

// importCures holds the command line's cure for each code of the import functions, as a template over its values.
var importCures = map[string]string{
	"oneway_ambiguous": `If it means {{.other}}, give --oneway-codes {{shell (print .value "=" .other)}}; ` +
		`{{shell (print .value "=" .taken)}} confirms this reading.`,
	"oneway_unknown":   `Say what each value means, as in --oneway-codes {{shell (print .value "=along")}}; against, both and closed are the others.`,
	"bad_oneway_codes": `Write --oneway-codes like T=both,W=along,A=against,N=closed.`,
	"maybe_directed":   `If each row is one direction, give --directed; --directed=false confirms this reading.`,
	"no_oneway_column": `Name the column that holds them with --oneway.`,
	"not_roads":        `To leave them out, give --where {{shell .condition}}; --where true keeps them.`,
	"odd_levels":       `If it is a class of road, give --ignore {{shell .column}}.`,
	"pieces": `"olqd check" finds them.{{with index . "tolerance_m"}} Some nearly meet: --tolerance {{.}} joins those.{{end}}` +
		`{{if index . "node_crossings"}} Some cross with no junction: --node-crossings joins those.{{end}}`,
	"bad_speed":            `Correct it, or write 0 where --default-speed should apply.`,
	"cost_unit_unknown":    `--cost-unit names it.`,
	"costs_maybe_degrees":  `If they are, choose another column with --cost; if not, name their --cost-unit.`,
	"degrees_have_seconds": `For driving times give --cost cost_s --reverse-cost reverse_cost_s.`,
	"bad_value":            `Correct the file, or leave those rows out with --where.`,
	"null_vertex":          `Fill them in, or leave those rows out with --where.`,
	"null_weight":          `Fill in the weights, or give --missing-weight 0.`,
	"no_geometry":          `Name the column that holds it with --geometry.`,
	"srid_unknown":         `Name the coordinate system with --crs.`,
	"not_degrees":          `If they are metres or feet, name their system with --crs; if the latitude comes first, swap the two.`,
	"wrong_crs":            `Name the system that the coordinates are really in with --crs.`,
	"tiny_edges":           `If the coordinates are degrees, give --crs EPSG:4326.`,
	"scattered_vertices":   `To find the junctions from the lines instead, --ignore the source and target columns.`,
	"claimed_vertices":     `Unless you meant that, import the roads again, and --ignore the source and target columns of those that you append.`,
}

// ImportCure is the command line's cure for a message of the import functions. It is empty where
// the message's own hint serves, since that names nothing in SQL.
func ImportCure(code string, values map[string]any) string {
	cure, err := fill(importCures[code], values, Scale{}, template.FuncMap{"shell": shellWord})
	if err != nil {
		return ""
	}
	return cure
}

// shellWord quotes a file's text, so that a cure can be pasted into a shell as it stands.
func shellWord(text string) string {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789=_-+,./"
	switch {
	case text != "" && strings.Trim(text, plain) == "":
		return text
	case !strings.ContainsAny(text, "\"$`\\!"):
		return `"` + text + `"`
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
