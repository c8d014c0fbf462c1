//go:build long

package qgis_test

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"olq/internal/testkit/testdaemon"
	"olq/internal/testkit/testshared"
)

// A managed server has a certificate authority of its own, and may keep PostGIS in a schema apart.
func TestManagedServerInQGIS(t *testing.T) {
	needQGIS(t)
	postgis := func(arguments ...string) string {
		return testdaemon.Spawn(t, exec.Command(filepath.Join(testshared.Root(t), "scripts", "postgis"), arguments...)).Succeeds()
	}
	cluster, database, _ := strings.Cut(strings.TrimSpace(postgis("cluster-start", "fsync=off")), " ")
	t.Cleanup(func() { postgis("stop", cluster) })
	folder, err := os.Stat(cluster)
	if err != nil {
		t.Fatal(err)
	}
	certificate, key := selfSigned(t)
	for name, content := range map[string]string{"server.crt": certificate, "server.key": key} {
		path := filepath.Join(cluster, "data", name)
		if err := errors.Join(os.WriteFile(path, []byte(content), 0o600), os.Chown(path, int(folder.Sys().(*syscall.Stat_t).Uid), -1)); err != nil {
			t.Fatal(err)
		}
	}
	admin := testdaemon.Connect(t, database)
	admin.Exec(`ALTER SYSTEM SET ssl = on`)
	admin.Exec(`CREATE SCHEMA extensions; CREATE EXTENSION postgis SCHEMA extensions; SELECT pg_reload_conf()`)
	admin.Await("on", `SHOW ssl`)
	testdaemon.Olqd(t, database, "migrate").Succeeds()

	d := newDeskAt(t, database)
	d.exec(`SET search_path = public, extensions; ALTER ROLE ` + d.url.User.Username() + ` SET search_path = public`)
	d.loadTown()
	d.url.RawQuery = "sslmode=verify-full&sslrootcert=" + d.write("authority.crt", certificate)
	d.olqd("qgis", "project", "--network", network, "-o", "town.qgz")
	d.runQGIS("project_checks.Planner.test_opens_whole_and_without_a_prompt", "project_checks.Planner.test_eligible_roads_look_different")
	if d.read("authority.crt") != certificate {
		t.Error("the certificate has changed")
	}
}
