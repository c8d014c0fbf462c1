package main

import (
	"fmt"
	"strings"
)

// defaultGap is where the objectives that add up stop, unless told otherwise.
const defaultGap = 1e-4

// sums returns a question for each objective that adds up. Under capture the servers are the
// competitors, and we have none.
func (b *bench) sums(k int, radius float64) []inputs {
	b.importPoints("servers", "none", "SELECT 1 AS edge_id, 0 AS fraction WHERE false")
	return []inputs{
		{"k": k, "objective": "minsum"},
		{"k": k, "objective": "max_coverage", "max_distance": radius},
		{"k": k, "objective": "capture", "server_set": "none", "competitor_set": b.set},
	}
}

func titleOf(place string, in inputs) string {
	title := fmt.Sprintf("%s, `%s`, k = %d", place, in["objective"], in["k"])
	if closures, ok := in["closures"]; ok {
		title += fmt.Sprintf(", closing %d", closures)
	}
	return title
}

// toDefaultGap times one run of a later query.
func (b *bench) toDefaultGap(place string, in inputs, p, target float64) answer {
	a := b.askAfresh(in)
	row(titleOf(place, in), a.proof()+", "+ratio(a.seconds, p), fmt.Sprintf("≤ %g P", target), a.gap <= defaultGap && a.seconds <= target*p)
	return a
}

// inOneSecond holds each question, under that time limit, against what greedy finds in the same time.
// Neither inherits the searches of the other.
func (b *bench) inOneSecond(place string, questions []inputs) {
	var results []string
	met := true
	for _, in := range questions {
		in = in.with(inputs{"time_limit_s": 1})
		a := b.askAfresh(in)
		greedy := b.askAfresh(in.with(inputs{"algorithm": "greedy"}))
		short := a.shortOf(greedy.after)
		results = append(results, fmt.Sprintf("`%s` %.2g%% better, %s", in["objective"], 0-100*short, a.proof()))
		met = met && short <= 1e-9 && a.bound > 0
	}
	row(place+", limit 1 s, beside `greedy`", strings.Join(results, "; "), "no worse, and a bound", met)
}

const newYorkRadius, floridaRadius = 20_000, 30_000

func (b *bench) newYorkSums() {
	b.use("ny")
	p, questions := b.pOf("ny"), b.sums(10, newYorkRadius)
	for _, in := range questions {
		alone := b.toDefaultGap("`ny`", in, p, 3)
		b.restartLoaded(in)
		var sweep float64
		for k := 1; k <= 10; k++ {
			sweep += b.ask(in.with(inputs{"k": k})).seconds
		}
		row(fmt.Sprintf("`ny`, `%s`, the sweep k = 1..10", in["objective"]),
			fmt.Sprintf("%.2g times k = 10 alone (%.3g s)", sweep/alone.seconds, sweep), "≤ 3 times", sweep <= 3*alone.seconds)
	}
	hundred := inputs{"k": 100, "objective": "minsum"}
	b.toDefaultGap("`ny`", hundred, p, 15)
	b.inOneSecond("`ny`, k = 10 and then 100", append(questions, hundred))
}

func (b *bench) floridaSums() {
	b.use("fla")
	p, questions, peak := b.pOf("fla"), b.sums(10, floridaRadius), 0.0
	for _, in := range questions {
		b.toDefaultGap("`fla`", in, p, 3)
		peak = max(peak, b.daemonMiB("VmHWM"))
	}
	row("the daemon's peak memory in those three", fmt.Sprintf("%.0f MiB", peak), "≤ 1.5 GiB", peak <= 1536)
	b.inOneSecond("`fla`, k = 10", questions)
}

func (b *bench) noServersSums() {
	b.use(noServers)
	questions := b.sums(10, newYorkRadius)[:2]
	for _, in := range questions {
		b.gapRow(titleOf("`"+noServers+"`", in), in, 0.01)
	}
	b.inOneSecond("`"+noServers+"`, k = 10", questions)
}

// moving returns a question for each objective that can move servers.
func moving(count int, radius float64, capture inputs) []inputs {
	moves := inputs{"k": count, "closures": count}
	return []inputs{
		moves.with(inputs{"objective": "minmax"}),
		moves.with(inputs{"objective": "minsum"}),
		moves.with(inputs{"objective": "max_coverage", "max_distance": radius}),
		moves.with(inputs{"objective": "capture"}).with(capture),
	}
}

// Under capture, half of the servers are ours and half the competitors'.
func (b *bench) newYorkClosures() {
	b.use("ny")
	p, servers := b.pOf("ny"), b.pointsOf("servers", "id, edge_id, fraction")
	b.importPoints("servers", "ours", servers+" AND id % 2 = 0")
	b.importPoints("servers", "theirs", servers+" AND id % 2 = 1")
	questions := moving(3, newYorkRadius, inputs{"server_set": "ours", "competitor_set": "theirs"})
	a := b.askAfresh(questions[0])
	row(titleOf("`ny`", questions[0]), a.proof()+", "+ratio(a.seconds, p), "proven, ≤ 3 P", a.optimal && a.seconds <= 3*p)
	for _, in := range questions[1:] {
		b.toDefaultGap("`ny`", in, p, 15)
	}
}
