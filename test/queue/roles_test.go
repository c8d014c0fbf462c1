package queue

import (
	"testing"

	"olq/internal/testkit/testdaemon"
)

var resultTables = []string{"olq.locations", "olq.assignments", "olq.routes", "olq.query_points"}

func TestEachRoleCanDoItsJobAndNoMore(t *testing.T) {
	admin := withStreet(t)
	reader, analyst, daemon := admin.LogIn("olq_reader"), admin.LogIn("olq_analyst"), admin.LogIn("olq_worker")
	testdaemon.Start(t, daemon.URL)

	analyst.ImportStreet()
	analyst.Exec(`SELECT olq.import_servers('street', 'SELECT ST_SetSRID(ST_Point(0.001, 0), 4326) AS geom')`)
	analyst.Exec(`SELECT olq.import_clients('town', 'SELECT 1 AS edge_id, 0 AS fraction FROM generate_series(1, 10000)')`)
	analyst.Exec(`INSERT INTO olq.edges (network, geom) VALUES ('street', 'SRID=4326;LINESTRING(0.0105 0, 0.0105 0.001)')`)
	analyst.Exec(`INSERT INTO olq.sites (network, geom) VALUES ('street', 'SRID=4326;POINT(0.04 0)')`)
	id := analyst.Submit("'street', 2, area => ST_MakeEnvelope(0, -1, 0.05, 1, 4326)")
	reader.Expect("2", `SELECT count(*) FROM olq.wait($1)`, id)
	reader.Exec(`DO $$ DECLARE name text; BEGIN
		FOR name IN SELECT relname FROM pg_class WHERE relnamespace = 'olq'::regnamespace AND relkind IN ('r', 'v') AND relname !~ '^_' LOOP
			EXECUTE format('SELECT count(t.*) FROM olq.%I t', name);
		END LOOP; END $$`)
	reader.Exec(`SELECT olq.health('street')`)

	for _, outsider := range []*testdaemon.Session{reader, daemon} {
		for _, statement := range []string{
			`SELECT olq.submit('street', 1)`, `SELECT olq.cancel(1)`, `SELECT olq.purge('0')`, `DELETE FROM olq.queries`,
			`UPDATE olq.queries SET label = 'x'`, `UPDATE olq.edges SET cost = 1`, `DELETE FROM olq.networks`,
			`SELECT olq.import_clients('street', 'SELECT 1 AS edge_id, 0 AS fraction')`, `DELETE FROM olq.locations`,
		} {
			outsider.Refused(forbidden, "permission denied", statement)
		}
	}
	stranger := admin.LogIn("pg_monitor")
	stranger.Refused(forbidden, "schema olq", `SELECT * FROM olq.queries`)

	analyst.Exec(`UPDATE olq.networks SET name = 'avenue' WHERE name = 'street'; DELETE FROM olq.networks`)
	analyst.Exec(`DELETE FROM olq.queries`)
	for _, table := range resultTables {
		admin.Expect("0", `SELECT count(*) FROM `+table)
	}
}

func TestAnalystCannotForgeResultsOrTouchAnothersQueries(t *testing.T) {
	admin := withStreet(t)
	ann, bob := admin.LogIn("olq_analyst"), admin.LogIn("olq_analyst")
	anns, bobs := ann.Submit("'street', 1"), bob.Submit("'street', 2")

	for _, statement := range []string{
		`SELECT olq.cancel(` + anns + `)`, `DELETE FROM olq.queries`, `UPDATE olq.queries SET label = 'x'`,
	} {
		bob.Refused(forbidden, "belongs to", statement)
	}
	bob.Refused(forbidden, "Only a daemon", `UPDATE olq.queries SET status = 'running' WHERE id = `+bobs)
	bob.Refused(forbidden, "permission denied", `SELECT olq._requeue_or_give_up(`+bobs+`, 'x')`)
	forgeries := []string{
		`UPDATE olq.queries SET cost_after = 0`, `UPDATE olq.queries SET submitted_by = current_user`, `TRUNCATE olq.queries`,
		`SELECT olq._claim(gen_random_uuid(), 'me', 8, 10, NULL, 1)`,
		`SELECT * FROM olq._leases`, `DELETE FROM olq._workers`, `DELETE FROM olq._changes`,
		`SELECT setval('olq.queries_id_seq', 1)`, `CREATE TABLE olq.mine ()`,
	}
	for _, table := range resultTables {
		forgeries = append(forgeries, `INSERT INTO `+table+` DEFAULT VALUES`, `UPDATE `+table+` SET query_id = 1`, `DELETE FROM `+table)
	}
	for _, statement := range forgeries {
		bob.Refused(forbidden, "permission denied", statement)
	}

	bob.Expect("t", `SELECT olq.cancel($1)`, bobs)
	admin.Expect("t", `SELECT olq.cancel($1)`, anns)
	bob.Expect("1", `SELECT olq.purge('0')`)
	admin.Expect(anns, `SELECT id FROM olq.queries`)
}

func TestNoFunctionFollowsTheCallersSearchPath(t *testing.T) {
	s := withStreet(t)
	const functions = `SELECT proname FROM pg_proc WHERE pronamespace = 'olq'::regnamespace AND `
	// A body in the SQL standard's form has its names resolved when it is created.
	s.Expect("", functions+`prosqlbody IS NULL AND coalesce(array_to_string(proconfig, ';'), '') !~ 'search_path=pg_catalog, ([^,;]+, )?pg_temp'`)
	s.Expect("", functions+`prosecdef AND NOT 'search_path=pg_catalog, pg_temp' = ANY (proconfig)`)
	s.Expect("", functions+`has_function_privilege('public', oid, 'EXECUTE')`)

	s.Exec(`
		CREATE SCHEMA decoys;
		CREATE FUNCTION decoys.clock_timestamp() RETURNS timestamptz LANGUAGE plpgsql AS 'BEGIN RAISE ''decoy''; END';
		CREATE FUNCTION decoys.format(text, bigint) RETURNS text LANGUAGE plpgsql AS 'BEGIN RAISE ''decoy''; END';
		CREATE FUNCTION decoys.st_force2d(geometry) RETURNS geometry LANGUAGE plpgsql AS 'BEGIN RAISE ''decoy''; END';
		CREATE TEMP TABLE spatial_ref_sys (srid integer);
		SET search_path = decoys, pg_catalog, public`)
	s.Exec(`SELECT olq.cancel(olq.submit('street', 1, area => ST_MakeEnvelope(0, 0, 1, 1, 4326)))`)
	s.Refused("OLQ02", "cancelled", `SELECT olq.wait()`)
	s.Expect("1", `SELECT olq.purge('0')`)
}

func TestCommandsNameTheRoleThatIsMissing(t *testing.T) {
	admin := withStreet(t)
	reader, analyst := admin.LogIn("olq_reader"), admin.LogIn("olq_analyst")
	testdaemon.Olqd(t, reader.URL, "solve", "--network=street", "-k1").Fails("olq_analyst")
	testdaemon.Olqd(t, analyst.URL, "serve").Fails("olq_worker")
	testdaemon.Olqd(t, analyst.URL, "solve", "--network=street", "-k1").Fails("no daemon is running", "olq_worker")
	admin.Expect("cancelled", `SELECT status FROM olq.queries`)

	testdaemon.Start(t, admin.URL)
	testdaemon.Olqd(t, analyst.URL, "solve", "--network=street", "-k1").Succeeds()
}
