package chaos

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"olq/internal/testkit/testdaemon"
	"olq/internal/testkit/testdb"
)

// awaitWaiters returns once so many sessions have each waited at the gate for that long.
func (g gate) awaitWaiters(count int, waited string) {
	g.site.t.Helper()
	g.site.Await("t", `
		SELECT count(*) >= $2 FROM pg_locks l JOIN pg_database d ON d.oid = l.database
		WHERE NOT granted AND relation = $1::regclass AND datname = current_database() AND waitstart < now() - $3::interval`,
		g.table, count, waited)
}

func TestFailoverThatLeavesTheDatabaseReadOnlyForAWhile(t *testing.T) {
	s := newSite(t)
	writes := s.holdWrites()
	s.serve("--lease=2s")
	s.Submit("'street', 3")
	writes.awaitWorker()

	database := s.Text(`SELECT current_database()`)
	s.Exec(`ALTER DATABASE ` + database + ` SET default_transaction_read_only = on`)
	s.Exec(`SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'olqd'`)
	writes.open()
	s.Await("0", `SELECT count(*) FROM olq.workers`)
	s.Exec(`ALTER DATABASE ` + database + ` RESET default_transaction_read_only`)

	s.Submit("'street', 4")
	s.expectAnsweredOnce("2")
	s.Expect("1 1", `SELECT attempts FROM olq.queries`)
}

func TestLockedRowOfAFailingQueryInterruptsNoLoad(t *testing.T) {
	s := newSite(t)
	s.importLane()
	s.serve("--lease=1h")
	loads := s.holdLoads()
	doomed := s.Submit("'lane', 1")
	loads.awaitWorker()
	editor := testdaemon.Connect(t, s.URL)
	editor.Exec("BEGIN; UPDATE olq.queries SET label = 'being edited'")
	loads.holder.Exec(`DELETE FROM olq.networks WHERE name = 'lane'`)
	loads.open()
	s.Await("t", `SELECT count(*) > 0 FROM pg_stat_activity WHERE datname = current_database() AND query LIKE 'SELECT olq._fail%'`)

	loads = s.holdLoads()
	bystander := s.Submit("'street', 3")
	loads.awaitWaiters(1, "4.5 s") // longer than the daemon waits for a reply
	loads.open()
	s.AwaitStatus(bystander, "done")
	editor.Exec("COMMIT")
	s.Refused("OLQ01", "lane", `SELECT olq.wait(`+doomed+`)`)
	s.Expect("1 1", `SELECT attempts FROM olq.queries`)
}

func TestARolesTimeLimitsDoNotEndOurWork(t *testing.T) {
	for _, route := range []string{"directly", "through PgBouncer"} {
		t.Run(route, func(t *testing.T) {
			s := newSite(t)
			user, url := s.NewUser("IN ROLE olq_analyst, olq_worker")
			s.Exec(`
				DO $$ DECLARE setting text; BEGIN
					FOR setting IN SELECT name FROM pg_settings
						WHERE name IN ('statement_timeout', 'lock_timeout', 'idle_in_transaction_session_timeout', 'transaction_timeout')
					LOOP EXECUTE format('ALTER ROLE ` + user + ` SET %I = 1000', setting); END LOOP;
				END $$`)
			s.Exec(`SET ROLE ` + user + `; SELECT olq.cancel(olq.submit('street', 1)); RESET ROLE; DELETE FROM endings`)
			if route != "directly" {
				url = startPgBouncer(t, url)
			}
			sites := filepath.Join(t.TempDir(), "sites.csv")
			if err := os.WriteFile(sites, []byte("lon,lat\n0.01,0\n"), 0o600); err != nil {
				t.Fatal(err)
			}
			s.serveVia(url, "--lease=1h")

			loads, writes := s.holdLoads(), s.hold("olq.locations", "SHARE")
			s.Submit("'street', 3")
			importing := testdaemon.Olqd(t, url, "import", "sites", sites, "--network=street")
			checking := testdaemon.Olqd(t, url, "check", "--network=street")
			loads.awaitWaiters(3, "1.2 s")
			loads.open()
			importing.Succeeds()
			checking.Succeeds()

			purging := testdaemon.Olqd(t, url, "purge", "--older-than=0")
			writes.awaitWaiters(2, "1.2 s")
			writes.open()
			purging.Succeeds()
			s.expectAnsweredOnce("1")
			s.Expect("1", `SELECT attempts FROM olq.queries`)
		})
	}
}

func TestStartsWhereUntouchedMemoryIsLimitedToo(t *testing.T) {
	s := newSite(t)
	const script = `ulimit -d 900000 && exec "$0" solve --database-url "$1" --network=street -k3`
	testdaemon.Spawn(t, exec.Command("sh", "-c", script, testdb.Binary(t), s.URL)).Succeeds()
}

func TestInterruptedPurgeKeepsWhatItHasDone(t *testing.T) {
	s := newSite(t)
	s.Exec(`SELECT olq.cancel(olq.submit('street', 1)) FROM generate_series(1, 50)`)
	editor := testdaemon.Connect(t, s.URL)
	editor.Exec(`BEGIN; SELECT FROM olq.queries WHERE id = 50 FOR UPDATE`)
	purging := testdaemon.Olqd(t, s.URL, "purge", "--older-than=0")
	s.Await("1", `SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'transactionid'`)
	purging.Signal(os.Interrupt)
	purging.Fails("after deleting 40 queries")
	s.Expect("10", `SELECT count(*) FROM olq.queries`)
}

func TestAnotherAnalystGetsATurnBesideLongQueries(t *testing.T) {
	s := newSite(t)
	s.ImportGrid()
	ann, bob := s.LogIn("olq_analyst"), s.LogIn("olq_analyst")
	s.serve("--lease=1h", "--concurrency=2")
	for range 3 {
		ann.Submit(hardQuery + "600")
	}
	s.Await("running running queued", `SELECT status FROM olq.queue`)

	bob.Expect("3", `SELECT count(*) FROM olq.wait($1, timeout_s => 60)`, bob.Submit("'street', 3"))
	s.Await("running|1 running|1 queued|0", `SELECT status, attempts FROM olq.queue`)
	ann.Exec(`SELECT olq.cancel(id) FROM olq.queue`)
	s.expectAnsweredOnce("1")
}
