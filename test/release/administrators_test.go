package release

import (
	"testing"

	"olq/internal/testkit/testdaemon"
	"olq/internal/testkit/testdb"
	"olq/internal/testkit/testrelease"
)

// ownedRelease installs the release for an owner who is no superuser, with the network "street".
func ownedRelease(t *testing.T) (admin, owner *testdaemon.Session) {
	t.Parallel()
	admin = testdaemon.Connect(t, testdb.Empty(t))
	name, url := admin.NewUser("CREATEROLE")
	admin.Exec(`CREATE EXTENSION postgis; CREATE SCHEMA olq AUTHORIZATION ` + name)
	olqd(t, testrelease.Get(t).Binary, url, "migrate").Succeeds()
	owner = testdaemon.Connect(t, url)
	owner.ImportStreet()
	return admin, owner
}

func TestUpgradeByASuperuserLeavesAllToTheOwner(t *testing.T) {
	admin, owner := ownedRelease(t)
	testdaemon.Olqd(t, admin.URL, "migrate").Succeeds()
	describe := readFile(t, "testdata/schema.sql")
	checkSame(t, admin.Lines(describe), testdaemon.Connect(t, testdb.New(t)).Lines(describe))

	testdaemon.Start(t, admin.LogIn("olq_worker").URL)
	analyst := admin.LogIn("olq_analyst")
	analyst.Expect("3", `SELECT count(*) FROM olq.wait($1)`, analyst.Submit("'street', 3"))
	analyst.Expect("1", `SELECT olq.purge('0')`)
	testdaemon.Olqd(t, owner.URL, "migrate").Succeeds()
}

func TestDaemonOfTheReleaseTakesNothingAfterTheUpgrade(t *testing.T) {
	admin, owner := ownedRelease(t)
	workerURL := admin.LogIn("olq_worker").URL
	outdated := olqd(t, testrelease.Get(t).Binary, workerURL, "serve")
	outdated.AwaitLog("worker started")
	testdaemon.Olqd(t, owner.URL, "migrate").Succeeds()
	owner.Submit("'street', 3")
	outdated.Fails("too new")
	owner.Expect("queued|0", `SELECT status, attempts FROM olq.queries`)
}

func TestRoleWithGrantsOfItsOwnWorksAfterTheUpgrade(t *testing.T) {
	admin, owner := ownedRelease(t)
	name, url := admin.NewUser("")
	owner.Exec(`GRANT USAGE ON SCHEMA olq TO ` + name)
	for _, objects := range []string{"TABLES", "SEQUENCES", "FUNCTIONS"} {
		owner.Exec(`GRANT ALL ON ALL ` + objects + ` IN SCHEMA olq TO ` + name)
	}
	testdaemon.Olqd(t, owner.URL, "migrate").Succeeds()

	testdaemon.Start(t, owner.URL)
	user := testdaemon.Connect(t, url)
	user.ImportStreet()
	user.Exec(`INSERT INTO olq.edges (network, geom) VALUES ('street', 'SRID=4326;LINESTRING(0.0105 0, 0.0105 0.001)')`)
	user.Exec(`SELECT olq.health('street')`)
	testdaemon.Olqd(t, url, "solve", "--network=street", "-k3").Succeeds()
	testdaemon.Olqd(t, url, "report", "1", "-o", t.TempDir()+"/report.html").Succeeds()
	user.Expect("1", `SELECT olq.purge('0')`)
	user.Expect("", `
		SELECT relname FROM pg_class WHERE relnamespace = 'olq'::regnamespace AND relkind IN ('r', 'v') AND relname !~ '^_'
		  AND NOT has_table_privilege(oid, 'SELECT')`)

	owner.Exec(`REVOKE ALL ON olq.service_roads FROM ` + name)
	testdaemon.Olqd(t, owner.URL, "migrate").Succeeds()
	user.Expect("f", `SELECT has_table_privilege('olq.service_roads', 'SELECT')`)
}
