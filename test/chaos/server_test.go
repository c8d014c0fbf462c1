package chaos

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"olq/internal/testkit/testdaemon"
	"olq/internal/testkit/testshared"
)

func postgisScript(t *testing.T, arguments ...string) string {
	t.Helper()
	path := filepath.Join(testshared.Root(t), "scripts", "postgis")
	return testdaemon.Spawn(t, exec.Command(path, arguments...)).Succeeds()
}

// newCluster starts a server that no other test shares.
func newCluster(t *testing.T, settings ...string) (handle, url string) {
	t.Helper()
	t.Parallel()
	started := postgisScript(t, append([]string{"cluster-start", "fsync=off"}, settings...)...)
	handle, url, _ = strings.Cut(strings.TrimSpace(started), " ")
	t.Cleanup(func() { postgisScript(t, "stop", handle) })
	return handle, url
}

// Roles belong to the whole server, so only a new one is without them.
func TestFirstInstallationWithAndWithoutCreaterole(t *testing.T) {
	_, url := newCluster(t)
	admin := testdaemon.Connect(t, url)
	admin.Exec(`CREATE EXTENSION postgis; CREATE ROLE owner LOGIN; ALTER DATABASE postgres OWNER TO owner`)
	ownerURL := strings.Replace(url, "postgres@", "owner@", 1)

	migration := testdaemon.Olqd(t, ownerURL, "migrate")
	migration.Succeeds()
	migration.AwaitLog("CREATE ROLE olq_reader;")
	s := siteAt(t, ownerURL)
	s.serve()
	s.Submit("'street', 3")
	s.expectAnsweredOnce("1")

	admin.Exec(`ALTER ROLE owner CREATEROLE`)
	testdaemon.Olqd(t, ownerURL, "migrate").Succeeds()
	admin.Exec(`SET ROLE olq_analyst`)
	admin.Submit("'street', 4")
	s.expectAnsweredOnce("2")
}

func TestPostgresCrashAndRestart(t *testing.T) {
	cluster, url := newCluster(t)
	testdaemon.Olqd(t, url, "migrate").Succeeds()

	s := siteAt(t, url)
	daemon := s.serve()
	writes := s.holdWrites()
	s.Exec(`SELECT olq.submit('street', k) FROM generate_series(1, 20) k`)
	writes.awaitWorker()

	postgisScript(t, "cluster-restart", cluster)
	s.Session = testdaemon.Connect(t, url)
	s.Submit("'street', 3")
	s.expectAnsweredOnce("21")
	daemon.AwaitLog("database is back")
	s.Await("1", `SELECT count(*) `+listeners)
}
