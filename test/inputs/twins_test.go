package inputs

import (
	"testing"

	"olq/internal/testkit/testdaemon"
)

// ask runs a query on network n, and returns its id. It needs a daemon, and no open transaction.
func (s session) ask(arguments string) string {
	s.t.Helper()
	id := s.do("SELECT olq.submit('n', " + arguments + ")")
	s.do("SELECT olq.wait(" + id + ")")
	return id
}

func (s session) wantDistances(want string) {
	s.t.Helper()
	s.want("SELECT round(distance_before) FROM olq.assignments WHERE query_id = "+s.ask("0")+" ORDER BY client_id", want)
}

func TestAStreetListedTwice(t *testing.T) {
	db := newDatabase(t)
	testdaemon.Start(t, db.url)
	const (
		out, back = "0 0, 600 0, 600 400", "600 400, 600 0, 0 0"
		columns   = "source, target, cost, reverse_cost, level"
		// The server is 300 m along the first row. The clients are 100 m and 400 m along the second.
		oneStreet, twoStreets = "200, 100", "1600, 1300"
	)
	for _, c := range []struct{ name, first, second, fractions, want string }{
		{"opposite rows", "1, 2, 1000, -1, 0: " + out, "2, 1, 1000, -1, 0: " + back, "0.9, 0.6", oneStreet},
		{"opposite rows with one line", "1, 2, 1000, -1, 0: " + out, "2, 1, 1000, -1, 0: " + out, "0.9, 0.6", oneStreet},
		{"slower one way", "1, 2, 1000, -1, 0: " + out, "1, 2, -1, 2000, 0: " + out, "0.1, 0.4", "400, 100"},
		{"copies", "1, 2, 1000, 1000, 0: " + out, "1, 2, 1000, 1000, 0: 0 0, 300 0.2, 600 0, 600 400", "0.1, 0.4", oneStreet},
		{"carriageways", "1, 2, 1000, -1, 0: " + out, "2, 1, 1000, -1, 0: 600 400, 597 3, 0 0", "0.9, 0.6", twoStreets},
		{"decks", "1, 2, 1000, -1, 0: " + out, "2, 1, 1000, -1, 1: " + back, "0.9, 0.6", twoStreets},
		{"other costs", "1, 2, 1000, 1000, 0: " + out, "1, 2, 2000, 2000, 0: " + out, "0.1, 0.4", "500, 1100"},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := db
			s.t = t
			s.do(importing("roads", table(columns, c.first, c.second)))
			s.do(importing("servers", "SELECT 1 AS edge_id, 0.3 AS fraction"))
			s.do(importing("clients", "SELECT 2 AS edge_id, unnest(ARRAY["+c.fractions+"]) AS fraction"))
			s.wantDistances(c.want)
		})
	}

	db.do(importing("servers", lines("POINT(300 5)")))
	db.do(importing("clients", lines("POINT(100 -5)", "POINT(400 5)")))
	oneWay := func(shape string) string { return table("oneway", "true: "+shape) }
	for name, statements := range map[string][]string{
		"bare lines":  {importing("roads", table("oneway", "true: "+out, "true: "+back))},
		"directed":    {importing("roads", lines(out, back), "directed => true", "node_crossings => true")},
		"appended":    {importing("roads", oneWay(out)), importing("roads", oneWay(back), "append => true")},
		"drawn":       {importing("roads", oneWay(out)), "INSERT INTO olq.edges (network, reverse_cost, geom) VALUES ('n', -1, " + line(back) + ")"},
		"other costs": {importing("roads", table("cost", "2000: "+back, "1000: "+out))},
	} {
		t.Run(name, func(t *testing.T) {
			s := db
			s.t = t
			for _, statement := range statements {
				s.do(statement)
			}
			s.want("SELECT count(*) FROM olq.edges", "2") // not cut at the bend that they share
			s.wantDistances(oneStreet)
			s.do(drawing("200 0.3, 200 -50"))
			s.wantDistances(oneStreet)
		})
	}

	t.Run("a server built on it serves both ways", func(t *testing.T) {
		s := db
		s.t = t
		s.do(importing("roads", table("oneway, eligible", "true, false: "+out, "true, true: "+back)))
		s.do("DELETE FROM olq.servers")
		s.want("SELECT edge_id, round(max_cost), xy(geom) FROM olq.locations WHERE query_id = "+s.ask("1"), "2 150 250 0")
	})
	t.Run("copies that are a little apart at their joints", func(t *testing.T) {
		s := db
		s.t = t
		s.do(importing("roads", lines("0 0, 500 0", "500 0, 900 0", "900 -0.2, 500 -0.2", "500 -0.2, 0 -0.2"), "directed => true"))
		s.do(importing("servers", lines("POINT(300 5)")))
		s.wantDistances(oneStreet)
	})
	db.run("its end is a dead end", func(s session) {
		s.do(importing("roads", lines("0 0, 100 0", "30 0.3, 30 3000", "30 3000, 30 0.3")))
		s.wantLayout("30 70 3000 3000 on 4 vertices in 1 pieces")
	})
}
