package inputs

import (
	"fmt"
	"testing"
	"time"
)

// editor is a second connection, which fails rather than waits for a lock.
func (s session) editor() session {
	other := connect(s.t, s.url)
	other.do("SET lock_timeout = '1ms'")
	return other
}

// behind starts the statement on another connection, and commits once that waits for this one.
func (s session) behind(sql string) error {
	other := connect(s.t, s.url)
	done := make(chan error, 1)
	go func() {
		_, err := other.try(sql)
		done <- err
	}()
	poll := time.NewTicker(5 * time.Millisecond)
	defer poll.Stop()
	for s.do(fmt.Sprintf("SELECT pg_backend_pid() = ANY (pg_blocking_pids(%d))", other.conn.PgConn().PID())) != "t" {
		select {
		case err := <-done:
			s.t.Fatalf("%s\ndid not wait: %v", sql, err)
		case <-poll.C:
		}
	}
	s.do("COMMIT")
	return <-done
}

func (s session) mustFollow(sql string) {
	s.t.Helper()
	if err := s.behind(sql); err != nil {
		s.t.Fatal(err)
	}
}

func TestVersions(t *testing.T) {
	db := newDatabase(t)
	db.do(importing("roads", oneEdge))
	const (
		roads   = "SELECT olq._version('n', 'edges')"
		servers = "SELECT olq._version('n', 'servers', 'default')"
		add     = "INSERT INTO olq.servers (network, edge_id, fraction) VALUES ('n', 1, 0)"
	)
	seen := map[string]bool{}
	wantNew := func(cause string) {
		t.Helper()
		version := db.do(servers)
		if seen[version] {
			t.Errorf("the version is not new after %s", cause)
		}
		seen[version] = true
	}
	wantNew("the import")
	unchanged := db.do(roads)
	for _, change := range []string{add, "UPDATE olq.servers SET name = 'x'", "UPDATE olq.servers SET set_name = 'away'",
		add, "DELETE FROM olq.servers", "TRUNCATE olq.servers"} {
		db.do("SELECT setseed(0); " + change)
		wantNew(change)
	}

	late := db.editor()
	late.do("BEGIN; " + add)
	db.editor().do(add)
	wantNew("an early commit")
	db.editor().do("SELECT olq._compact_changes()")
	late.do("COMMIT")
	wantNew("a late commit")

	before := db.do(servers)
	db.do("INSERT INTO olq.servers (network, set_name, edge_id, fraction) VALUES ('n', 'other', 1, 0); SELECT olq._compact_changes()")
	db.want(servers, before)
	db.want(roads, unchanged)
	db.want("SELECT max(count) FROM (SELECT count(*) FROM olq._changes GROUP BY network, layer, set_name) c", "1")

	for range 2 {
		db.do("DELETE FROM olq.networks; SELECT olq._compact_changes(); INSERT INTO olq.networks (name) VALUES ('n')")
		wantNew("making the network again")
	}
}

func TestConcurrentEditors(t *testing.T) {
	db := newDatabase(t)
	db.do(importing("roads", lines("0 0, 100 0")))
	db.do(importing("clients", clientsOnRoad))

	// Roads from one junction, and points of one set, do not wait for each other.
	const point = "; INSERT INTO olq.servers (network, geom) VALUES ('n', m('POINT(0 0)'))"
	db.do("BEGIN; " + drawing("0 0, 0 10") + point)
	db.editor().do(drawing("0 0, 0 -20") + point)
	db.do("COMMIT")
	db.wantLayout("10 20 100 on 4 vertices in 1 pieces")

	// The second to split a road splits what the first left.
	db.do("BEGIN; " + drawing("30 0, 30 5"))
	db.mustFollow(drawing("80 0, 80 6"))
	db.wantLayout("5 6 10 20 20 30 50 on 8 vertices in 1 pieces")
	db.want(clientsByEdge, "0 0, 10 0, 30 0, 65 0, 100 0")

	// Deleting a network takes along the rows that were being added.
	db.do("BEGIN" + point)
	db.mustFollow("DELETE FROM olq.networks")
	db.want("SELECT count(*) FROM olq.servers", "0")
}

func TestConcurrentImports(t *testing.T) {
	db := newDatabase(t)
	db.do("BEGIN; " + importing("roads", lines("0 0, 100 0")))
	db.editor().do("SELECT olq.import_roads('other', $$" + lines("0 0, 50 0") + "$$)")
	db.mustFollow(importing("roads", lines("0 0, 10 0", "10 0, 30 0")))
	db.wantLayout("10 20 on 3 vertices in 1 pieces")

	db.do("BEGIN; " + importing("roads", lines("0 0, 30 0")))
	db.mustFollow(drawing("5 0, 5 9"))
	db.wantLayout("5 9 25 on 4 vertices in 1 pieces")

	db.do("BEGIN; " + importing("clients", lines("POINT(1 1)"), "append => true"))
	db.editor().do(drawing("30 0, 70 0") + "; SELECT olq._refresh_road_facts('n')")
	db.mustFollow(importing("clients", lines("POINT(2 2)"), "append => true"))
	db.want(clientPlaces, "1 1, 2 2")
}

func TestIndexesAreBuiltAfterALargeFirstImport(t *testing.T) {
	db := newDatabase(t)
	db.do("INSERT INTO olq.networks (name) VALUES ('n')")
	const (
		indexes = "SELECT indexdef FROM pg_indexes WHERE (schemaname, tablename) = ('olq', 'clients') ORDER BY 1"
		insert  = `SELECT olq._prepare_stage(); INSERT INTO _olq_rows DEFAULT VALUES;
			SELECT olq._insert_staged('clients', $$INSERT INTO olq.clients (network, id, edge_id, fraction) VALUES ('n', 1, 1, 0)$$, 1)`
		locked = "SELECT count(*) FROM pg_locks WHERE relation = 'olq.clients'::regclass AND mode = 'AccessExclusiveLock' AND pid = pg_backend_pid()"
	)
	before := db.do(indexes)
	other := db.editor()
	for name, c := range map[string]struct{ own, others, locked string }{
		"by the owner":         {"SELECT", "SELECT", "1"},
		"by an analyst":        {"SET LOCAL ROLE olq_analyst", "SELECT", "0"},
		"while somebody reads": {"SELECT", "TABLE olq.clients", "0"},
		"beside other rows":    {"INSERT INTO olq.clients (network, geom) VALUES ('n', m('POINT(0 0)'))", "SELECT", "0"},
	} {
		db.run(name, func(s session) {
			other.do("BEGIN; " + c.others)
			defer other.do("ROLLBACK")
			s.do(c.own)
			s.want(insert, "1")
			s.want(locked, c.locked)
			s.want(indexes, before)
			s.refuses("INSERT INTO olq.clients (network, id, edge_id, fraction) VALUES ('n', 1, 1, 0)", "clients_id_unique")
		})
	}
}

func TestManyImportsInOneTransaction(t *testing.T) {
	newDatabase(t).run("locks do not pile up", func(s session) {
		const locks = "SELECT count(*) FROM pg_locks WHERE pid = pg_backend_pid() AND locktype <> 'transactionid'"
		const imports = "SELECT sum(olq.import_roads('n' || i, '" + oneEdge + "')) FROM generate_series(1, 10) i"
		s.want(imports, "10")
		s.do(locks)
		held := s.do(locks)
		s.want(imports, "10")
		s.want(locks, held)
	})
}

func TestAnalyst(t *testing.T) {
	db := newDatabase(t)
	db.do("CREATE TABLE secret AS " + oneEdge)
	db.run("imports, edits and checks", func(s session) {
		s.do("SET LOCAL ROLE olq_analyst; CREATE TEMPORARY TABLE own AS " + lines("0 0, 100 0", "POINT(0 0)"))
		s.do(importing("roads", "own"))
		s.do(importing("clients", "SELECT 1 AS edge_id, i / 10000.0 AS fraction FROM generate_series(1, 10000) i"))
		s.do("DELETE FROM olq.clients WHERE id > 1; " + drawing("30 0.1, 30 50"))
		s.do("INSERT INTO olq.servers (fid, network, geom) VALUES (NULL, 'n', m('POINT(0 0)'))")
		s.do("UPDATE olq.edges SET geom = m('LINESTRING(30 0, 30 60)') WHERE cost BETWEEN 49 AND 51")
		s.wantLayout("30 60 70 on 4 vertices in 1 pieces")
		s.want("SELECT count(*) FROM olq.health('n') WHERE problem", "0")
		s.refuses(importing("roads", "secret"), "permission denied")
		s.do("UPDATE olq.networks SET name = 'town'; DELETE FROM olq.networks")
		s.want("SELECT count(*) FROM olq.edges", "0")
	})
}
