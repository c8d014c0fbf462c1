package testdaemon

// StreetClients is the number of clients on the network "street".
const StreetClients = 60

// ImportStreet makes the network "street": a client every 100 m of one straight road, and no
// servers. A server's best place is the middle of a run of clients, so k servers bring the worst
// cost to 50 * (ceil(StreetClients / k) - 1).
func (s *Session) ImportStreet() {
	s.t.Helper()
	s.Exec(`SELECT olq.import_roads('street', format($$
		SELECT i AS id, i AS source, i + 1 AS target, 100 AS cost,
		       ST_SetSRID(ST_MakeLine(ST_Point(i / 1000.0, 0), ST_Point((i + 1) / 1000.0, 0)), 4326) AS geom
		FROM generate_series(1, %s) i$$, $1::integer), cost_unit => 'm')`, StreetClients)
	s.Exec(`SELECT olq.import_clients('street', format(
		'SELECT i AS id, i AS edge_id, 0 AS fraction FROM generate_series(1, %s) i', $1::integer))`, StreetClients)
}

// ImportGrid makes the network "grid", which has no geometry. With k = 150 its optimum is far
// too hard to prove, so such a query runs for its whole time limit.
func (s *Session) ImportGrid() {
	s.t.Helper()
	s.Exec(`SELECT olq.import_roads('grid', $$
		SELECT 2 * v + (step = 1)::integer AS id, v AS source, v + step AS target, 100 + abs(hashint4(v * 7 + step) % 50) AS cost
		FROM generate_series(0, 4899) v, unnest(ARRAY[1, 70]) step WHERE step = 70 OR v % 70 < 69$$)`)
	s.Exec(`SELECT olq.import_clients('grid',
		'SELECT v AS id, 2 * v AS edge_id, 0.3 AS fraction FROM generate_series(0, 4899) v')`)
}
