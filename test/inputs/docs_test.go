package inputs

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"olq/internal/testkit/testdaemon"
)

var (
	// An example, and the table that psql prints for its last statement, if the page shows one.
	example      = regexp.MustCompile("(?s)```sql\n(.*?)```\n(?:```text\n(.*?)```)?")
	statementEnd = regexp.MustCompile(`(?m);$`)
)

// runScript sends the statements one at a time, as psql does, and returns the last one's rows.
func (s session) runScript(script string) (rows string) {
	s.t.Helper()
	for _, statement := range statementEnd.Split(script, -1) {
		if strings.TrimSpace(statement) != "" {
			rows = s.do(statement)
		}
	}
	return rows
}

func tableRows(table string) string {
	const headerLines = 2
	var rows []string
	for _, row := range strings.Split(strings.TrimRight(table, "\n"), "\n")[headerLines:] {
		cells := strings.Split(row, "|")
		for i, cell := range cells {
			if cells[i] = strings.TrimSpace(cell); cells[i] == "" {
				cells[i] = "NULL"
			}
		}
		rows = append(rows, strings.Join(cells, " "))
	}
	return strings.Join(rows, ", ")
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func TestReferenceExamples(t *testing.T) {
	db := newDatabase(t)
	testdaemon.Start(t, db.url)
	page := readFile(t, "../../docs/sql.md")
	compared := 0
	for _, match := range example.FindAllStringSubmatch(page, -1) {
		got := db.runScript(match[1])
		if match[2] == "" {
			continue
		}
		compared++
		if want := tableRows(match[2]); got != want {
			t.Errorf("%s\n got: %s\nwant: %s", match[1], got, want)
		}
	}
	if tables := strings.Count(page, "```text"); compared == 0 || compared != tables {
		t.Errorf("compared %d of the page's %d tables", compared, tables)
	}
}

func TestExampleScripts(t *testing.T) {
	db := newDatabase(t)
	testdaemon.Start(t, db.url)
	scripts, err := filepath.Glob("../../sql/examples/*.sql")
	if err != nil {
		t.Fatal(err)
	}
	for _, script := range scripts {
		if db.runScript(readFile(t, script)) == "" {
			t.Errorf("%s ends with no rows", script)
		}
	}
	db.want("SELECT DISTINCT status, optimal FROM olq.queries", "done t")
	db.want("SELECT label FROM olq.queries WHERE k = 0 ORDER BY cost_after LIMIT 1", "with the diagonal")
}
