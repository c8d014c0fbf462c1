package engine_test

import (
	"fmt"
	"testing"

	"olq/internal/engine"
	"olq/internal/engine/graph"
)

// measure runs a benchmark and adds its processor time, which a busy machine disturbs less.
func measure(b *testing.B, name string, run func()) {
	b.Helper()
	b.Run(name, func(b *testing.B) {
		before := processorTime()
		for b.Loop() {
			run()
		}
		b.ReportMetric((processorTime()-before).Seconds()*1000/float64(b.N), "cpu-ms/op")
	})
}

func BenchmarkEngine(b *testing.B) {
	for _, name := range []string{"ny", "fla"} {
		b.Run(name, func(b *testing.B) {
			w := loadWorkload(b, name)
			g, p := graph.New(w.Vertices, w.Edges), prepare(b, w)
			measure(b, "graph", func() { graph.New(w.Vertices, w.Edges) })
			measure(b, "search", func() { graph.Distances(g, w.Servers, nil, false) })
			measure(b, "allowed", func() { engine.NewAllowed(g, w.Eligible) })
			measure(b, "baseline", func() {
				if _, err := engine.NewBaseline(b.Context(), g, w.Clients, w.Servers, false); err != nil {
					b.Fatal(err)
				}
			})
			for _, p.K = range []int{10, 100, 500} {
				measure(b, fmt.Sprint("k=", p.K), func() { solve(b, p) })
			}
		})
	}
}
