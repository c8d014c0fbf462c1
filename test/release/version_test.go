package release

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"testing"

	"olq/internal/store"
	"olq/internal/testkit/testrelease"
	"olq/migrations"
	"olq/sql"
)

const digestsFile = "testdata/sql_digests.txt"

// digest covers the scripts' text and order, but not their names, which no database sees.
func digest(t *testing.T, files fs.FS, scripts []string) string {
	t.Helper()
	sum := sha256.New()
	for _, name := range scripts {
		text, err := fs.ReadFile(files, name)
		if err != nil {
			t.Fatal(err)
		}
		sum.Write(text)
	}
	return fmt.Sprintf("%x", sum.Sum(nil))
}

func recordedDigest(t *testing.T, version int) string {
	t.Helper()
	match := regexp.MustCompile(fmt.Sprintf(`(?m)^%d (\w+)$`, version)).FindStringSubmatch(readFile(t, digestsFile))
	if match == nil {
		return ""
	}
	return match[1]
}

func TestSchemaVersionRisesWhenSQLChanges(t *testing.T) {
	scripts, err := sql.Scripts(sql.Files)
	if err != nil {
		t.Fatal(err)
	}
	version, today := store.SchemaVersion(), digest(t, sql.Files, scripts)
	switch recordedDigest(t, version) {
	case today:
	case "":
		t.Errorf("Schema version %d has no digest yet. Add this line to test/release/%s:\n%[1]d %[3]s", version, digestsFile, today)
	default:
		t.Errorf(`sql/ has changed, but the schema is still at version %d, so a new olqd would accept a database with the old functions.
Add migrations/%06d_NAME.up.sql, even if it holds only a comment, and add this line to test/release/%s:
%[2]d %[4]s
If version %[1]d has never been released, put that digest on its line instead.`, version, version+1, digestsFile, today)
	}
}

func TestWhatWasReleasedIsNotEdited(t *testing.T) {
	release := os.DirFS(testrelease.Get(t).Source)
	steps, _ := fs.Glob(release, "migrations/*.sql")
	for _, step := range steps {
		if digest(t, release, []string{step}) != digest(t, migrations.Files, []string{step[len("migrations/"):]}) {
			t.Errorf("%s was edited, but databases that have run it will not run it again. Add a new migration instead.", step)
		}
	}
	scripts, _ := fs.Glob(release, "sql/*.sql")
	if want := digest(t, release, scripts); recordedDigest(t, len(steps)) != want {
		t.Errorf("Version %d was released, so its line in %s must stay:\n%[1]d %[3]s", len(steps), digestsFile, want)
	}
}
