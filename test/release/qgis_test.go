package release

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"olq/internal/testkit/testdaemon"
)

// QGIS's bindings are installed for the system's Python only.
const python = "/usr/bin/python3"

// qgisChecks are from the release's own tests of its project and plugin. The build tag long runs them all.
var qgisChecks = []string{
	"project_checks.Planner.test_opens_whole_and_without_a_prompt",
	"project_checks.Planner.test_area_is_drawn_with_its_query",
	"project_checks.Planner.test_cover_with_outliers",
	"project_checks.Planner.test_adding_a_server_changes_the_next_answer",
	"plugin_checks.Algorithm.test_layers_in_styled_layers_out",
}

// runChecks leaves without Python's clean-up, in which newer versions of QGIS abort.
const runChecks = `import os, unittest
result = unittest.main(module=None, exit=False).result
os._exit(not (result.testsRun and result.wasSuccessful()))`

// prepareQGIS stores the town that those checks expect, and has the release write its project and plugin.
func (s *site) prepareQGIS(t *testing.T) {
	s.admin.Exec(readFile(t, filepath.Join(s.release.Source, "test", "qgis", "town.sql")))
	s.admin.Exec(`GRANT SELECT ON streets, homes, stations, plots TO PUBLIC`)
	s.analyst.Exec(`SELECT olq.import_roads('desk', 'streets', attribution => '© Mappers [% 1 + 1 %]'),
		olq.import_clients('desk', 'homes'), olq.import_servers('desk', 'stations'), olq.import_sites('desk', 'plots', 'town''s plots')`)
	for _, arguments := range [][]string{
		{"qgis", "project", "--network", "desk", "-o", filepath.Join(s.dir, "town.qgz")},
		{"qgis", "project", "--network", "desk", "--service", "planning", "-o", filepath.Join(s.dir, "service.qgs")},
		{"qgis", "plugin", "-o", filepath.Join(s.dir, "olq.zip")},
	} {
		olqd(t, s.release.Binary, s.analyst.URL, arguments...).Succeeds()
	}
}

func (s *site) runQGIS(t *testing.T) {
	const found = "import importlib.util, sys; sys.exit(not importlib.util.find_spec('qgis'))"
	if exec.Command(python, "-I", "-c", found).Run() != nil {
		t.Skip("QGIS's Python bindings are not installed (Debian: python3-qgis)")
	}
	login, services := s.analyst.Conn.Config(), filepath.Join(s.dir, "pg_service.conf")
	service := fmt.Sprintf("[planning]\nhost=%s\nport=%d\ndbname=%s\nuser=%s\n", login.Host, login.Port, login.Database, login.User)
	if err := os.WriteFile(services, []byte(service), 0o600); err != nil {
		t.Fatal(err)
	}
	command := exec.Command(python, append([]string{"-B", "-c", runChecks}, qgisChecks...)...)
	command.Dir = filepath.Join(s.release.Source, "test", "qgis")
	command.Env = append(os.Environ(),
		"QT_QPA_PLATFORM=offscreen", "HOME="+s.dir, "QGIS_CUSTOM_CONFIG_PATH="+s.dir, "PGSERVICEFILE="+services,
		"PGHOST="+login.Host, "PGPORT="+strconv.Itoa(int(login.Port)), "PGPASSWORD="+login.Password,
		"DESK_DATABASE="+login.Database, "DESK_USER="+login.User, "DESK_NETWORK=desk")
	testdaemon.Spawn(t, command).Succeeds()
}
