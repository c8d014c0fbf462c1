package queue

import (
	"fmt"
	"strings"
	"testing"

	"olq/internal/store"
	"olq/internal/testkit/testdaemon"
	"olq/internal/testkit/testdb"
)

func TestOwnerWhoIsNoSuperuserMigratesTwiceAtOnce(t *testing.T) {
	t.Parallel()
	admin := testdaemon.Connect(t, testdb.Empty(t))
	owner, url := admin.NewUser("")
	database := admin.Text(`SELECT current_database()`)
	admin.Exec(`ALTER DATABASE ` + database + ` OWNER TO ` + owner)
	testdaemon.Olqd(t, url, "migrate").Fails(`superuser run "CREATE EXTENSION postgis"`)

	admin.Exec(`CREATE SCHEMA "Odd GIS"; CREATE EXTENSION postgis SCHEMA "Odd GIS"; GRANT USAGE ON SCHEMA "Odd GIS" TO ` + owner)
	admin.Exec(`ALTER DATABASE ` + database + ` SET default_transaction_isolation = 'repeatable read'`)
	first, second := testdaemon.Olqd(t, url, "migrate"), testdaemon.Olqd(t, url, "migrate")
	first.Succeeds()
	second.Succeeds()

	user := testdaemon.Connect(t, url)
	user.Exec(`SET search_path = "Odd GIS"`)
	user.ImportStreet()
	answer := testdaemon.Olqd(t, url, "solve", "--network=street", "-k3", "--area=0,-1,1,1").Succeeds()
	if !strings.Contains(answer, "950 m") {
		t.Errorf("the answer lacks its cost:\n%s", answer)
	}
}

func TestFailedMigrationChangesNothingAndCanBeRepeated(t *testing.T) {
	t.Parallel()
	s := testdaemon.Connect(t, testdb.Empty(t))
	testdaemon.Olqd(t, s.URL, "serve").Fails("no olq schema", "olqd migrate")

	s.Exec(`CREATE SCHEMA olq; CREATE TABLE olq.locations ()`)
	testdaemon.Olqd(t, s.URL, "migrate").Fails("nothing was changed", "migration 3", `"locations" already exists`)
	s.Expect("locations", `SELECT relname FROM pg_class WHERE relnamespace = 'olq'::regnamespace`)

	s.Exec(`DROP TABLE olq.locations`)
	testdaemon.Olqd(t, s.URL, "migrate").Succeeds()
	s.Expect(fmt.Sprint(store.SchemaVersion()), `SELECT version FROM olq._schema_migrations`)
}

func TestMigrateRunsBesideAWaitingSessionAndKeepsTheData(t *testing.T) {
	s := withStreet(t)
	s.Submit("'street', 2")
	s.Exec(`BEGIN; SELECT FROM olq.queries, olq.edges, olq.locations, olq._workers`)
	testdaemon.Olqd(t, s.URL, "migrate").Succeeds()
	s.Exec(`COMMIT`)
	testdaemon.Start(t, s.URL)
	s.Expect("2", `SELECT count(*) FROM olq.wait()`)
}

func TestSchemaOfAnotherVersionIsRefused(t *testing.T) {
	s := withStreet(t)
	running := testdaemon.Olqd(t, s.URL, "serve")
	running.AwaitLog("worker started")
	own := fmt.Sprintf("version %d", store.SchemaVersion())

	s.Exec(`UPDATE olq._schema_migrations SET version = 999`)
	testdaemon.Olqd(t, s.URL, "serve").Fails("too new", "version 999", own)
	testdaemon.Olqd(t, s.URL, "migrate").Fails("too new", "version 999", own)
	running.Fails("too new", "version 999", own)

	s.Exec(`UPDATE olq._schema_migrations SET version = 1`)
	testdaemon.Olqd(t, s.URL, "serve").Fails("too old", "version 1", own, "olqd migrate")
}

func TestEverythingPublicIsDescribed(t *testing.T) {
	s := withStreet(t)
	s.Expect("", `
		SELECT relname FROM pg_class WHERE relnamespace = 'olq'::regnamespace AND relkind IN ('r', 'v')
		  AND obj_description(oid, 'pg_class') IS NULL AND relname !~ '^_'
		UNION ALL
		SELECT proname FROM pg_proc WHERE pronamespace = 'olq'::regnamespace
		  AND obj_description(oid, 'pg_proc') IS NULL AND proname !~ '^_'
		UNION ALL
		SELECT attname FROM pg_attribute WHERE attrelid IN ('olq.queries'::regclass, 'olq.queue'::regclass, 'olq.workers'::regclass)
		  AND attnum > 0 AND col_description(attrelid, attnum) IS NULL`)
}
