package main

import (
	"fmt"
	"slices"
)

func (b *bench) newYork() {
	b.use("ny")
	b.planner("`ny`", "ny")
	b.proveWithin(100, b.pOf("ny"), 0.25)
}

func (b *bench) florida() {
	b.use("fla")
	importing := b.importing
	b.planner("`fla`", "fla")
	p := b.pOf("fla")
	ratioRow("importing `fla`", importing, p, 6)
	b.proveWithin(100, p, 0.25)
	b.proveWithin(500, p, 1.5)
	ratioRow("`approx`, `fla`, k = 1,000, later query", b.repeat(inputs{"k": 1000, "algorithm": "approx"}).seconds, p, 0.2)
	b.timeLimits([]limited{{2000, 0.5}, {5000, 5}, {100_000, 2}})
	b.memory()
}

// planner measures the first question about points that have just been imported, and the ones that follow.
func (b *bench) planner(title, graph string) {
	ten := inputs{"k": 10}
	fromNewDaemon := func(in inputs) answer {
		b.restartDaemon()
		return b.ask(in)
	}
	first := fromNewDaemon(ten)
	p := b.pOf(graph)
	ratioRow(title+", k = 10, first query of a new daemon, straight after the import", first.seconds, p, 0.4)
	ratioRow(title+", first query of each later daemon", median(func() answer { return fromNewDaemon(ten) }).seconds, p, 0.4)
	b.exec("DELETE FROM olq.queries")
	note(title+", the same with the default settings, and no assignments stored yet", ratio(fromNewDaemon(ten.with(byDefault)).seconds, p))

	var later []float64
	for _, k := range []int{8, 6, 4, 10} {
		later = append(later, b.repeat(inputs{"k": k}).seconds)
	}
	ratioRow(title+", a later query, the slowest of k = 4, 6, 8, 10", slices.Max(later), p, 0.04)
	ratioRow(title+", k = 10, a later query with the default settings", b.repeat(ten.with(byDefault)).seconds, p, 0.15)

	moving := b.serversToMove(ten)
	ratioRow(title+", k = 10, after one server moved", b.afterAMove(moving).seconds, p, 0.08)
	note(title+", the same with the default settings", ratio(b.afterAMove(moving.with(byDefault)).seconds, p))
}

// serversToMove returns inputs that use a copy of the servers, which has been asked about once.
func (b *bench) serversToMove(in inputs) inputs {
	b.importPoints("servers", "moving", b.pointsOf("servers", "id, edge_id, fraction, geom"))
	in = in.with(inputs{"server_set": "moving"})
	b.ask(in.with(byDefault))
	return in
}

// afterAMove puts a server where a client is, and asks again: the median of three such moves.
func (b *bench) afterAMove(in inputs) answer {
	return median(func() answer {
		b.moves++
		b.exec(`
			UPDATE olq.servers SET (edge_id, fraction, geom) = (
				SELECT edge_id, fraction, geom FROM olq.clients WHERE (network, set_name, id) = ($1, $2, $3))
			WHERE set_name = 'moving' AND id = $3`, b.network, b.set, b.moves)
		return b.ask(in)
	})
}

func (b *bench) proveWithin(k int, p, target float64) {
	a := b.repeat(inputs{"k": k})
	row(fmt.Sprintf("`%s`, k = %d", b.set, k), a.proof()+", "+ratio(a.seconds, p),
		fmt.Sprintf("proven, ≤ %g P", target), a.optimal && a.seconds <= target*p)
}

// memory reports the peak since the daemon started, so after the queries before it too.
func (b *bench) memory() {
	const queries = 250
	var resident [2]float64
	for query := range 2 * queries {
		b.ask(inputs{"k": 1 + query%10})
		resident[query/queries] = max(resident[query/queries], b.daemonMiB("VmRSS"))
	}
	peak := b.daemonMiB("VmHWM")
	row(fmt.Sprintf("the daemon's peak memory on `%s`", b.set), fmt.Sprintf("%.0f MiB", peak), "≤ 1 GiB", peak <= 1024)
	row("its most over 250 queries, then over 250 more", fmt.Sprintf("%.0f MiB, %.0f MiB", resident[0], resident[1]),
		"flat", resident[1] <= 1.05*resident[0])
}

const noServers = "ny --servers 0"

func (b *bench) noServers() {
	p := b.pOf("ny")
	b.use(noServers)
	b.proveWithin(10, p, 1.5)
	b.ask(inputs{"k": 1}.with(byDefault))
	everyone := b.repeat(inputs{"k": 2}.with(byDefault))
	note("`"+noServers+"`, k = 2, what storing every client's change adds", ratio(everyone.seconds-b.repeat(inputs{"k": 2}).seconds, p))

	a := b.ask(inputs{"k": 20})
	row("`"+noServers+"`, k = 20", fmt.Sprintf("%s, %.3g s", a.proof(), a.seconds), "proven in 60 s", a.optimal)
	b.gapRow("`"+noServers+"`, k = 50", inputs{"k": 50}, 0.09) // which is under 10% above the bound
	b.timeLimits([]limited{{50, 0.1}, {200, 2}, {20_000, 2}})
}

// gapRow lets the search stop as soon as it meets the target, rather than run to the time limit.
func (b *bench) gapRow(work string, in inputs, target float64) {
	a := b.askAfresh(in.with(inputs{"max_gap": target}))
	row(work, fmt.Sprintf("%s after %.3g s", a.proof(), a.seconds), fmt.Sprintf("within %g%% in 60 s", 100*target), a.gap <= target)
}

type limited struct {
	k       int
	seconds float64
}

func (b *bench) timeLimits(limits []limited) {
	for _, limit := range limits {
		approx, a := b.ask(inputs{"k": limit.k, "algorithm": "approx"}), b.ask(inputs{"k": limit.k, "time_limit_s": limit.seconds})
		row(fmt.Sprintf("`%s`, k = %d, limit %g s", b.set, limit.k, limit.seconds),
			fmt.Sprintf("solving %.2f s, %.2f × the cost of `approx`, %s", a.stats.SolveS, a.after/approx.after, a.proof()),
			"≤ limit + 1 s, ≤ `approx`, a bound", a.stats.SolveS <= limit.seconds+1 && a.after <= approx.after && a.bound > 0)
	}
}
