package queue

import (
	"slices"
	"testing"

	"olq/internal/testkit/testdaemon"
)

// powers lists all that a role can do which changes something: each table or sequence that it may
// write to, and each function that it may have run as the owner. A function that runs with its caller's
// rights adds nothing, and a table behind the fence takes rows only from the holder of a lease.
const powers = `
	WITH roles (role) AS (VALUES ('public'), ('olq_reader'), ('olq_analyst'), ('olq_worker'))
	SELECT role || ' calls ' || proname FROM roles, pg_proc
	WHERE pronamespace = 'olq'::regnamespace AND prosecdef AND has_function_privilege(role, oid, 'EXECUTE')
	UNION
	SELECT role || ' writes ' || relname
	FROM roles, pg_class c, unnest('{INSERT, UPDATE, DELETE, TRUNCATE, TRIGGER}'::text[]) privilege
	WHERE relnamespace = 'olq'::regnamespace AND relkind IN ('r', 'p', 'v')
	  AND CASE WHEN privilege IN ('INSERT', 'UPDATE') THEN has_any_column_privilege(role, c.oid, privilege)
	           ELSE has_table_privilege(role, c.oid, privilege) END
	  AND NOT (role = 'olq_worker' AND privilege = 'INSERT' AND EXISTS (SELECT FROM pg_trigger WHERE tgrelid = c.oid AND tgname = 'fence'))
	UNION
	SELECT role || ' sets ' || relname FROM roles, pg_class
	WHERE relnamespace = 'olq'::regnamespace AND CASE relkind WHEN 'S' THEN has_sequence_privilege(role, oid, 'UPDATE') END
	UNION
	SELECT role || ' reads the tokens' FROM roles WHERE has_any_column_privilege(role, 'olq._leases', 'SELECT')
	UNION
	SELECT role || ' creates objects' FROM roles WHERE has_schema_privilege(role, 'olq', 'CREATE')`

// audited gives, for each power, the reason that it cannot be used to falsify an answer.
var audited = map[string][]string{
	"analysts may edit any network, and each edit changes its version": {
		"olq_analyst writes networks", "olq_analyst writes edges", "olq_analyst writes clients",
		"olq_analyst writes servers", "olq_analyst writes sites",
	},
	"these only describe the inputs, which analysts may edit": {"olq_analyst writes repairs", "olq_analyst writes remarks", "olq_analyst writes _point_sets"},
	"triggers admit only inputs, a label and a cancel":        {"olq_analyst writes queries"},
	"it only refreshes the planner's statistics":              {"olq_analyst calls _analyze_input"},
	"they need a lease's token, which only its claim returns": {
		"olq_worker calls _renew", "olq_worker calls _finish", "olq_worker calls _fail", "olq_worker calls _release",
	},
	"they touch only queries that no live lease holds":   {"olq_worker calls _claim", "olq_worker calls _rescue"},
	"they change only the list of daemons":               {"olq_worker calls _announce", "olq_worker calls _retire"},
	"they take no value to store, and change no version": {"olq_worker calls _query_to_yield", "olq_worker calls _compact_changes"},
	"it only restores the triggers that migrate made":    {"olq_worker calls _watch_replicas"},
	"it takes only names, and reads the rows itself":     {"olq_worker calls _pack", "olq_analyst calls _pack"},
	"they drop only what nothing can use":                {"olq_worker calls _drop_outdated_packs", "olq_worker calls _drop_unused_sheets"},
	"they need a lease's token, and its holder works out what later answers share": {
		"olq_worker calls _pack_attachments", "olq_worker calls _begin_assignments", "olq_worker calls _finish_as_plain_rows",
	},
	"a trigger admits only the transaction that began the sheet": {"olq_worker writes _assignment_blocks"},
	"it takes only a name, and works out the facts itself":       {"olq_worker calls _survey_roads", "olq_analyst calls _survey_roads"},
}

func TestEveryPowerHasBeenAudited(t *testing.T) {
	held := withStreet(t).Lines(powers)
	var known []string
	for _, list := range audited {
		known = append(known, list...)
	}
	for _, power := range held {
		if !slices.Contains(known, power) {
			t.Errorf("%s. Make sure that no argument or row of theirs can change another's answer, then list it in audited.", power)
		}
	}
	for _, power := range known {
		if !slices.Contains(held, power) {
			t.Errorf("%s is audited, but no longer so", power)
		}
	}
}

func TestMigrateTakesBackAPowerThatAnOlderVersionGave(t *testing.T) {
	s := withStreet(t)
	s.Exec(`GRANT EXECUTE ON FUNCTION olq._rescue TO olq_analyst`)
	migrate(t, s.URL)
	s.Expect("f", `SELECT has_function_privilege('olq_analyst', 'olq._rescue()', 'EXECUTE')`)
}

func TestResultsCommitOnlyWithTheEndOfTheirOwnQuery(t *testing.T) {
	s := withStreet(t)
	worker := s.LogIn("olq_worker")
	addRow := func(id string) string {
		return `INSERT INTO olq.query_points (query_id, kind, point_id, status) VALUES (` + id + `, 'server', 1, 'used'); `
	}
	const onlyHolder = "only by the daemon that holds its lease"
	finished, running, queued := s.Submit("'street', 1"), s.Submit("'street', 2"), s.Submit("'street', 3")
	worker.Exec(addRow(finished) + finish(claim(worker, workerA, 3600)))

	token := claim(worker, workerA, 3600)
	for _, statements := range []string{
		addRow(finished), addRow(running), addRow(queued), addRow("99"),
		addRow(running) + addRow(finished) + finish(token),
		finish(token) + "; " + addRow(running),
		`SET CONSTRAINTS ALL IMMEDIATE; ` + addRow(finished),
		addRow(running) + `SELECT olq._release('` + token + `', NULL)`,
	} {
		worker.Refused(forbidden, onlyHolder, statements)
	}
	s.Refused(forbidden, onlyHolder, `SET LOCAL ROLE olq_worker; `+addRow(finished))

	worker.Exec(`BEGIN; ` + addRow(running))
	s.Exec(finish(token))
	worker.Refused(forbidden, onlyHolder, `COMMIT`)
	s.Expect(finished, `SELECT query_id FROM olq.query_points`)
}

func TestTheOwnerMayStillLetSomeoneEditResults(t *testing.T) {
	s := withStreet(t)
	name, url := s.NewUser("IN ROLE olq_reader")
	s.Exec(`GRANT INSERT ON olq.query_points TO ` + name + `; GRANT UPDATE ON olq.assignments TO ` + name)
	testdaemon.Start(t, s.URL)
	s.AwaitStatus(s.Submit("'street', 1"), "done")
	editor := testdaemon.Connect(t, url)
	editor.Exec(`INSERT INTO olq.query_points (query_id, kind, point_id, status) VALUES (1, 'server', 1, 'used')`)
	editor.Expect("7", `UPDATE olq.assignments SET weight = 7 WHERE client_id = 1 RETURNING weight`)
}
