package queue

import (
	"regexp"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"olq/internal/testkit/testdaemon"
	"olq/internal/testkit/testdb"
)

// migrate returns what olqd migrate had to say.
func migrate(t *testing.T, url string) string {
	t.Helper()
	run := testdaemon.Olqd(t, url, "migrate")
	run.Succeeds()
	return run.Stderr()
}

// advised returns the statement that migrate asks for, or "".
func advised(notes, start string) string {
	match := regexp.MustCompile(`(?m)"(` + start + `.*?;)"`).FindStringSubmatch(notes)
	if match == nil {
		return ""
	}
	return match[1]
}

func TestMigrateOnAManagedServerGivesAdviceThatWorks(t *testing.T) {
	t.Parallel()
	admin := testdaemon.Connect(t, testdb.Empty(t))
	admin.Exec(`CREATE SCHEMA extensions; REVOKE TEMPORARY ON DATABASE ` + admin.Text(`SELECT current_database()`) + ` FROM PUBLIC`)
	notes := migrate(t, admin.URL)
	admin.Expect("extensions", `SELECT extnamespace::regnamespace FROM pg_extension WHERE extname = 'postgis'`)

	for _, start := range []string{"ALTER DATABASE", "GRANT TEMPORARY"} {
		if advised(notes, start) == "" {
			t.Fatalf("no advice to %s in:\n%s", start, notes)
		}
		admin.Exec(advised(notes, start))
	}
	admin.LogIn("olq_analyst").ImportStreet()
	notes = migrate(t, admin.URL)
	if advised(notes, "(?:ALTER|GRANT)") != "" {
		t.Errorf("advice that was followed is given again:\n%s", notes)
	}
}

// Only from PostgreSQL 16 on is the right to create roles too little to hand out those of others.
func TestOwnerIsToldIfTheyCannotHandOutTheRoles(t *testing.T) {
	t.Parallel()
	admin := testdaemon.Connect(t, testdb.New(t))
	name, url := admin.NewUser("CREATEROLE")
	admin.Exec(`DROP SCHEMA olq CASCADE; CREATE SCHEMA olq AUTHORIZATION ` + name)
	advice, owner := advised(migrate(t, url), "GRANT olq_"), testdaemon.Connect(t, url)
	tryToAddAnalyst := func() error {
		defer owner.Exec(`ROLLBACK`)
		return owner.Try(`BEGIN; CREATE ROLE ` + name + `_ann LOGIN IN ROLE olq_analyst`)
	}
	if err := tryToAddAnalyst(); (err != nil) != (advice != "") {
		t.Fatalf("adding an analyst gives %v, but the advice is %q", err, advice)
	}
	admin.Exec(advice)
	if err := tryToAddAnalyst(); err != nil {
		t.Errorf("even after the advice: %v", err)
	}
}

func TestADatabaseEachKeepsTwoTeamsApart(t *testing.T) {
	fire := withStreet(t)
	schools := testdaemon.Connect(t, testdb.New(t))
	ann, annsURL := fire.NewUser("IN ROLE olq_analyst")
	nameOf := func(s *testdaemon.Session) string { return s.Text(`SELECT current_database()`) }
	fire.Exec(`REVOKE CONNECT ON DATABASE ` + nameOf(fire) + `, ` + nameOf(schools) + ` FROM PUBLIC`)
	fire.Exec(`GRANT CONNECT ON DATABASE ` + nameOf(fire) + ` TO ` + ann)
	migrate(t, schools.URL)

	testdaemon.Connect(t, annsURL).Submit("'street', 1")
	if conn, err := pgx.Connect(t.Context(), strings.Replace(annsURL, nameOf(fire), nameOf(schools), 1)); err == nil {
		_ = conn.Close(t.Context())
		t.Error("an analyst of one team can connect to the other's database")
	}
}
