package e2e

import (
	"strings"
	"testing"

	"olq/internal/testkit/testdb"
)

// street makes the network "town": one road 100 long, with a server at one end and a client at 40.
func (p planner) street() {
	p.Helper()
	p.load("roads", "town", "id, source, target, cost", "(1, 1, 2, 100)")
	p.load("clients", "town", "id, edge_id, fraction", "(1, 1, 0.4)")
	p.load("servers", "town", "id, edge_id, fraction", "(1, 1, 0)")
}

func (p planner) costToday(want float64) answer {
	p.Helper()
	a := p.ask("town", "k => 0")
	p.proves(a, want, want, exactly)
	return a
}

func TestEveryKindOfEditReachesTheNextQuery(t *testing.T) {
	p := newPlanner(t)
	p.street()
	p.costToday(40)
	for _, edit := range []struct {
		sql         string
		cost        float64
		edgesLoaded int
	}{
		{"SELECT 'nothing'", 40, 0},
		{"UPDATE olq.servers SET fraction = 0.1", 30, 0},
		{"UPDATE olq.clients SET weight = 2", 60, 0},
		{"INSERT INTO olq.servers (network, edge_id, fraction) VALUES ('town', 1, 0.5)", 20, 0},
		{"UPDATE olq.edges SET cost = 200, reverse_cost = 200", 40, 1},
		{"DELETE FROM olq.servers WHERE fraction = 0.5", 120, 0},
		{"INSERT INTO olq.edges (network, id, source, target, cost) VALUES ('town', 2, 1, 2, 1)", 120, 2},
		{"UPDATE olq.clients SET fraction = 1", 42, 0},
		{"TRUNCATE olq.clients", 0, 0},
	} {
		p.exec(edit.sql)
		if a := p.costToday(edit.cost); a.EdgesLoaded != edit.edgesLoaded {
			t.Errorf("after %s: loaded %d edges, want %d", edit.sql, a.EdgesLoaded, edit.edgesLoaded)
		}
	}
	_, err := p.conn.PgConn().CopyFrom(t.Context(), strings.NewReader("town,7,1,0.3\n"),
		"COPY olq.clients (network, id, edge_id, fraction) FROM STDIN (FORMAT csv)")
	if err != nil {
		t.Fatal(err)
	}
	p.costToday(40)

	p.exec("DELETE FROM olq.networks")
	p.street()
	p.costToday(40)
	if a := p.costToday(40); a.PointsLoaded != 0 {
		t.Errorf("an unchanged network loaded %d points again", a.PointsLoaded)
	}
}

func TestALongTransactionIsSeenOnceItCommitsAndBlocksNobody(t *testing.T) {
	p := newPlanner(t)
	p.street()
	slow := planner{T: t, conn: testdb.Connect(t, p.url)}
	slow.exec("BEGIN; INSERT INTO olq.clients (network, edge_id, fraction) VALUES ('town', 1, 0.9)")

	p.exec("SET lock_timeout = '20s'; INSERT INTO olq.clients (network, edge_id, fraction) VALUES ('town', 1, 0.6)")
	p.costToday(60)
	slow.exec("COMMIT")
	p.costToday(90)
}

func TestSettingsDoNotShareWhatTheyChange(t *testing.T) {
	p := newPlanner(t)
	p.load("roads", "town", "id, source, target, cost, reverse_cost", "(1, 1, 2, 100, 300)")
	p.load("clients", "town", "edge_id, fraction", "(1, 0.5)")
	p.load("servers", "town", "edge_id, fraction", "(1, 0)")
	p.exec("SELECT olq.import_servers('town', 'SELECT 1 AS edge_id, 0.4 AS fraction', set_name => 'pharmacies')")
	p.exec("SELECT olq.import_clients('town', 'SELECT 1 AS edge_id, 1 AS fraction', set_name => 'schools')")
	for range 2 {
		for inputs, want := range map[string]float64{
			"k => 0":                              50,
			"k => 0, direction => 'from_clients'": 150,
			"k => 0, server_set => 'pharmacies'":  10,
			"k => 0, client_set => 'schools'":     100,
		} {
			p.proves(p.ask("town", inputs), want, want, exactly)
		}
	}
}
