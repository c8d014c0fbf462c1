package main

import (
	"fmt"
	"math"

	"olq/internal/testkit/workloaddb"
)

// A grid with 31% of its streets missing has New York's 1.39 edges per vertex. Its rows, joined
// by every tenth column, stay connected. %[1]d is its side, %[2]d the clients, %[3]d the servers.
const generateGrid = `
	SELECT setseed(0);
	DROP TABLE IF EXISTS pg_temp.edges, pg_temp.clients, pg_temp.servers;
	CREATE TEMP TABLE edges AS
		SELECT row_number() OVER () AS id, v AS source, v + step AS target,
			100 - 1500 * ln(1 - random()) AS cost, random() < 0.1 AS eligible
		FROM generate_series(0, %[1]d * %[1]d - 1) v, (VALUES (1), (%[1]d)) steps(step)
		WHERE CASE step WHEN 1 THEN (v + 1) %% %[1]d > 0
			ELSE v + step < %[1]d * %[1]d AND (v %% %[1]d %% 10 = 0 OR random() < 0.32) END;
	CREATE TEMP TABLE clients AS
		SELECT 1 + floor(random() * (SELECT count(*) FROM edges))::bigint AS edge_id, random() AS fraction
		FROM generate_series(1, %[2]d);
	CREATE TEMP TABLE servers AS
		SELECT 1 + floor(random() * (SELECT count(*) FROM edges))::bigint AS edge_id, random() AS fraction
		FROM generate_series(1, %[3]d)`

func (b *bench) scale() {
	small, smallMiB := b.grid(1)
	large, largeMiB := b.grid(10)
	const aboutLinear = 15
	row("a generated grid of `ny`'s size, then ten times it: k = 10, first query",
		fmt.Sprintf("%.2f s, then %.2f s (× %.1f); %.0f MiB, then %.0f MiB (× %.1f)",
			small.seconds, large.seconds, large.seconds/small.seconds, smallMiB, largeMiB, largeMiB/smallMiB),
		"about × 10", large.optimal && large.seconds <= aboutLinear*small.seconds && largeMiB <= aboutLinear*smallMiB)
}

func (b *bench) grid(times int) (first answer, peakMiB float64) {
	b.begin(fmt.Sprint("grid ", times))
	b.exec(fmt.Sprintf(generateGrid, int(math.Sqrt(264_346*float64(times))), 300_000*times, 500*times))
	check(workloaddb.Import(b.ctx, b.conn, b.network))
	first = median(func() answer {
		b.restartDaemon()
		return b.ask(inputs{"k": 10})
	})
	return first, b.daemonMiB("VmHWM")
}

// continent joins copies of fla in a chain, each by one edge to the next. The imports read the
// copies straight from the one that is staged.
func (b *bench) continent() {
	b.begin("continent")
	b.stage("fla")
	var edges, vertices, clients, servers int
	check(b.conn.QueryRow(b.ctx, `
		SELECT max(id) + 1, max(greatest(source, target)) + 1, (SELECT max(id) FROM clients), (SELECT max(id) FROM servers) FROM edges`,
	).Scan(&edges, &vertices, &clients, &servers))
	// OFFSET keeps one copy after another, as the rows of a table would be.
	copies := func(rows string, args ...any) string {
		return fmt.Sprintf("SELECT r.* FROM generate_series(0, %d) n, LATERAL ((%s) OFFSET 0) r", b.Copies-1, fmt.Sprintf(rows, args...))
	}
	const points = "SELECT id + n * %d AS id, edge_id + n * %d AS edge_id, fraction FROM %s"
	importing := timed(func() {
		b.exec("SELECT olq.import_roads('continent', $1)", copies(`
			SELECT n::bigint * %[1]d AS id, source + (n - 1) * %[2]d AS source, target + n * %[2]d AS target, cost, false AS eligible
			FROM (SELECT * FROM edges LIMIT 1) link WHERE n > 0
			UNION ALL
			SELECT id + n * %[1]d, source + n * %[2]d, target + n * %[2]d, cost, eligible FROM edges`, edges, vertices))
		b.importPoints("clients", "default", copies(points, clients, edges, "clients"))
		b.importPoints("servers", "default", copies(points, servers, edges, "servers"))
	})
	title := fmt.Sprintf("%d copies of `fla`", b.Copies)
	row(fmt.Sprintf("importing %s: %.1f million edges and %.1f million clients", title, float64(b.Copies*edges)/1e6, float64(b.Copies*clients)/1e6),
		fmt.Sprintf("%.0f s", importing), "≤ 300 s", importing <= 300)

	b.restartDaemon()
	hundred := inputs{"k": 100}.with(byDefault)
	first, peak := b.ask(hundred), b.daemonMiB("VmHWM")/1024
	row(title+", k = 100, from a new daemon, with the default settings", fmt.Sprintf("%s, %.3g s, %.2f GiB", first.proof(), first.seconds, peak),
		"proven, ≤ 20 s, ≤ 6 GiB", first.optimal && first.seconds <= 20 && peak <= 6)
	ten := inputs{"k": 10}
	note(title+", k = 10, a later query; with the default settings",
		fmt.Sprintf("%.3g s; %.3g s", b.repeat(ten).seconds, b.repeat(ten.with(byDefault)).seconds))
	b.exec("UPDATE olq.servers SET set_name = 'moving'")
	moving := ten.with(byDefault).with(inputs{"server_set": "moving"})
	b.ask(moving)
	note(title+", k = 10, with the default settings, after one server moved",
		fmt.Sprintf("%.3g s, and %.2f GiB at the peak", b.afterAMove(moving).seconds, b.daemonMiB("VmHWM")/1024))
}
