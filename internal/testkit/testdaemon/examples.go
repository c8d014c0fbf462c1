package testdaemon

import (
	"os"
	"regexp"
	"strings"
)

var (
	// An example, and the table that psql prints for its last statement, if the page shows one.
	example      = regexp.MustCompile("(?s)```sql\n(.*?)```\n(?:```text\n(.*?)```)?")
	statementEnd = regexp.MustCompile(`(?m);$`)
)

// RunFile sends a file's statements one at a time, as psql does, and returns the last one's Text.
func (s *Session) RunFile(path string) string {
	s.t.Helper()
	return s.runScript(s.read(path))
}

// RunExamples runs the SQL of a page of the manual, and compares what it returns with the tables shown.
func (s *Session) RunExamples(path string) {
	s.t.Helper()
	page, compared := s.read(path), 0
	for _, match := range example.FindAllStringSubmatch(page, -1) {
		got := s.runScript(match[1])
		if match[2] == "" {
			continue
		}
		compared++
		if want := tableText(match[2]); got != want {
			s.t.Errorf("%s\n got: %s\nwant: %s", match[1], got, want)
		}
	}
	if tables := strings.Count(page, "```text"); compared == 0 || compared != tables {
		s.t.Errorf("compared %d of the %d tables in %s", compared, tables, path)
	}
}

func (s *Session) runScript(script string) (rows string) {
	s.t.Helper()
	for _, statement := range statementEnd.Split(script, -1) {
		if strings.TrimSpace(statement) != "" {
			rows = s.Text(statement)
		}
	}
	return rows
}

// tableText turns a table as psql prints it into the form that Text returns.
func tableText(table string) string {
	const headerLines = 2
	var rows []string
	for _, row := range strings.Split(strings.TrimRight(table, "\n"), "\n")[headerLines:] {
		cells := strings.Split(row, "|")
		for i, cell := range cells {
			cells[i] = strings.TrimSpace(cell)
		}
		rows = append(rows, strings.Join(cells, "|"))
	}
	return strings.Join(rows, " ")
}

func (s *Session) read(path string) string {
	s.t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		s.t.Fatal(err)
	}
	return string(content)
}
