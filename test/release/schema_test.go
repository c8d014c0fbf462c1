package release

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"olq/internal/testkit/testdaemon"
)

// privilegesOfUsers lists what readers and analysts may do with each public name.
const privilegesOfUsers = `
	SELECT role, privilege, relname || '.' || attname
	FROM unnest('{olq_reader, olq_analyst}'::text[]) role, unnest('{SELECT, INSERT, UPDATE, DELETE}'::text[]) privilege,
	     pg_class c JOIN pg_attribute ON attrelid = c.oid
	WHERE relnamespace = 'olq'::regnamespace AND relkind IN ('r', 'v', 'p') AND relname !~ '^_' AND attnum > 0
	  AND CASE privilege WHEN 'DELETE' THEN has_table_privilege(role, c.oid, privilege)
	                     ELSE has_column_privilege(role, c.oid, attnum, privilege) END
	UNION ALL
	SELECT role, 'EXECUTE', proname FROM unnest('{olq_reader, olq_analyst}'::text[]) role, pg_proc
	WHERE pronamespace = 'olq'::regnamespace AND proname !~ '^_' AND has_function_privilege(role, oid, 'EXECUTE')`

// grouped returns the second field of a query's rows, under the first.
func grouped(s *testdaemon.Session, query string) map[string][]string {
	groups := map[string][]string{}
	for _, line := range s.Lines(query) {
		name, item, _ := strings.Cut(line, "|")
		groups[name] = append(groups[name], item)
	}
	return groups
}

// releasedTables returns the columns of each public table and view, as "name type".
func releasedTables(s *testdaemon.Session) map[string][]string {
	return grouped(s, `
		SELECT relname, attname || ' ' || format_type(atttypid, atttypmod) FROM pg_class c JOIN pg_attribute ON attrelid = c.oid
		WHERE relnamespace = 'olq'::regnamespace AND relkind IN ('r', 'v', 'p') AND relname !~ '^_' AND attnum > 0 AND NOT attisdropped
		ORDER BY attnum`)
}

// signatures returns each public function's arguments, and apart from them its result.
// The manual tells users to leave caller_path out, so it may move.
func signatures(s *testdaemon.Session) map[string][]string {
	return grouped(s, `
		WITH public AS (SELECT * FROM pg_proc WHERE pronamespace = 'olq'::regnamespace AND proname !~ '^_')
		SELECT part, item FROM (
			SELECT proname || CASE WHEN mode IN ('t', 'o') THEN ' result' ELSE ' arguments' END, place,
			       concat_ws(' ', name, type::regtype, CASE WHEN place <= pronargs - pronargdefaults THEN 'required' END)
			FROM public, unnest(coalesce(proallargtypes, proargtypes::oid[]), proargnames, proargmodes)
			     WITH ORDINALITY arguments (type, name, mode, place)
			WHERE name <> 'caller_path'
			UNION ALL
			SELECT proname || ' result', 0, concat_ws(' ', CASE WHEN proretset THEN 'SETOF' END, prorettype::regtype) FROM public
		) parts (part, place, item) ORDER BY place`)
}

// checkColumns allows new columns only at the end, where they move none that a program reads by position.
func checkColumns(t *testing.T, released, today map[string][]string) {
	t.Helper()
	for name, want := range released {
		if got := today[name]; len(got) < len(want) || !slices.Equal(got[:len(want)], want) {
			t.Errorf("olq.%s\n got %q\nwant %q first", name, got, want)
		}
	}
}

func checkSignatures(t *testing.T, released, today map[string][]string) {
	t.Helper()
	checkColumns(t, released, today)
	for name, old := range released {
		for _, added := range today[name][min(len(old), len(today[name])):] {
			if strings.HasSuffix(added, " required") {
				t.Errorf("olq.%s: the new one needs a default: %s", name, added)
			}
		}
	}
}

// selectColumns reads these columns of a table, but for those that follow the clock.
func selectColumns(schema, table string, columns []string) string {
	var names []string
	for _, column := range columns {
		if name, _, _ := strings.Cut(column, " "); !slices.Contains([]string{"waited_s", "running_s", "seen_at"}, name) {
			names = append(names, name)
		}
	}
	return fmt.Sprintf("SELECT '%s', ROW(%s) FROM %s.%[1]s", table, strings.Join(names, ", "), schema)
}

// readAll returns every row of the tables, as the guest sees it.
func (s *site) readAll(t *testing.T, tables map[string][]string) (rows []string) {
	t.Helper()
	for table, columns := range tables {
		lines := s.guest.Lines(selectColumns("olq", table, columns))
		if len(lines) == 0 && table != "workers" {
			t.Errorf("olq.%s is empty", table)
		}
		rows = append(rows, lines...)
	}
	return rows
}

// checkOwnViews finds a view that was left looking at a table's old rows under another name.
func (s *site) checkOwnViews(t *testing.T, tables map[string][]string) {
	guest := testdaemon.Connect(t, s.guest.URL)
	for table, columns := range tables {
		own, olq := selectColumns("mine", table, columns), selectColumns("olq", table, columns)
		guest.Expect("", fmt.Sprintf("(%s EXCEPT ALL %s) UNION ALL (%[2]s EXCEPT ALL %[1]s) LIMIT 3", own, olq))
	}
	guest.Expect("1", `SELECT count(*) FROM mine.worst`)
	testdaemon.Connect(t, s.admin.URL).Expect("t|t", `
		SELECT findings > 0, count = (SELECT count(*) FROM olq.edges WHERE network = 'grid') FROM mine.findings`)
}
