// Package qgis_test drives real, headless QGIS against a running daemon. The checks themselves
// are Python, since that is how QGIS is scripted; this file prepares what they work on.
package qgis_test

import (
	"archive/zip"
	"context"
	"crypto/rand"
	_ "embed"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"olq/internal/testkit/testdaemon"
	"olq/internal/testkit/testdb"
)

// QGIS's bindings are installed for the system's Python only.
const python = "/usr/bin/python3"

// The name has something for each language that it passes through.
const network = `St. John's "<b>" \ [% 1 %] & Söhne`

//go:embed town.sql
var townSQL string

func TestMain(m *testing.M) { testdb.Main(m) }

// desk is an analyst's computer: a login, and a folder of files.
type desk struct {
	t     *testing.T
	admin *pgx.Conn
	url   *url.URL
	dir   string
}

func newDesk(t *testing.T) *desk {
	t.Helper()
	return newDeskAt(t, testdb.New(t))
}

const serviceFile = "pg_service.conf"

func newDeskAt(t *testing.T, database string) *desk {
	t.Helper()
	d := &desk{t: t, admin: testdb.Connect(t, database), dir: t.TempDir()}
	role, password := "qgis_"+strings.ToLower(rand.Text()), rand.Text()
	d.exec(fmt.Sprintf("CREATE ROLE %s LOGIN PASSWORD '%s' IN ROLE olq_analyst", role, password))
	t.Cleanup(func() { d.exec("DROP OWNED BY " + role + "; DROP ROLE " + role) })
	var err error
	if d.url, err = url.Parse(database); err != nil {
		t.Fatal(err)
	}
	d.url.User = url.UserPassword(role, password)
	config := d.admin.Config()
	d.write(serviceFile, fmt.Sprintf("[planning]\nhost=%s\nport=%d\ndbname=%s\nuser=%s\n", config.Host, config.Port, config.Database, role))
	return d
}

func (d *desk) exec(statement string, arguments ...any) {
	d.t.Helper()
	if _, err := d.admin.Exec(context.Background(), statement, arguments...); err != nil {
		d.t.Fatalf("%s: %v", statement, err)
	}
}

func (d *desk) loadTown() {
	d.t.Helper()
	d.exec(townSQL)
	d.exec(`GRANT SELECT ON streets, homes, stations, plots TO ` + d.url.User.Username())
	d.exec(`SELECT olq.import_roads($1, 'streets'), olq.import_clients($1, 'homes'),
		olq.import_servers($1, 'stations'), olq.import_sites($1, 'plots', set_name => 'town''s plots')`, network)
	d.exec(`UPDATE olq.networks SET attribution = '© Mappers [% 1 + 1 %]'`)
}

func (d *desk) startDaemon() {
	d.t.Helper()
	testdaemon.Start(d.t, d.admin.Config().ConnString())
}

func (d *desk) tryOlqd(arguments ...string) (string, error) {
	d.t.Helper()
	command := exec.CommandContext(d.t.Context(), testdb.Binary(d.t), arguments...)
	command.Dir, command.Env = d.dir, append(os.Environ(), "DATABASE_URL="+d.url.String(), "PGSERVICEFILE="+filepath.Join(d.dir, serviceFile))
	output, err := command.CombinedOutput()
	return string(output), err
}

func (d *desk) olqd(arguments ...string) {
	d.t.Helper()
	if output, err := d.tryOlqd(arguments...); err != nil {
		d.t.Fatalf("olqd %v: %v\n%s", arguments, err, output)
	}
}

func (d *desk) write(name, content string) string {
	d.t.Helper()
	path := filepath.Join(d.dir, name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		d.t.Fatal(err)
	}
	return path
}

// runQGIS runs Python's tests, or modules of them, with settings of their own, and the password in a .pgpass.
func (d *desk) runQGIS(checks ...string) {
	d.t.Helper()
	config := d.admin.Config()
	password, _ := d.url.User.Password()
	ctx, cancel := context.WithTimeout(d.t.Context(), 8*time.Minute)
	defer cancel()
	command := exec.CommandContext(ctx, python, append([]string{"-B", "-X", "faulthandler", "-m", "unittest", "-v"}, checks...)...)
	command.Env = append(os.Environ(),
		"QT_QPA_PLATFORM=offscreen", "HOME="+d.dir, "QGIS_CUSTOM_CONFIG_PATH="+d.dir,
		"PGPASSFILE="+d.write("pgpass", "*:*:*:*:"+password+"\n"), "PGSERVICEFILE="+filepath.Join(d.dir, serviceFile),
		"PGHOST="+config.Host, "PGPORT="+strconv.Itoa(int(config.Port)),
		"DESK_DATABASE="+config.Database, "DESK_USER="+d.url.User.Username(), "DESK_NETWORK="+network,
	)
	output, err := command.CombinedOutput()
	if err != nil || strings.Contains(string(output), "Ran 0 tests") {
		d.t.Fatalf("%s: %v\n%s", checks, err, output)
	}
	d.t.Logf("%s", output)
}

func needQGIS(t *testing.T) {
	t.Helper()
	const found = "import importlib.util, sys; sys.exit(not importlib.util.find_spec('qgis'))"
	if err := exec.CommandContext(t.Context(), python, "-I", "-c", found).Run(); err != nil {
		t.Skip("QGIS's Python bindings are not installed (Debian: python3-qgis)")
	}
}

func TestProjectInQGIS(t *testing.T) {
	needQGIS(t)
	d := newDesk(t)
	d.loadTown()
	d.startDaemon()
	d.olqd("qgis", "project", "--network", network, "-o", "town.qgz")
	d.olqd("qgis", "project", "--network", network, "--service", "planning", "--server", "web server", "-o", "service.qgs")
	d.runQGIS("project_checks")
}

func TestPluginInQGIS(t *testing.T) {
	needQGIS(t)
	d := newDesk(t)
	d.loadTown()
	d.startDaemon()
	d.olqd("qgis", "plugin")
	d.runQGIS("plugin_checks")
}

func TestEmptyDatabaseWithoutDaemonInQGIS(t *testing.T) {
	needQGIS(t)
	d := newDesk(t)
	d.olqd("qgis", "plugin")
	d.runQGIS("empty_checks")
}

func TestProjectHoldsNoPassword(t *testing.T) {
	d := newDesk(t)
	d.loadTown()
	d.olqd("qgis", "project", "--network", network, "-o", "town.qgz")
	archive, err := zip.OpenReader(filepath.Join(d.dir, "town.qgz"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = archive.Close() }()
	content, err := fs.ReadFile(archive, "olq.qgs")
	if err != nil {
		t.Fatal(err)
	}
	password, _ := d.url.User.Password()
	if project := string(content); strings.Contains(project, password) || strings.Contains(project, "password") {
		t.Error("the project holds a password")
	} else if !strings.Contains(project, d.url.User.Username()) {
		t.Error("the project does not name the user")
	}
}

func TestRefusalLeavesTheOldProject(t *testing.T) {
	d := newDesk(t)
	d.loadTown()
	path := d.write("town.qgz", "earlier work")
	for want, arguments := range map[string][]string{
		`no network "nowhere"`: {"--network", "nowhere", "-o", "town.qgz"},
		"has no query 7":       {"--network", network, "--query", "7", "-o", "town.qgz"},
		".qgz or .qgs":         {"--network", network, "-o", "town.html"},
		"missing":              {"--network", network, "-o", "missing/town.qgz"},
	} {
		output, err := d.tryOlqd(append([]string{"qgis", "project"}, arguments...)...)
		if err == nil || !strings.Contains(output, want) {
			t.Errorf("%v: got %v, %q; want a failure that says %q", arguments, err, output, want)
		}
	}
	if content, err := os.ReadFile(path); err != nil || string(content) != "earlier work" {
		t.Errorf("the old project is now %q, %v", content, err)
	}
}
