package inputs

import (
	"path/filepath"
	"testing"

	"olq/internal/testkit/testdaemon"
	"olq/internal/testkit/testdb"
)

func withDaemon(t *testing.T) *testdaemon.Session {
	url := testdb.New(t)
	testdaemon.Start(t, url)
	return testdaemon.Connect(t, url)
}

func TestReferenceExamples(t *testing.T) {
	withDaemon(t).RunExamples("../../docs/sql.md")
}

func TestExampleScripts(t *testing.T) {
	s := withDaemon(t)
	scripts, err := filepath.Glob("../../sql/examples/*.sql")
	if err != nil {
		t.Fatal(err)
	}
	for _, script := range scripts {
		if s.RunFile(script) == "" {
			t.Errorf("%s ends with no rows", script)
		}
	}
	s.Expect("done t", "SELECT DISTINCT concat(status, ' ', optimal) FROM olq.queries")
	s.Expect("with the diagonal", "SELECT label FROM olq.queries WHERE k = 0 ORDER BY cost_after LIMIT 1")
}
