package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
)

type answer struct {
	seconds              float64 // from submit until wait returns
	before, after, bound float64
	optimal              bool
	stats                struct {
		SolveS      float64 `json:"solve_s"`
		SnapS       float64 `json:"snap_s"`
		EdgesLoaded float64 `json:"edges_loaded"`
	}
}

// gap is how far the answer may be from the optimum, in per cent of the lower bound.
func (a answer) gap() float64 {
	if a.optimal {
		return 0
	}
	return 100 * (a.after - a.bound) / a.bound
}

func (a answer) proof() string {
	if a.optimal {
		return "proven"
	}
	return fmt.Sprintf("%.1f%% above its bound", a.gap())
}

const keepNone = ", keep_assignments => 'none'"

// ask runs a query with further named arguments, each after a comma.
func (b *bench) ask(ctx context.Context, network string, k int, arguments string) (a answer, err error) {
	var id int64
	a.seconds, err = timed(func() error {
		if err := b.conn.QueryRow(ctx, "SELECT olq.submit($1, k => $2"+arguments+")", network, k).Scan(&id); err != nil {
			return err
		}
		return b.exec(ctx, "SELECT * FROM olq.wait($1)", id)
	})
	if err != nil {
		return a, fmt.Errorf("%s, k = %d: %w", network, k, err)
	}
	err = b.conn.QueryRow(ctx, "SELECT cost_before, cost_after, lower_bound, optimal, stats FROM olq.queries WHERE id = $1", id).
		Scan(&a.before, &a.after, &a.bound, &a.optimal, &a.stats)
	return a, err
}

// solve is ask, checked against the workload's optimum where that is known.
func (b *bench) solve(ctx context.Context, name string, k int, arguments string) (answer, error) {
	a, err := b.ask(ctx, name, k, arguments)
	if err != nil {
		return a, err
	}
	const rounding = 1e-6
	for _, known := range b.optima {
		if known.Workload != name || known.K != k {
			continue
		}
		slack := rounding + 1e-9*known.CostAfter
		if math.Abs(a.before-known.CostBefore) > slack || a.bound > known.CostAfter+slack || a.after < known.CostAfter-slack {
			return a, fmt.Errorf("got %+v, but the optimum is %+v", a, known)
		}
		if a.after <= known.CostAfter+slack {
			b.matched[known] = true
		}
	}
	return a, nil
}

// solveKnown answers each k of a workload whose optimum is known and not yet matched.
func (b *bench) solveKnown(ctx context.Context, name string) error {
	for _, known := range b.optima {
		if known.Workload == name && !b.matched[known] {
			if _, err := b.solve(ctx, name, known.K, keepNone); err != nil {
				return err
			}
		}
	}
	return nil
}

func timed(work func() error) (float64, error) {
	started := time.Now()
	err := work()
	return time.Since(started).Seconds(), err
}

// median returns the middle one of three runs.
func median(run func() (answer, error)) (answer, error) {
	var answers []answer
	for range 3 {
		a, err := run()
		if err != nil {
			return a, err
		}
		answers = append(answers, a)
	}
	slices.SortFunc(answers, func(a, b answer) int { return cmp.Compare(a.seconds, b.seconds) })
	return answers[1], nil
}

// measureP times one whole-graph search by pgRouting on the network's own edges. The first search
// of a new session, whose memory is all fresh, is shown but is not P.
func (b *bench) measureP(ctx context.Context, name string) (float64, error) {
	session, err := pgx.Connect(ctx, b.url)
	if err != nil {
		return 0, err
	}
	defer func() { _ = session.Close(ctx) }()
	search := func() (a answer, err error) {
		a.seconds, err = timed(func() error {
			_, err := session.Exec(ctx, `
				SELECT count(*) FROM pgr_drivingDistance(
					format('SELECT id, source, target, cost, reverse_cost FROM olq.edges WHERE network = %L', $1::text),
					(SELECT source FROM olq.edges WHERE network = $1 AND id = 1), 1e18)`, name)
			return err
		})
		return a, err
	}
	first, err := search()
	if err != nil {
		return 0, err
	}
	later, err := median(search)
	if err == nil {
		note(fmt.Sprintf("P on `%s`", name), fmt.Sprintf("%.3g s (a session's first search: %.3g s)", later.seconds, first.seconds))
	}
	return later.seconds, err
}
