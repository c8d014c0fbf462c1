//go:build long

package release

func init() { qgisChecks = []string{"project_checks", "plugin_checks"} }
