package setcover

import (
	"context"
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"

	"olq/internal/engine/instance"
	"olq/internal/engine/parallel"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// hardProblem is far beyond proof.
func hardProblem() Problem { return scatteredProblem(1, 1000, 500, 8) }

func TestTheWorkLimitEndsTheSearchWithACoverAndABound(t *testing.T) {
	for _, skip := range []int{0, 150} {
		p := hardProblem()
		p.Skip, p.WorkLimit = skip, 40e6
		out := Minimize(t.Context(), p)
		if out.Verdict != Unknown || uncoveredBy(p, out.Chosen) > skip {
			t.Errorf("skip %d: %v, leaving %d rows", skip, out.Verdict, uncoveredBy(p, out.Chosen))
		}
		if out.LowerBound >= len(out.Chosen) || 10*out.LowerBound < 6*len(out.Chosen) {
			t.Errorf("skip %d: bound %d for %d sets", skip, out.LowerBound, len(out.Chosen))
		}
		if out.Work < p.WorkLimit || out.Work > p.WorkLimit*11/10 {
			t.Errorf("skip %d: work %d for effort %d", skip, out.Work, p.WorkLimit)
		}
	}
}

func TestNoEffortIsTooSmallForAnHonestOutcome(t *testing.T) {
	for seed := range uint64(15) {
		p := midSizedProblem(seed)
		fewest := len(Minimize(t.Context(), p).Chosen)
		for p.WorkLimit = 1; p.WorkLimit < 3e6; p.WorkLimit += 1 + p.WorkLimit/2 {
			checkHonest(t, p, Minimize(t.Context(), p), fewest)
		}
	}
}

func checkHonest(t *testing.T, p Problem, out Outcome, fewest int) {
	t.Helper()
	if out.Verdict == No || out.LowerBound > fewest || uncoveredBy(p, out.Chosen) > p.Skip || out.Verdict == Yes && len(out.Chosen) != fewest {
		t.Fatalf("effort %d: %v with %d sets and bound %d; the optimum is %d", p.WorkLimit, out.Verdict, len(out.Chosen), out.LowerBound, fewest)
	}
}

// countdown is cancelled once it has been asked so many times.
type countdown struct {
	context.Context //nolint:containedctx // it is one
	left            atomic.Int64
}

func (c *countdown) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func cancelledAfter(t *testing.T, checks int64) *countdown {
	t.Helper()
	c := &countdown{Context: t.Context()}
	c.left.Store(checks)
	return c
}

func TestCancellingAtAnyMomentProvesNothingFalse(t *testing.T) {
	for seed := range uint64(15) {
		p := midSizedProblem(seed)
		fewest := len(Minimize(t.Context(), p).Chosen)
		for checks := int64(0); checks < 4000; checks += 1 + checks/3 {
			checkHonest(t, p, Minimize(cancelledAfter(t, checks), p), fewest)
		}
	}
}

func TestCancellingEndsAHardSearch(t *testing.T) {
	ctx := cancelledAfter(t, 20_000)
	if out := Minimize(ctx, hardProblem()); out.Verdict != Unknown || ctx.left.Load() < -100 {
		t.Errorf("%v, %d checks after the cancellation", out.Verdict, -ctx.left.Load())
	}
}

func TestOutcomeIsTheSameOnAnyNumberOfCores(t *testing.T) {
	defer parallel.Pretend(1)()
	p := hardProblem()
	p.WorkLimit = 40e6
	alone := Minimize(t.Context(), p)
	defer parallel.Pretend(4)()
	if diff := cmp.Diff(alone, Minimize(t.Context(), p)); diff != "" {
		t.Error(diff)
	}
}

func TestTooLittleMemoryProvesNothingFalseAndIsGivenBack(t *testing.T) {
	refusals := 0
	for seed := range uint64(6) {
		p := midSizedProblem(seed)
		fewest := len(Minimize(t.Context(), p).Chosen)
		for limit := int64(1000); limit < 1e6; limit *= 2 {
			memory := &instance.Memory{Limit: limit}
			p.Memory = memory
			out := Minimize(t.Context(), p)
			checkHonest(t, p, out, fewest)
			if out.Verdict == Unknown {
				refusals++
			}
			if out.Verdict == Unknown && !out.OutOfMemory || memory.Free() != limit {
				t.Errorf("seed %d: %v, out of memory %v, with %d of %d bytes free", seed, out.Verdict, out.OutOfMemory, memory.Free(), limit)
			}
		}
	}
	if refusals == 0 {
		t.Error("memory was never refused")
	}
}

func TestAStartThatCoversIsKept(t *testing.T) {
	p := midSizedProblem(1)
	p.Start = Minimize(t.Context(), p).Chosen
	p.K = len(p.Start) + 3
	if out := Solve(t.Context(), p); !slices.Equal(out.Chosen, p.Start) {
		t.Errorf("chose %v from %v", out.Chosen, p.Start)
	}
}

func TestDualsShortenASecondProof(t *testing.T) {
	p := discProblem(4, 400, 1500, 0.1)
	p.WorkLimit = 100e6
	first := Minimize(t.Context(), p)
	p.K, p.Start = first.LowerBound-2, first.Chosen
	cold := Solve(t.Context(), p)
	p.Duals = first.Duals
	if warm := Solve(t.Context(), p); cold.Verdict != No || warm.Verdict != No || warm.Work >= cold.Work {
		t.Errorf("%v after %d without duals, %v after %d with them", cold.Verdict, cold.Work, warm.Verdict, warm.Work)
	}
}

func TestOddHintsAndSetsAreHarmless(t *testing.T) {
	p := midSizedProblem(0)
	fewest := len(Minimize(t.Context(), p).Chosen)
	p.Start = []int{-1, 3, 3, 1 << 20}
	p.Duals = []float64{math.NaN(), math.Inf(1), -5, 1e300}
	p.Sets = append(p.Sets, nil, []uint64{0}, []uint64{0, 1 << 63, math.MaxUint64})
	checkOptimum(t, "odd", p, fewest)
}

func BenchmarkMinimize(b *testing.B) {
	partial := discProblem(1, 300, 1000, 0.15)
	partial.Skip = 10
	for name, p := range map[string]Problem{
		"tiny": discProblem(1, 12, 30, 0.3), "small": discProblem(1, 40, 150, 0.25), "parts": discProblem(1, 2000, 4000, 0.012),
		"discs": discProblem(1, 400, 1500, 0.1), "scattered": scatteredProblem(1, 110, 70, 4), "partial": partial,
	} {
		b.Run(name, func(b *testing.B) {
			var out Outcome
			for b.Loop() {
				out = Minimize(b.Context(), p)
			}
			b.ReportMetric(float64(out.Work), "work/op")
		})
	}
}
