package main

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"
)

// inputs are named arguments of olq.submit.
type inputs map[string]any

func (in inputs) with(more inputs) inputs {
	all := maps.Clone(in)
	maps.Copy(all, more)
	return all
}

// byDefault undoes the one input in which a benchmark's query differs from the defaults.
var byDefault = inputs{"keep_assignments": "all"}

type answer struct {
	seconds              float64 // from submit until wait returns
	before, after, bound float64 // the objective's value
	gap                  float64
	optimal, maximised   bool
	stats                struct {
		SolveS      float64 `json:"solve_s"`
		SnapS       float64 `json:"snap_s"`
		EdgesLoaded float64 `json:"edges_loaded"`
	}
}

func (a answer) proof() string {
	if a.optimal {
		return "proven"
	}
	return fmt.Sprintf("%.2g%% from its bound", 100*a.gap)
}

// shortOf is how much worse the answer is than a value, as a share of that value. It is negative if better.
func (a answer) shortOf(value float64) float64 { return a.worse(a.after, value) }

func (a answer) worse(x, than float64) float64 {
	if x == than {
		return 0
	} else if a.maximised {
		return (than - x) / math.Abs(than)
	}
	return (x - than) / math.Abs(than)
}

// ask runs a query on the present network and sets. Unless told to, it keeps no assignments.
func (b *bench) ask(in inputs) (a answer) {
	all := inputs{"client_set": b.set, "server_set": b.set, "keep_assignments": "none"}.with(in)
	submit, args := "SELECT olq.submit($1", []any{b.network}
	for _, name := range slices.Sorted(maps.Keys(all)) {
		args = append(args, all[name])
		submit += fmt.Sprintf(", %s => $%d", name, len(args))
	}
	var id int64
	a.seconds = timed(func() {
		id = value[int64](b, submit+")", args...)
		if _, err := b.conn.Exec(b.ctx, "SELECT * FROM olq.wait($1)", id); err != nil {
			check(fmt.Errorf("%s %v: %w", b.network, all, err))
		}
	})
	check(b.conn.QueryRow(b.ctx, `
		SELECT coalesce(value_before, 'NaN'), value_after, coalesce(value_bound, 'NaN'), coalesce(gap, 'Infinity'), optimal,
			objective IN ('max_coverage', 'capture'), stats
		FROM olq.queries WHERE id = $1`, id,
	).Scan(&a.before, &a.after, &a.bound, &a.gap, &a.optimal, &a.maximised, &a.stats))
	return a
}

// askAfresh is a later query that gains nothing from earlier searches: a new daemon has only loaded its inputs.
func (b *bench) askAfresh(in inputs) answer {
	b.restartLoaded(in)
	return b.ask(in)
}

func (b *bench) restartLoaded(in inputs) {
	b.restartDaemon()
	loading := inputs{"k": 0}
	for _, name := range []string{"objective", "max_distance", "client_set", "server_set", "site_set", "competitor_set"} {
		if given, ok := in[name]; ok {
			loading[name] = given
		}
	}
	b.ask(loading)
}

// repeat is the median of three runs of a query.
func (b *bench) repeat(in inputs) answer { return median(func() answer { return b.ask(in) }) }

func timed(work func()) float64 {
	started := time.Now()
	work()
	return time.Since(started).Seconds()
}

// median returns the middle one of three runs.
func median(run func() answer) answer {
	answers := []answer{run(), run(), run()}
	slices.SortFunc(answers, func(a, b answer) int { return cmp.Compare(a.seconds, b.seconds) })
	return answers[1]
}
