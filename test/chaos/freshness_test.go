package chaos

import (
	"io"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"olq/internal/testkit/testdaemon"
)

// importLane makes one road 100 long, with a server at its start and a client at 40.
func (s site) importLane() {
	s.Exec(`SELECT olq.import_roads('lane', 'SELECT 1 AS id, 1 AS source, 2 AS target, 100 AS cost'),
		olq.import_clients('lane', 'SELECT 1 AS id, 1 AS edge_id, 0.4 AS fraction'),
		olq.import_servers('lane', 'SELECT 1 AS id, 1 AS edge_id, 0 AS fraction')`)
}

func (s site) expectCostOf(id, want, after string) {
	s.t.Helper()
	s.Exec(`SELECT olq.wait($1)`, id)
	if got := s.Text(`SELECT cost_after::real FROM olq.queries WHERE id = $1`, id); got != want {
		s.t.Errorf("after %s, the cost is %s, want %s", after, got, want)
	}
}

func (s site) expectCostToday(want, after string) {
	s.t.Helper()
	s.expectCostOf(s.Submit("'lane', 0"), want, after)
}

func TestEditsThatSlipPastTriggersReachTheNextQuery(t *testing.T) {
	s := newSite(t)
	s.importLane()
	s.serve()
	const asReplica = "SET LOCAL session_replication_role = replica; "
	for _, edit := range []struct{ sql, cost string }{
		{"SELECT", "40"},
		{asReplica + "UPDATE olq.servers SET fraction = 0.1", "30"},
		{asReplica + "UPDATE olq.edges SET cost = 200, reverse_cost = 200 WHERE network = 'lane'", "60"},
		{asReplica + "INSERT INTO olq.servers (network, id, edge_id, fraction) VALUES ('lane', 2, 1, 0.5)", "20"},
		{asReplica + "DELETE FROM olq.servers WHERE id = 2", "60"},
		{"ALTER TABLE olq.clients ALTER fraction TYPE double precision USING fraction * 2", "140"},
		{"ALTER TABLE olq.servers DISABLE TRIGGER ALL; UPDATE olq.servers SET fraction = 0.2", "120"},
		{"UPDATE olq.servers SET fraction = 0.3", "100"},
		{"UPDATE olq.servers SET fraction = 0; ALTER TABLE olq.servers ENABLE TRIGGER ALL", "160"},
		// ENABLE TRIGGER ALL leaves the triggers in their ordinary mode, until a daemon's next round.
		{asReplica + "UPDATE olq.servers SET fraction = 0.1", "140"},
		{"SELECT olq._watch_replicas()", "140"},
		{"ALTER TABLE olq.servers DISABLE TRIGGER ALL; UPDATE olq.servers SET fraction = 0.2; " +
			"ALTER TABLE olq.servers ENABLE TRIGGER ALL; SELECT olq._watch_replicas()", "120"},
		{asReplica + "TRUNCATE olq.clients", "0"},
	} {
		s.Exec(edit.sql)
		s.expectCostToday(edit.cost, edit.sql)
	}
	s.expectCostToday("0", "no edit")
	s.Expect("0|0", `SELECT stats -> 'edges_loaded', stats -> 'points_loaded' FROM olq.queries ORDER BY id DESC LIMIT 1`)
}

// These need a server of their own, for its settings, and because pg_dump refuses one that is newer than itself.
func TestRowsThatArriveFromElsewhere(t *testing.T) {
	_, url := newCluster(t, "wal_level=logical", "wal_retrieve_retry_interval=100ms")
	testdaemon.Olqd(t, url, "migrate").Succeeds()
	admin := testdaemon.Connect(t, strings.Replace(url, "/postgres?", "/template1?", 1))
	copyAs := func(name string) string {
		admin.Exec(`CREATE DATABASE ` + name + ` TEMPLATE postgres`)
		return strings.Replace(url, "/postgres?", "/"+name+"?", 1)
	}
	old, restored, publisher, subscriber := copyAs("old"), copyAs("restored"), copyAs("publisher"), copyAs("subscriber")
	t.Run("by a restore into a new database", func(t *testing.T) { restoreElsewhere(t, old) })
	t.Run("by a restore under a running daemon", func(t *testing.T) { restoreUnderDaemon(t, restored) })
	t.Run("by logical replication", func(t *testing.T) { replicate(t, publisher, subscriber) })
}

func restoreElsewhere(t *testing.T, url string) {
	t.Parallel()
	old := siteAt(t, url)
	testdaemon.Olqd(t, url, "solve", "--network=street", "-k2").Succeeds()
	old.Submit("'street', 3, area => ST_MakeEnvelope(0, -1, 1, 1, 4326)")
	old.Submit("'street', 4")
	old.Expect("1", `SELECT count(*) FROM olq._claim(gen_random_uuid(), 'gone', 8, 1, NULL, (SELECT version FROM olq._schema_migrations))`)
	old.Exec(`CREATE ROLE daemon LOGIN IN ROLE olq_worker`)
	old.Exec(`CREATE DATABASE new TEMPLATE template0`)

	restoredURL := strings.Replace(url, "/old?", "/new?", 1)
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

func restoreUnderDaemon(t *testing.T, url string) {
	t.Parallel()
	s := site{testdaemon.Connect(t, url), t}
	s.importLane()
	queued := s.Submit("'lane', 0")
	binaries, dump := strings.TrimSpace(postgisScript(t, "binaries")), filepath.Join(t.TempDir(), "olq.dump")
	testdaemon.Spawn(t, exec.Command(filepath.Join(binaries, "pg_dump"), "--format=custom", "--file", dump, url)).Succeeds()
	script := testdaemon.Spawn(t, exec.Command(filepath.Join(binaries, "pg_restore"), "--clean", "--file=-", dump)).Succeeds()
	s.Exec(`UPDATE olq.servers SET fraction = 0.1`)
	s.serve()
	s.expectCostOf(queued, "30", "an edit since the dump")

	// The restore stands still just before the servers, as it does while it copies a large table.
	psql := exec.Command(filepath.Join(binaries, "psql"), "--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1", url)
	input, err := psql.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	restore, pause := testdaemon.Spawn(t, psql), strings.Index(script, "COPY olq.servers ")
	_, _ = io.WriteString(input, script[:pause]+"DO $$ BEGIN RAISE WARNING 'paused'; END $$;\n") // psql's exit code tells of a failure
	restore.AwaitLog("paused")
	time.Sleep(1500 * time.Millisecond) // the daemon looks for work every second
	_, _ = io.WriteString(input, script[pause:])
	_ = input.Close()
	restore.Succeeds()

	s.Session = testdaemon.Connect(t, url)
	s.Await("1", `SELECT count(*) FROM olq.workers`)
	s.expectCostOf(queued, "40", "the restore of a queued query")
	s.expectCostToday("40", "the restore")
}

func replicate(t *testing.T, publisherURL, subscriberURL string) {
	t.Parallel()
	publisher, s := site{testdaemon.Connect(t, publisherURL), t}, site{testdaemon.Connect(t, subscriberURL), t}
	publisher.importLane()
	publisher.Exec(`CREATE PUBLICATION inputs FOR TABLE olq.networks, olq.edges, olq.clients, olq.servers`)
	publisher.Exec(`SELECT pg_create_logical_replication_slot('inputs', 'pgoutput')`)
	s.Exec(`CREATE SUBSCRIPTION inputs CONNECTION '` + publisherURL + `' PUBLICATION inputs WITH (create_slot = false)`)
	s.Await("t", `SELECT bool_and(srsubstate IN ('s', 'r')) FROM pg_subscription_rel`)
	s.serve()
	const inputs = `SELECT (SELECT cost FROM olq.edges), ARRAY(SELECT fraction FROM olq.servers ORDER BY id), (SELECT count(*) FROM olq.clients)`
	for _, edit := range []struct{ sql, cost string }{
		{"SELECT", "40"},
		{"UPDATE olq.servers SET fraction = 0.1", "30"},
		{"UPDATE olq.servers SET fraction = 0.2", "20"},
		{"UPDATE olq.edges SET cost = 200, reverse_cost = 200", "40"},
		{"INSERT INTO olq.servers (network, id, edge_id, fraction) VALUES ('lane', 2, 1, 0.5)", "20"},
		{"DELETE FROM olq.servers WHERE id = 2", "40"},
		{"TRUNCATE olq.clients", "0"},
	} {
		publisher.Exec(edit.sql)
		s.Await(publisher.Text(inputs), inputs)
		s.expectCostToday(edit.cost, edit.sql)
	}
}
