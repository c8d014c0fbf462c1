package e2e

import (
	"encoding/csv"
	"fmt"
	"os"
	"os/exec"
	"path"
	"strconv"
	"strings"
	"testing"

	"olq/internal/testkit/testdb"
)

// ogr2ogr loads a file of the shared data into a table of the same name, once.
func (p planner) ogr2ogr(file string) (table string) {
	p.Helper()
	table = strings.ToLower(strings.NewReplacer("/", "_", "-", "_", ".", "_").Replace(file))
	if p.number("SELECT count(to_regclass($1))", table) > 0 {
		return table
	}
	if _, err := exec.LookPath("ogr2ogr"); err != nil {
		p.Skip("GDAL's ogr2ogr is not installed")
	}
	config := p.conn.Config()
	load := exec.CommandContext(p.Context(), "ogr2ogr", "-f", "PostgreSQL", "PG:dbname="+config.Database, testdb.Shared(p, "data", file),
		"-nln", table, "-nlt", "GEOMETRY", "-lco", "PRECISION=NO", "-unsetFid")
	load.Env = append(os.Environ(), "PGHOST="+config.Host, fmt.Sprint("PGPORT=", config.Port), "PGUSER="+config.User, "PGPASSWORD="+config.Password)
	if output, err := load.CombinedOutput(); err != nil {
		p.Fatalf("ogr2ogr %s: %v\n%s", file, err, output)
	}
	return table
}

func TestRealTownsLoadedWithOgr2ogr(t *testing.T) {
	file, err := os.Open(testdb.Shared(t, "cases", "towns.csv"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil || len(rows) < 2 {
		t.Fatalf("read %d rows: %v", len(rows), err)
	}
	p := newPlanner(t)
	p.exec("CREATE EXTENSION pgrouting")
	imported := map[string]bool{}
	for _, row := range rows[1:] {
		roads, clients, weight, servers, oneWay, k := row[0], row[1], row[2], row[3], row[4], row[5]
		network := strings.Join([]string{path.Base(roads), weight, oneWay}, " ")
		p.run(network+" k="+k, func(p planner) {
			if !imported[network] {
				p.exec("SELECT olq.import_roads($1, $2)", network, withColumn(p.ogr2ogr(roads), oneWay, "CASE WHEN %[1]s::int IN (1, -1) THEN %[1]s::int ELSE 0 END AS oneway"))
				p.exec("SELECT olq.import_clients($1, $2)", network, withColumn(p.ogr2ogr(clients), weight, "%s AS weight"))
				p.exec("SELECT olq.import_servers($1, $2)", network, p.ogr2ogr(servers))
				imported[network] = true
			}
			before, _ := strconv.ParseFloat(row[6], 64)
			after, _ := strconv.ParseFloat(row[7], 64)
			a := p.ask(network, "k => "+k)
			p.proves(a, before, after, 0.005)
			if k == "3" {
				p.pgRoutingConfirms(network, a)
			}
		})
	}
}

func withColumn(table, column, expression string) string {
	if column == "" {
		return table
	}
	return "SELECT wkb_geometry, " + fmt.Sprintf(expression, column) + " FROM " + table
}

// PostGIS snaps the points afresh, with longitude squeezed to its true scale, and pgRouting searches
// from one vertex joined to the exits of all servers. Clients moved off a fragment are left out.
const pgRoutingDistances = `
	WITH points AS MATERIALIZED (
		SELECT *, ST_Distance(geom::geography, ST_Translate(geom, 1e-3, 0)::geography)
			/ ST_Distance(geom::geography, ST_Translate(geom, 0, 1e-3)::geography) AS squeeze
		FROM (SELECT 'client' AS kind, client_id AS id, geom FROM olq.assignments WHERE query_id = $2 AND status = 'served'
			UNION ALL SELECT 'old', id, geom FROM olq.servers WHERE network = $1) stored
	), attached AS MATERIALIZED (
		SELECT kind, p.id, e.id AS edge_id, ST_LineLocatePoint(line, ST_Scale(p.geom, squeeze, 1)) AS fraction
		FROM points p, LATERAL (
			SELECT * FROM (
				SELECT id, ST_Scale(geom, squeeze, 1) AS line FROM olq.edges WHERE network = $1 ORDER BY geom <-> p.geom LIMIT 12) near
			ORDER BY ST_Distance(line, ST_Scale(p.geom, squeeze, 1)), id LIMIT 1) e
		UNION ALL SELECT 'new', rank, edge_id, fraction FROM olq.locations WHERE query_id = $2
	), places AS MATERIALIZED (
		SELECT a.*, source, target, cost, reverse_cost FROM attached a JOIN olq.edges e ON e.network = $1 AND e.id = a.edge_id
	), exits AS (
		SELECT target AS vertex, (1 - fraction) * abs(cost) AS cost FROM places WHERE kind <> 'client' AND (cost >= 0 OR fraction = 1)
		UNION ALL SELECT source, fraction * abs(reverse_cost) FROM places WHERE kind <> 'client' AND (reverse_cost >= 0 OR fraction = 0)
	), reached AS MATERIALIZED (
		SELECT node, agg_cost FROM pgr_drivingDistance(
			format('SELECT id, source, target, cost, reverse_cost FROM olq.edges WHERE network = %L', $1::text) ||
			(SELECT string_agg(format(' UNION ALL SELECT 0, -1, %s, %s, -1', vertex, cost), '') FROM exits), -1, 1e18)
	), distances AS MATERIALIZED (
		SELECT c.id, least(
			(SELECT agg_cost + c.fraction * abs(c.cost) FROM reached WHERE node = c.source AND (c.cost >= 0 OR c.fraction = 0)),
			(SELECT agg_cost + (1 - c.fraction) * abs(c.reverse_cost) FROM reached WHERE node = c.target AND (c.reverse_cost >= 0 OR c.fraction = 1)),
			(SELECT min(abs(c.fraction - s.fraction) * greatest(c.cost, c.reverse_cost)) FROM places s
				WHERE s.kind <> 'client' AND s.edge_id = c.edge_id
				AND (abs(c.fraction - s.fraction) < 1e-5 OR CASE WHEN s.fraction < c.fraction THEN c.cost ELSE c.reverse_cost END >= 0))
		) AS distance FROM places c WHERE kind = 'client'
	)
	SELECT count(*), count(*) FILTER (WHERE (abs(distance - distance_after) < 0.1) IS NOT TRUE)
	FROM distances d JOIN olq.assignments a ON a.query_id = $2 AND a.client_id = d.id
	WHERE d.id NOT IN (SELECT point_id FROM olq.query_points WHERE query_id = $2 AND kind = 'client')`

func (p planner) pgRoutingConfirms(network string, a answer) {
	p.Helper()
	var compared, differing int
	p.exec("SET jit = off; ANALYZE olq.edges")
	err := p.conn.QueryRow(p.Context(), pgRoutingDistances, network, a.ID).Scan(&compared, &differing)
	if err != nil || compared < 200 || differing > 0 {
		p.Errorf("pgRouting disagrees on %d of %d distances: %v", differing, compared, err)
	}
}
