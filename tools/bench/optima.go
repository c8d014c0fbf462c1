package main

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"olq/internal/testkit/workload"
)

// known is a value from another solver. Where that was not proven, a better one is welcome.
type known struct {
	name      string
	value     float64
	mayBeBeat bool
}

// tolerance allows for the rounding of the known values.
const tolerance = 1e-8

func (k known) reachedBy(a answer) bool { return a.shortOf(k.value) <= k.slack() }

func (k known) slack() float64 { return tolerance + 1e-6/math.Abs(k.value) }

// tally counts the answers that were held against known values.
type tally struct {
	count, reached, proven int
	seconds, longest       float64
	worst                  float64 // the farthest short of its value that an answer fell, as a share
	slowest                string
	missed                 []string
}

// add fails on an answer that cannot be right. One that merely falls short is counted as missed.
func (t *tally) add(want known, a answer) {
	if a.worse(a.bound, want.value) > want.slack() || !want.mayBeBeat && a.shortOf(want.value) < -want.slack() {
		check(fmt.Errorf("%s: got %v with a bound of %v, but the known value is %v", want.name, a.after, a.bound, want.value))
	}
	t.count++
	t.seconds, t.worst = t.seconds+a.seconds, max(t.worst, a.shortOf(want.value))
	if a.seconds > t.longest {
		t.longest, t.slowest = a.seconds, want.name
	}
	if a.optimal {
		t.proven++
	}
	if want.reachedBy(a) {
		t.reached++
	} else {
		t.missed = append(t.missed, fmt.Sprintf("; %s is %.2g%% short", want.name, 100*a.shortOf(want.value)))
	}
}

func (t *tally) String() string {
	return fmt.Sprintf("%d of %d reached, %d proven; %.3g s in all, the slowest %s in %.3g s%s",
		t.reached, t.count, t.proven, t.seconds, t.slowest, t.longest, strings.Join(t.missed, ""))
}

func (t *tally) reachedRow(work string) {
	row(work, t.String(), "all reached, each in 60 s", t.reached == t.count)
}

func (t *tally) provenRow(work string) {
	row(work, t.String(), "all proven, each in 60 s", t.reached == t.count && t.proven == t.count)
}

// reach is for a value that need only be found. The search would go on until it had a proof, so it is
// first given a few seconds, and the default time limit only if those were not enough.
func (b *bench) reach(want known, in inputs) answer {
	const briefly = 3
	in = in.with(inputs{"max_gap": 0})
	if a := b.ask(in.with(inputs{"time_limit_s": briefly})); want.reachedBy(a) {
		return a
	}
	return b.ask(in)
}

// table reads a CSV file of the shared folder, without its header.
func (b *bench) table(path string) [][]string {
	return must(csv.NewReader(strings.NewReader(b.text(path))).ReadAll())[1:]
}

func (b *bench) text(path string) string {
	return string(must(os.ReadFile(filepath.Join(b.Shared, path))))
}

func number(text string) float64 { return must(strconv.ParseFloat(text, 64)) }

// optimaOn checks every known value of the workloads on one graph.
func optimaOn(graph string) func(*bench) {
	elsewhere := func(name string) bool { return strings.Fields(name)[0] != graph }
	return func(b *bench) {
		var sums, minmax tally
		for _, r := range sample(b, slices.DeleteFunc(b.table("cases/sums.csv"), func(r []string) bool { return elsewhere(r[0]) })) {
			b.use(r[0])
			questions := b.sums(int(number(r[3])), number(cmp.Or(r[2], "0")))
			in := questions[slices.IndexFunc(questions, func(in inputs) bool { return in["objective"] == r[1] })]
			want := known{titleOf("`"+r[0]+"`", in), number(r[4]), r[5] != "equal"}
			sums.add(want, b.reach(want, in))
		}
		sums.reachedRow(fmt.Sprintf("known values of the sums on `%s`, at `max_gap` 0", graph))

		optima := slices.DeleteFunc(must(workload.Optima(b.Shared)), func(o workload.Optimum) bool { return elsewhere(o.Workload) })
		slices.SortStableFunc(optima, func(x, y workload.Optimum) int { return strings.Compare(roadsOf(x.Workload), roadsOf(y.Workload)) })
		for _, optimum := range sample(b, optima) {
			b.use(optimum.Workload)
			b.checkMinmax(&minmax, optimum)
		}
		minmax.provenRow(fmt.Sprintf("known optima of `minmax` on `%s`", graph))
	}
}

func (b *bench) checkMinmax(t *tally, optimum workload.Optimum) {
	a := b.ask(inputs{"k": optimum.K})
	name := fmt.Sprintf("`%s`, k = %d", optimum.Workload, optimum.K)
	if a.before != optimum.CostBefore && !(math.Abs(a.before-optimum.CostBefore) <= 1e-6+1e-9*a.before) {
		check(fmt.Errorf("%s: today's worst cost is %v, not %v", name, a.before, optimum.CostBefore))
	}
	t.add(known{name: name, value: optimum.CostAfter}, a)
}

// pmed asks three questions of each graph. A site at each client is a site at each vertex.
func (b *bench) pmed() {
	var anywhere, centres, medians tally
	optima, medianOptima := must(workload.Optima(b.Shared)), map[string]float64{}
	for _, r := range b.table("data/pmed/pmedian-optima.csv") {
		medianOptima[r[0]] = number(r[1])
	}
	for _, graph := range sample(b, must(workload.VertexOptima(b.Shared))) {
		name := roadsOf(graph.Workload)
		b.use(name)
		if i := slices.IndexFunc(optima, func(o workload.Optimum) bool { return o.Workload == name }); i >= 0 {
			b.checkMinmax(&anywhere, optima[i])
		} else {
			a := b.ask(inputs{"k": graph.K})
			note(fmt.Sprintf("`%s`, anywhere on edges, whose optimum no other solver has given", name), fmt.Sprintf("%s, %.3g s", a.proof(), a.seconds))
		}
		b.importPoints("sites", "vertices", b.pointsOf("clients", "id, edge_id, fraction"))
		centres.add(known{name: name, value: graph.CostAfter}, b.ask(inputs{"k": graph.K, "site_set": "vertices"}))
		medians.add(known{name: name, value: medianOptima[name]}, b.ask(inputs{"k": graph.K, "objective": "minsum", "max_gap": 0}))
	}
	anywhere.provenRow("the `pmed` graphs, `minmax`, anywhere on edges")
	centres.provenRow("the `pmed` graphs, `minmax`, at vertices")
	medians.provenRow("the `pmed` graphs, `minsum`")
}
