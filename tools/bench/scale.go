package main

import (
	"context"
	"errors"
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

func (b *bench) scale(ctx context.Context) error {
	small, smallMiB, err := b.grid(ctx, 1)
	if err != nil {
		return err
	}
	large, largeMiB, err := b.grid(ctx, 10)
	if err != nil {
		return err
	}
	const aboutLinear = 15
	row("a generated grid of `ny`'s size, then ten times it: k = 10, first query",
		fmt.Sprintf("%.2f s, then %.2f s (× %.1f); %.0f MiB, then %.0f MiB (× %.1f)",
			small.seconds, large.seconds, large.seconds/small.seconds, smallMiB, largeMiB, largeMiB/smallMiB),
		"about × 10", large.optimal && large.seconds <= aboutLinear*small.seconds && largeMiB <= aboutLinear*smallMiB)
	return nil
}

func (b *bench) grid(ctx context.Context, times int) (first answer, peakMiB float64, err error) {
	side := int(math.Sqrt(264_346 * float64(times)))
	err = errors.Join(b.empty(ctx), b.exec(ctx, fmt.Sprintf(generateGrid, side, 300_000*times, 500*times)))
	if err != nil {
		return first, 0, err
	}
	if err := workloaddb.Import(ctx, b.conn, "grid"); err != nil {
		return first, 0, err
	}
	first, err = median(func() (answer, error) {
		if err := b.settle(ctx); err != nil {
			return answer{}, err
		}
		return b.ask(ctx, "grid", 10, keepNone)
	})
	if err != nil {
		return first, 0, err
	}
	peakMiB, err = b.daemonMiB("VmHWM")
	return first, peakMiB, err
}
