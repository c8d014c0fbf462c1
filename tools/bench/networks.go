package main

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/jackc/pgx/v5"

	"olq/internal/testkit/workload"
	"olq/internal/testkit/workloaddb"
)

// loaded is the one network that the database holds.
type loaded struct {
	network   string
	set       string          // of the clients and the servers that queries use
	sets      map[string]bool // the workloads whose points are there
	importing float64         // the seconds that the last workload took
	moves     int             // how many servers have been moved
}

// begin makes way for a network, on tables without dead rows. It reports false if that is the one loaded.
func (b *bench) begin(network string) bool {
	if b.network == network {
		return false
	}
	b.loaded = loaded{network: network, set: "default", sets: map[string]bool{}}
	b.exec("TRUNCATE olq.edges, olq.clients, olq.servers, olq.sites, olq._packs, olq._pack_chunks; DELETE FROM olq.queries; DELETE FROM olq.networks")
	if b.daemon == nil {
		b.restartDaemon()
	}
	return true
}

// use makes queries ask about a workload, such as "ny --zipf 2". Workloads that differ only in their
// points share their roads, and each has sets of its own name.
func (b *bench) use(name string) {
	roads := roadsOf(name)
	needsRoads := b.begin(roads)
	if b.set = name; b.sets[name] {
		return
	}
	b.stage(name)
	b.importing = timed(func() {
		if needsRoads {
			b.exec("SELECT olq.import_roads($1, 'edges')", roads)
		}
		b.importPoints("clients", name, "clients")
		b.importPoints("servers", name, "servers")
	})
	b.sets[name] = true
}

func roadsOf(workload string) string {
	if strings.Contains(workload, "--eligible") {
		return workload
	}
	return strings.Fields(workload)[0]
}

// stage fills the temporary tables edges, clients and servers.
func (b *bench) stage(name string) {
	check(workloaddb.Stage(b.ctx, b.conn, must(workload.Generate(b.ctx, b.Shared, b.Cache, name))))
}

func (b *bench) importPoints(layer, set, source string) {
	b.exec("SELECT olq.import_"+layer+"($1, $2, set_name => $3)", b.network, source, set)
}

// pointsOf selects the columns of a layer's present set, for a further import.
func (b *bench) pointsOf(layer, columns string) string {
	return fmt.Sprintf("SELECT %s FROM olq.%s WHERE set_name = '%s'", columns, layer, b.set)
}

// importFile runs "olqd import" on a file of the shared data, or on one at an absolute path.
func (b *bench) importFile(kind, file string, flags ...string) {
	if !filepath.IsAbs(file) {
		file = filepath.Join(b.Shared, "data", file)
	}
	output(b.olqd(append([]string{"import", kind, file, "--network", b.network}, flags...)...))
}

// settle does now what autovacuum would do in the middle of a measurement.
func (b *bench) settle() { b.exec("VACUUM ANALYZE olq.edges, olq.clients") }

// pOf returns P: the time of one whole-graph search by pgRouting on a workload's own edges. The first
// search of a new session, whose memory is all fresh, is shown but is not P.
func (b *bench) pOf(graph string) float64 {
	if b.p[graph] > 0 {
		return b.p[graph]
	}
	if b.network != graph {
		b.use(graph)
	}
	b.settle()
	session := must(pgx.Connect(b.ctx, b.url))
	defer func() { _ = session.Close(b.ctx) }()
	search := func() answer {
		return answer{seconds: timed(func() {
			must(session.Exec(b.ctx, `
				SELECT count(*) FROM pgr_drivingDistance(
					format('SELECT id, source, target, cost, reverse_cost FROM olq.edges WHERE network = %L', $1::text),
					(SELECT source FROM olq.edges WHERE network = $1 AND id = 1), 1e18)`, graph))
		})}
	}
	first := search()
	b.p[graph] = median(search).seconds
	note(fmt.Sprintf("P on `%s`", graph), fmt.Sprintf("%.3g s (a session's first search: %.3g s)", b.p[graph], first.seconds))
	return b.p[graph]
}
