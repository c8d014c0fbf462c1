//go:build long

package sums_test

import (
	"context"
	"testing"
	"time"

	"olq/internal/testkit/oracle"
)

func init() { seeds = 600 }

func TestAllPublishedMedians(t *testing.T) { checkMedians(t) }

func TestValuesOnRealNetworks(t *testing.T) {
	for _, row := range sharedRows(t, "cases", "sums.csv") {
		t.Run(row[0]+","+row[1]+","+row[3], func(t *testing.T) {
			p := ask(t, loadWorkload(t, row[0]), oracle.Sum{Objective: row[1], MaxDistance: number(t, row[2])}, int(number(t, row[3])))
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			a, value := p.solveAndLog(ctx, t)
			want := number(t, row[4])
			if p.better(want, a.Bound) || gap(value, want) > 1e-8 && (row[5] == "equal" || p.better(want, value)) {
				t.Errorf("%v with the bound %v, want %s %v", value, a.Bound, row[5], want)
			}
		})
	}
}

// These are found but not all proven, so each search ends as soon as it has the published value.
func TestPublishedTables(t *testing.T) {
	for _, row := range sharedRows(t, "data", "matrices", "optima.csv") {
		if row[2] == "true" { // capacities
			continue
		}
		t.Run(row[0]+","+row[4], func(t *testing.T) {
			p := ask(t, loadTable(t, row[0]), oracle.Sum{Objective: row[1], MaxDistance: number(t, row[3])}, int(number(t, row[4])))
			want := number(t, row[5])
			ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
			defer cancel()
			p.options.MaxGap, p.in.OnBounds = defaultGap, func(lower, upper float64) {
				if p.Objective == oracle.MinSum && upper == want || p.Objective != oracle.MinSum && lower == want {
					cancel()
				}
			}
			if a, value := p.solveAndLog(ctx, t); value != want || p.better(want, a.Bound) {
				t.Errorf("%v with the bound %v, want %v", value, a.Bound, want)
			}
		})
	}
}
