package sums_test

import (
	"fmt"
	"testing"

	"olq/internal/engine/sums"
	"olq/internal/testkit/oracle"
)

func BenchmarkSolve(b *testing.B) {
	for _, c := range []struct {
		workload string
		oracle.Sum
		k      int
		maxGap float64
	}{
		{"ny", oracle.Sum{Objective: oracle.MinSum}, 10, defaultGap},
		{"ny", oracle.Sum{Objective: oracle.MaxCoverage, MaxDistance: 20000}, 10, defaultGap},
		{"ny", oracle.Sum{Objective: oracle.Capture}, 10, defaultGap},
		{"ny", oracle.Sum{Objective: oracle.MinSum}, 100, defaultGap},
		{"ny", oracle.Sum{Objective: oracle.MinSum, Closures: 3}, 3, defaultGap},
		{"ny --servers 0", oracle.Sum{Objective: oracle.MinSum}, 10, 0.1},
		{"pmed36 --vertices", oracle.Sum{Objective: oracle.MinSum}, 10, 0},
	} {
		b.Run(fmt.Sprintf("%s,%s,k=%d,closures=%d", c.workload, c.Objective, c.k, c.Closures), func(b *testing.B) {
			p := ask(b, loadWorkload(b, c.workload), c.Sum, c.k)
			p.options.MaxGap = c.maxGap
			for b.Loop() {
				p.solve(b.Context())
			}
		})
	}
}

func BenchmarkSweep(b *testing.B) {
	p := ask(b, loadWorkload(b, "ny"), oracle.Sum{Objective: oracle.MinSum}, 0)
	p.options.MaxGap = defaultGap
	for b.Loop() {
		p.options.Warm = &sums.Cache{}
		for p.in.K = 1; p.in.K <= 10; p.in.K++ {
			p.solve(b.Context())
		}
	}
}
