package exact_test

import (
	"context"
	"reflect"
	"runtime"
	"sync"
	"testing"

	"olq/internal/engine/exact"
	"olq/internal/engine/instance"
	"olq/internal/engine/paper"
	"olq/internal/engine/parallel"
	"olq/internal/testkit/oracle"
)

// questions asks an instance each kind of question, in which memory or the workers could matter.
var questions = map[string]func(ctx context.Context, in instance.Instance) exact.Answer{
	"minmax":   ask(exact.Options{}),
	"outliers": ask(exact.Options{Outliers: 4}),
	"closures": ask(exact.Options{Closures: 2}),
	"cover": func(ctx context.Context, in instance.Instance) exact.Answer {
		in.K = -1
		return exact.Solve(ctx, &in, exact.Options{Grace: ctx, Target: &exact.Target{Value: 170}})
	},
	"greedy": func(ctx context.Context, in instance.Instance) exact.Answer {
		return exact.Answer{Outcome: exact.Greedy(ctx, &in, exact.Options{Grace: ctx, Start: paper.Approx(ctx, &in)})}
	},
}

func ask(o exact.Options) func(context.Context, instance.Instance) exact.Answer {
	return func(ctx context.Context, in instance.Instance) exact.Answer {
		o.Grace, o.Start = ctx, paper.Approx(ctx, &in)
		return exact.Solve(ctx, &in, o)
	}
}

func sparseGrid(side, k int) oracle.Case {
	c := oracle.Grid(2, side)
	c.Servers, c.K = c.Servers[:2], k
	return c
}

// thorough is set by the build tag long. Searches that are short of memory take many rounds.
var thorough bool

func TestAnswersAreTheSameOnAnyNumberOfCores(t *testing.T) {
	const plenty, tight = 1 << 30, 2 << 20
	c := sparseGrid(56, 4)
	for _, limit := range []int64{plenty, tight} {
		for name, question := range questions {
			if limit == tight && name != "minmax" && !thorough {
				continue
			}
			var want exact.Answer
			for _, cores := range []int{1, 2, 8} {
				restore := parallel.Pretend(cores)
				in := pose(t, c)
				in.Memory = &instance.Memory{Limit: limit}
				got := question(t.Context(), *in)
				if restore(); cores == 1 {
					want = got
				} else if !reflect.DeepEqual(got, want) {
					t.Errorf("%s within %d bytes: on %d cores %+v, on one %+v", name, limit, cores, got, want)
				}
			}
		}
	}
}

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// The heap is measured each time that a solver says it holds a twentieth more than ever before.
func TestWhatSolversReserveIsWhatTheHeapHolds(t *testing.T) {
	const limit, smallThings = 6 << 20, 1 << 19
	defer parallel.Pretend(1)()
	hard := map[string]func(context.Context, instance.Instance) exact.Answer{
		"minmax": questions["minmax"], "greedy": questions["greedy"],
		"quick_minmax": func(ctx context.Context, in instance.Instance) exact.Answer {
			return exact.Answer{Outcome: paper.QuickMinMax(ctx, &in, paper.Approx(ctx, &in), 0)}
		},
	}
	if thorough {
		hard["outliers"], hard["closures"] = ask(exact.Options{Outliers: 300}), questions["closures"]
	}
	for name, question := range hard {
		in := pose(t, sparseGrid(90, 6))
		in.Evaluate(nil) // makes the field that the baseline keeps
		var mu sync.Mutex
		var now, peak, heapPeak int64
		before := liveHeap()
		in.Memory = &instance.Memory{Limit: limit, OnChange: func(held int64) {
			mu.Lock()
			defer mu.Unlock()
			if now = held; held > peak+peak/20 {
				heap := liveHeap() - before
				if peak, heapPeak = held, max(heapPeak, heap); heap > held+held/5+smallThings {
					t.Errorf("%s holds %d bytes, and has reserved %d", name, heap, held)
				}
			}
		}}
		answer := question(t.Context(), *in)
		if now != 0 || peak > 2*heapPeak+smallThings || heapPeak > limit+limit/4 {
			t.Errorf("%s reserved up to %d bytes and held %d, and still has %d reserved", name, peak, heapPeak, now)
		}
		if name != "greedy" && !answer.Optimal && answer.StoppedBy != instance.MemoryLimit {
			t.Errorf("%s is not proven, and was stopped by %q", name, answer.StoppedBy)
		}
	}
}

func TestTheSearchMayStopAtAGap(t *testing.T) {
	in := pose(t, sparseGrid(40, 8))
	proof, rough := solve(t, in, exact.Options{}), solve(t, in, exact.Options{MaxGap: 0.2})
	cost := in.Evaluate(rough.Points)
	if cost-rough.LowerBound > 0.2*cost || rough.LowerBound > proof.LowerBound || rough.Optimal || rough.StoppedBy != "" {
		t.Errorf("cost %v, %+v; the optimum is %v", cost, rough, proof.LowerBound)
	}
}
