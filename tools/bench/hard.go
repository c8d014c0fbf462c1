package main

import (
	"context"
	"fmt"
	"strings"

	"olq/internal/testkit/workload"
)

func (b *bench) noServers(ctx context.Context) error {
	const name = "ny --servers 0"
	if _, err := b.load(ctx, name); err != nil {
		return err
	}
	p, err := b.measureP(ctx, name)
	if err != nil {
		return err
	}
	if err := b.proveWithin(ctx, name, 10, p, 2); err != nil {
		return err
	}
	for _, want := range []struct {
		k      int
		target string
		gap    float64
	}{{20, "proven in 60 s", 0}, {50, "within 10% in 60 s", 10}} {
		a, err := b.solve(ctx, name, want.k, keepNone)
		if err != nil {
			return err
		}
		row(fmt.Sprintf("`%s`, k = %d", name, want.k), fmt.Sprintf("%s, %.3g s", a.proof(), a.seconds), want.target, a.gap() <= want.gap)
	}
	if err := b.timeLimits(ctx, name, []limited{{50, 0.1}, {200, 2}, {20_000, 2}}); err != nil {
		return err
	}
	return b.solveKnown(ctx, name)
}

type limited struct {
	k       int
	seconds float64
}

func (b *bench) timeLimits(ctx context.Context, name string, limits []limited) error {
	for _, limit := range limits {
		approx, err := b.ask(ctx, name, limit.k, keepNone+", algorithm => 'approx'")
		if err != nil {
			return err
		}
		a, err := b.solve(ctx, name, limit.k, fmt.Sprint(keepNone, ", time_limit_s => ", limit.seconds))
		if err != nil {
			return err
		}
		row(fmt.Sprintf("`%s`, k = %d, limit %g s", name, limit.k, limit.seconds),
			fmt.Sprintf("solving %.2f s, %.2f × the cost of `approx`, %s", a.stats.SolveS, a.after/approx.after, a.proof()),
			"≤ limit + 1 s, ≤ `approx`, a bound", a.stats.SolveS <= limit.seconds+1 && a.after <= approx.after && a.bound > 0)
	}
	return nil
}

func (b *bench) pmed(ctx context.Context) error {
	graphs, err := workload.VertexOptima(b.Shared)
	if err != nil {
		return err
	}
	var unproven []string
	var slowest string
	var longest, total float64
	for _, graph := range graphs {
		name := strings.Fields(graph.Workload)[0]
		if _, err := b.load(ctx, name); err != nil {
			return err
		}
		a, err := b.solve(ctx, name, graph.K, keepNone)
		if err != nil {
			return err
		}
		total += a.seconds
		if !a.optimal {
			unproven = append(unproven, fmt.Sprintf("; %s is %s", name, a.proof()))
		} else if a.seconds > longest {
			slowest, longest = name, a.seconds
		}
	}
	row(fmt.Sprintf("all %d `pmed` graphs, anywhere on edges", len(graphs)),
		fmt.Sprintf("%d proven, %.3g s in all, the slowest %s in %.3g s%s",
			len(graphs)-len(unproven), total, slowest, longest, strings.Join(unproven, "")),
		"proven, each in 60 s", len(unproven) == 0)
	return nil
}

// remainingOptima checks the workloads that no other part has loaded.
func (b *bench) remainingOptima(ctx context.Context) error {
	loaded := map[string]bool{}
	for _, known := range b.optima {
		if b.matched[known] || loaded[known.Workload] {
			continue
		}
		loaded[known.Workload] = true
		if _, err := b.load(ctx, known.Workload); err != nil {
			return err
		}
		if err := b.solveKnown(ctx, known.Workload); err != nil {
			return err
		}
	}
	return nil
}
