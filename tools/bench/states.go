package main

import (
	"context"
	"fmt"
)

func (b *bench) newYork(ctx context.Context) error {
	if _, err := b.load(ctx, "ny"); err != nil {
		return err
	}
	p, err := b.measureP(ctx, "ny")
	if err != nil {
		return err
	}
	if err := b.whatIfs(ctx, "ny", p); err != nil {
		return err
	}
	return b.solveKnown(ctx, "ny")
}

func (b *bench) florida(ctx context.Context) error {
	importing, err := b.load(ctx, "fla")
	if err != nil {
		return err
	}
	p, err := b.measureP(ctx, "fla")
	if err != nil {
		return err
	}
	ratioRow("importing `fla`", importing, p, 6)
	if err := b.whatIfs(ctx, "fla", p); err != nil {
		return err
	}
	if err := b.proveWithin(ctx, "fla", 500, p, 1.5); err != nil {
		return err
	}
	approx, err := median(func() (answer, error) { return b.ask(ctx, "fla", 1000, keepNone+", algorithm => 'approx'") })
	if err != nil {
		return err
	}
	ratioRow("`approx`, `fla`, k = 1,000, later query", approx.seconds, p, 0.2)
	if err := b.solveKnown(ctx, "fla"); err != nil {
		return err
	}
	if err := b.timeLimits(ctx, "fla", []limited{{2000, 0.5}, {5000, 5}, {100_000, 2}}); err != nil {
		return err
	}
	return b.memory(ctx, "fla")
}

// whatIfs measures a planner's first question and the ones that follow.
func (b *bench) whatIfs(ctx context.Context, name string, p float64) error {
	first, err := median(func() (answer, error) {
		if err := b.restartDaemon(ctx); err != nil {
			return answer{}, err
		}
		return b.solve(ctx, name, 10, keepNone)
	})
	if err != nil {
		return err
	}
	ratioRow(fmt.Sprintf("`%s`, k = 10, first query after start", name), first.seconds, p, 0.5)

	var slowest answer
	for _, k := range []int{8, 6, 4, 10} {
		later, err := median(func() (answer, error) { return b.solve(ctx, name, k, keepNone) })
		if err != nil {
			return err
		}
		if later.seconds > slowest.seconds {
			slowest = later
		}
	}
	ratioRow(fmt.Sprintf("`%s`, later query, the slowest of k = 4, 6, 8, 10", name), slowest.seconds, p, 0.04)

	keeping, err := median(func() (answer, error) { return b.solve(ctx, name, 10, "") })
	if err != nil {
		return err
	}
	ratioRow(fmt.Sprintf("`%s`, k = 10, keeping all assignments", name), keeping.seconds, p, 1.5)
	if err := b.exec(ctx, "TRUNCATE olq.assignments"); err != nil {
		return err
	}
	return b.proveWithin(ctx, name, 100, p, 0.25)
}

func (b *bench) proveWithin(ctx context.Context, name string, k int, p, target float64) error {
	a, err := median(func() (answer, error) { return b.solve(ctx, name, k, keepNone) })
	if err == nil {
		row(fmt.Sprintf("`%s`, k = %d", name, k), a.proof()+", "+ratio(a.seconds, p),
			fmt.Sprintf("proven, ≤ %g P", target), a.optimal && a.seconds <= target*p)
	}
	return err
}

// memory reports the peak since the daemon started, so after every query above too.
func (b *bench) memory(ctx context.Context, name string) error {
	var resident []float64
	for query := range 500 {
		if _, err := b.solve(ctx, name, 1+query%10, keepNone); err != nil {
			return err
		}
		mib, err := b.daemonMiB("VmRSS")
		if err != nil {
			return err
		}
		if query%250 == 0 {
			resident = append(resident, 0)
		}
		resident[query/250] = max(resident[query/250], mib)
	}
	peak, err := b.daemonMiB("VmHWM")
	if err != nil {
		return err
	}
	row(fmt.Sprintf("the daemon's peak memory on `%s`", name), fmt.Sprintf("%.0f MiB", peak), "≤ 1 GiB", peak <= 1024)
	row("its most over 250 queries, then over 250 more", fmt.Sprintf("%.0f MiB, %.0f MiB", resident[0], resident[1]),
		"flat", resident[1] <= 1.05*resident[0])
	return nil
}
