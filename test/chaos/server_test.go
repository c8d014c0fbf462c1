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

// It has a cluster of its own because pg_dump refuses a server that is newer than itself.
func TestDumpAndRestoreBringBackAWorkingInstallation(t *testing.T) {
	_, url := newCluster(t)
	testdaemon.Olqd(t, url, "migrate").Succeeds()
	old := siteAt(t, url)
	testdaemon.Olqd(t, url, "solve", "--network=street", "-k2").Succeeds()
	old.Submit("'street', 3, area => ST_MakeEnvelope(0, -1, 1, 1, 4326)")
	old.Submit("'street', 4")
	old.Expect("1", `SELECT count(*) FROM olq._claim(gen_random_uuid(), 'gone', 8, 1, NULL)`)
	old.Exec(`CREATE ROLE daemon LOGIN IN ROLE olq_worker`)
	old.Exec(`CREATE DATABASE restored`)

	restoredURL := strings.Replace(url, "/postgres?", "/restored?", 1)
	binaries, dump := strings.TrimSpace(postgisScript(t, "binaries")), filepath.Join(t.TempDir(), "olq.dump")
	testdaemon.Spawn(t, exec.Command(filepath.Join(binaries, "pg_dump"), "--format=custom", "--file", dump, url)).Succeeds()
	testdaemon.Spawn(t, exec.Command(filepath.Join(binaries, "pg_restore"), "--exit-on-error", "--dbname", restoredURL, dump)).Succeeds()

	s := site{testdaemon.Connect(t, restoredURL), t}
	const answer = `SELECT q::text, l::text FROM olq.queries q JOIN olq.locations l ON query_id = id ORDER BY rank`
	s.Expect(old.Text(answer), answer)
	s.serveVia(strings.Replace(restoredURL, "postgres@", "daemon@", 1))
	s.expectAnsweredOnce("3")

	s.Exec(`SET ROLE olq_analyst; DELETE FROM olq.clients WHERE id > 10`)
	s.Expect("450", `SELECT round(max_cost) FROM olq.wait($1)`, s.Submit("'street', 1"))
}
