package storage

import (
	"strings"
	"testing"

	"olq/internal/testkit/testdaemon"
)

// importTown makes one road that costs 100, with a server at its start, and a client beside it at 40.
func importTown(s *testdaemon.Session) {
	s.Exec(`SELECT olq.import_roads('town', $$SELECT 1 AS id, 1 AS source, 2 AS target, 100 AS cost, 'SRID=4326;LINESTRING(0 0, 0.001 0)'::geometry AS geom$$)`)
	s.Exec(`SELECT olq.import_clients('town', $$SELECT 1 AS id, 'SRID=4326;POINT(0.0004 0.0001)'::geometry AS geom$$)`)
	s.Exec(`SELECT olq.import_servers('town', 'SELECT 1 AS id, 1 AS edge_id, 0 AS fraction')`)
}

func newTown(t *testing.T) *site {
	s := newSite(t)
	s.forgetful.Store(true)
	importTown(s.LogIn("olq_analyst"))
	return s
}

// today returns the town's worst cost, the rows that had to be packed, and the points that had to be snapped.
func (s *site) today(more string) string {
	s.t.Helper()
	return s.Text(`SELECT round(cost_after), stats->'rows_packed', stats->'points_snapped' FROM olq.queries WHERE id = $1`, s.ask("'town', 0"+more))
}

func (s *site) expectToday(after, want string) {
	s.t.Helper()
	if got := s.today(""); got != want {
		s.t.Errorf("after %s: cost, rows packed and points snapped are %s, want %s", after, got, want)
	}
}

func TestEveryKindOfEditOutdatesTheCopy(t *testing.T) {
	s := newTown(t)
	s.expectToday("the import", "40|0|1")
	const asReplica, asUsual = "SET session_replication_role = replica; ", "; RESET session_replication_role"
	for _, edit := range []struct{ sql, want string }{
		{"SELECT 'nothing'", "40|0|0"},
		{"UPDATE olq.servers SET fraction = 0.1", "30|1|0"},
		{"UPDATE olq.clients SET weight = 2", "60|1|1"},
		{"UPDATE olq.clients SET geom = ST_Translate(geom, 0.0002, 0)", "100|1|1"},
		{"INSERT INTO olq.servers (network, edge_id, fraction) VALUES ('town', 1, 0.5)", "20|2|0"},
		{"UPDATE olq.edges SET cost = 200, reverse_cost = 200", "40|1|1"},
		{"DELETE FROM olq.servers WHERE fraction = 0.5", "200|1|0"},
		{asReplica + "UPDATE olq.edges SET cost = 100, reverse_cost = 100" + asUsual, "100|1|1"},
		{"ALTER TABLE olq.servers ALTER fraction TYPE double precision USING fraction * 2", "80|1|0"},
		{"ALTER TABLE olq.clients DISABLE TRIGGER USER; UPDATE olq.clients SET weight = 1;" +
			"ALTER TABLE olq.clients ENABLE TRIGGER USER; SELECT olq._watch_replicas()", "40|1|1"},
		{"WITH edit AS (UPDATE olq.servers SET fraction = 0.25 RETURNING 1) SELECT olq._pack('town', 'servers', 'default', true) FROM edit", "35|1|0"},
		{"BEGIN; UPDATE olq.servers SET fraction = 0.3; SELECT olq._pack('town', 'servers', 'default'); ROLLBACK", "35|0|0"},
		{"SELECT olq.import_clients('town', 'SELECT 1 AS edge_id, 1 AS fraction', append => true)", "75|0|2"},
		{"UPDATE olq.networks SET name = 'village'; UPDATE olq.networks SET name = 'town'", "75|4|2"},
		{"TRUNCATE olq.clients", "0|0|0"},
	} {
		s.Exec(edit.sql)
		s.expectToday(edit.sql, edit.want)
		cost, _, _ := strings.Cut(edit.want, "|")
		s.expectToday(edit.sql+", and a query", cost+"|0|0")
	}
	_, err := s.Conn.PgConn().CopyFrom(t.Context(), strings.NewReader("town,7,1,0.3\n"), "COPY olq.clients (network, id, edge_id, fraction) FROM STDIN (FORMAT csv)")
	if err != nil {
		t.Fatal(err)
	}
	s.expectToday("COPY", "5|1|0")

	s.Exec("DELETE FROM olq.networks")
	importTown(s.Session)
	s.expectToday("the network was made again", "40|0|1")

	s.Exec("ALTER TABLE olq.servers DISABLE TRIGGER USER")
	s.expectToday("the triggers were disabled", "40|0|0")
	s.Exec("UPDATE olq.servers SET fraction = 0.1")
	s.expectToday("an edit that no trigger saw", "30|0|0")
}

func TestACopyMissesNoTransactionThatCommitsLater(t *testing.T) {
	s := newTown(t)
	slow := testdaemon.Connect(t, s.URL)
	slow.Exec(`BEGIN; SELECT olq.import_clients('town', 'SELECT 1 AS edge_id, 0.9 AS fraction', append => true)`)
	s.Exec(`SET lock_timeout = '20s'; UPDATE olq.clients SET weight = 3`)
	s.expectToday("an edit beside an import", "120|1|1")
	slow.Exec("COMMIT")
	s.expectToday("the import's end", "120|2|2")
}

func TestAttachmentsFollowTheRulesOfSnapping(t *testing.T) {
	s := newTown(t)
	s.Exec(`INSERT INTO olq.clients (network, geom) VALUES ('town', 'SRID=4326;POINT(0.0009 0.001)')`)
	for _, c := range [][2]string{{"", "90|2|2"}, {", max_snap_m => 50", "40|0|2"}, {", max_snap_m => 50", "40|0|0"}, {"", "90|0|2"}} {
		if got := s.today(c[0]); got != c[1] {
			t.Errorf("with %q got %s, want %s", c[0], got, c[1])
		}
	}
}

func TestADamagedCopyIsMadeAgain(t *testing.T) {
	s := newTown(t)
	s.today("")
	for _, damage := range []string{
		"TRUNCATE olq._packs, olq._pack_chunks",
		"DELETE FROM olq._pack_chunks",
		"UPDATE olq._packs SET format = 0",
		"UPDATE olq._packs SET row_count = 1e12",
		"UPDATE olq._pack_chunks SET data = set_byte(data, 17, get_byte(data, 17) # 1)",
		"UPDATE olq._pack_chunks SET data = substr(data, 1, 11), digest = sha256(substr(data, 1, 11))",
		"UPDATE olq._pack_chunks SET data = '', digest = sha256('')",
	} {
		s.Exec(damage)
		s.expectToday(damage, "40|3|1")
		s.expectToday(damage+", and a query", "40|0|0")
	}
}

func TestOnlyTrustedCodeWritesACopy(t *testing.T) {
	s := newTown(t)
	analyst := s.LogIn("olq_analyst")
	const attach = `SELECT olq._pack_attachments(gen_random_uuid(), 'clients', 'default', 'rules', 1, 0, 1, '')`
	for _, user := range []*testdaemon.Session{analyst, s.daemon} {
		for _, statement := range []string{
			`INSERT INTO olq._packs DEFAULT VALUES`, `UPDATE olq._packs SET version = ''`, `UPDATE olq._pack_chunks SET data = ''`,
			`INSERT INTO olq._pack_chunks DEFAULT VALUES`, `SELECT olq._drop_packs('{}')`,
		} {
			user.Refused(forbidden, "permission denied", statement)
		}
	}
	analyst.Refused(forbidden, "permission denied", attach)
	s.daemon.Exec(attach) // without a lease
	analyst.Exec(`SELECT olq._pack('nowhere', 'edges', ''), olq._pack('town', 'queries', 'default'), olq._pack('town', 'sites', 'none')`)
	s.Expect("clients edges servers", `SELECT layer FROM olq._packs ORDER BY 1`)
}

func TestOutdatedCopiesAreClearedAway(t *testing.T) {
	s := newTown(t)
	const kept = `SELECT layer, snap_rules IS NOT NULL FROM olq._packs FULL JOIN olq._pack_chunks ON pack = id ORDER BY 1, 2`
	s.today("")
	s.daemon.Exec(`SELECT olq._drop_outdated_packs()`)
	s.Expect("clients|f clients|t edges|f servers|f", kept)
	s.Exec(`UPDATE olq.edges SET cost = 1; SELECT olq.drop_set('town', 'servers', 'default')`)
	s.daemon.Exec(`SELECT olq._drop_outdated_packs()`)
	s.Expect("clients|f", kept)
	s.Exec(`DELETE FROM olq.networks`)
	s.Expect("", kept)
}

// The chain of roads spans several chunks, with ids at both ends of their range, and costs more one way than the other.
func TestACopyHoldsEveryValue(t *testing.T) {
	s := newSite(t)
	s.Exec(`
		CREATE TABLE chain AS
		SELECT CASE i WHEN 1 THEN -9223372036854775808 WHEN 8192 THEN 9223372036854775807 ELSE (i % 2 * 2 - 1) * i::bigint * i * i END::bigint AS id,
			(i - 4000)::bigint * 1000003 AS source, (i - 3999)::bigint * 1000003 AS target, i AS cost, 2 * i AS reverse_cost
		FROM generate_series(1, 8200) i;
		INSERT INTO olq.networks (name) VALUES ('chain');
		INSERT INTO olq.edges (network, id, source, target, cost, reverse_cost) SELECT 'chain', * FROM chain;
		INSERT INTO olq.servers (network, id, name, capacity, edge_id, fraction) SELECT 'chain', -5, 'Zürich', 7, id, 0 FROM chain WHERE cost = 1;
		INSERT INTO olq.clients (network, id, weight, demand, edge_id, fraction) SELECT 'chain', id, 0.5, 3, id, 1 FROM chain WHERE cost IN (8192, 8200)`)
	s.Expect("16812050|8203", `SELECT cost_after, stats->'rows_packed' FROM olq.queries WHERE id = $1`, s.ask("'chain', 0"))
	id := s.ask("'chain', 0, direction => 'from_clients'")
	s.Expect("33624100", `SELECT cost_after FROM olq.queries WHERE id = $1`, id)
	s.Expect("-5|Zürich|7|1|6", `SELECT server_id, name, capacity, weight_after, demand_after FROM olq.query_servers WHERE query_id = $1`, id)
}
