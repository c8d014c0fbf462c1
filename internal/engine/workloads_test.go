package engine_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"olq/internal/engine"
	"olq/internal/engine/graph"
	"olq/internal/testkit/testshared"
	"olq/internal/testkit/workload"
)

func loadWorkload(t testing.TB, arguments string) *workload.Workload {
	t.Helper()
	w, err := workload.Load(t.Context(), testshared.Path(t), filepath.Join(os.TempDir(), "olq-workloads"), arguments)
	if err != nil {
		t.Fatal(err)
	}
	return w
}

func prepare(t testing.TB, w *workload.Workload) engine.Problem {
	t.Helper()
	p, err := w.Problem(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func knownOptima(t testing.TB, read func(shared string) ([]workload.Optimum, error)) []workload.Optimum {
	t.Helper()
	optima, err := read(testshared.Path(t))
	if err != nil || len(optima) == 0 {
		t.Fatalf("read %d optima: %v", len(optima), err)
	}
	return optima
}

func processorTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // cannot fail with these arguments
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func solveAndLog(t *testing.T, p engine.Problem) *engine.Result {
	t.Helper()
	start, before := time.Now(), processorTime()
	r := solve(t, p)
	t.Logf("%d ms, %d ms of processor: %d servers, %.9g ≥ %.9g, %v", time.Since(start).Milliseconds(),
		(processorTime() - before).Milliseconds(), len(r.Locations), r.CostAfter, r.LowerBound, r.Stats)
	return r
}

// checkOptima solves each row as a subtest, preparing each workload once.
func checkOptima(t *testing.T, optima []workload.Optimum, limit time.Duration) {
	t.Helper()
	var p engine.Problem
	var prepared string
	for _, want := range optima {
		t.Run(fmt.Sprintf("%s,%d", want.Workload, want.K), func(t *testing.T) {
			if prepared != want.Workload {
				p, prepared = prepare(t, loadWorkload(t, want.Workload)), want.Workload
			}
			p.K, p.TimeLimit = want.K, limit
			r := solveAndLog(t, p)
			if math.Abs(r.CostAfter-want.CostAfter) > 1e-6 || !r.Optimal || len(r.Locations) != want.K {
				t.Errorf("cost %f with %d servers, optimal %v; want %f", r.CostAfter, len(r.Locations), r.Optimal, want.CostAfter)
			}
			if want.CostBefore > 0 && math.Abs(r.CostBefore-want.CostBefore) > 1e-6 {
				t.Errorf("cost before %f, want %f", r.CostBefore, want.CostBefore)
			}
		})
	}
}

func TestPublishedVertexOptima(t *testing.T) {
	for _, want := range knownOptima(t, workload.VertexOptima) {
		t.Run(want.Workload, func(t *testing.T) {
			w := loadWorkload(t, want.Workload)
			asLoops := prepare(t, w)
			w.Edges, w.Eligible = w.Edges[:len(w.Edges)-len(w.Eligible)], nil
			for _, c := range w.Clients {
				w.Eligible = append(w.Eligible, graph.Span{Edge: c.Edge, From: c.Fraction, To: c.Fraction})
			}
			for name, p := range map[string]engine.Problem{"loops": asLoops, "sites": prepare(t, w)} {
				p.K = want.K
				if r := solve(t, p); r.CostAfter != want.CostAfter || !r.Optimal {
					t.Errorf("as %s: cost %v, optimal %v; want %v", name, r.CostAfter, r.Optimal, want.CostAfter)
				}
			}
		})
	}
}

func TestOptimaOfARealNetwork(t *testing.T) {
	optima := slices.DeleteFunc(knownOptima(t, workload.Optima), func(o workload.Optimum) bool { return o.Workload != "ny" })
	checkOptima(t, optima, 0)
}
