// Package pipeline takes one query from its inputs to its answer: load, snap, solve, verify.
package pipeline

import (
	"context"
	"time"

	"olq/internal/engine"
	"olq/internal/store"
)

// Defaults for Options.
const (
	DefaultCacheBytes  = 512 << 20
	DefaultMemoryBytes = 4 << 30
)

// Options bound a pipeline's memory.
type Options struct {
	CacheBytes  int64 // kept between queries
	MemoryBytes int64 // the most that one query's inputs may need; larger queries take turns to stay within it
}

// Pipeline answers queries, and keeps what they share. It is safe for concurrent use.
type Pipeline struct {
	store  *store.Store
	cache  *cache
	memory *memory
}

// New returns a pipeline with an empty cache.
func New(st *store.Store, options Options) *Pipeline {
	return &Pipeline{store: st, cache: newCache(options.CacheBytes), memory: &memory{limit: options.MemoryBytes}}
}

// Run answers q. A fault of the query or of its data is a *Refusal.
func (p *Pipeline) Run(ctx context.Context, q store.Query, progress func(store.Progress)) (*store.Answer, error) {
	var answer *store.Answer
	err := p.memory.within(ctx, func(budget *store.Budget) (err error) {
		answer, err = p.run(ctx, q, budget, progress)
		return err
	})
	switch {
	case err == nil:
		return answer, nil
	case ctx.Err() != nil:
		return nil, ctx.Err()
	}
	return nil, explain(err, q)
}

func (p *Pipeline) run(ctx context.Context, q store.Query, budget *store.Budget, progress func(store.Progress)) (*store.Answer, error) {
	progress(store.Progress{Phase: "loading"})
	started := time.Now()
	load, err := p.load(ctx, q, budget)
	if err != nil {
		return nil, err
	}
	loaded := time.Now()

	progress(store.Progress{Phase: "solving"})
	problem := newProblem(q, load.scene)
	problem.OnBounds = func(lower, upper float64) {
		progress(store.Progress{Phase: "solving", LowerBound: &lower, UpperBound: &upper})
	}
	result, err := engine.Solve(ctx, problem)
	if err != nil {
		return nil, err
	}
	solved := time.Now()

	answer := outcome{scene: load.scene, query: q, result: result, about: load.snapshot.About}.answer()
	answer.Stats["load_s"] = loaded.Sub(started).Seconds()
	answer.Stats["snap_s"] = load.snapping.Seconds()
	answer.Stats["solve_s"] = solved.Sub(loaded).Seconds()
	answer.Stats["edges_loaded"] = load.edgesRead
	answer.Stats["points_loaded"] = load.pointsRead
	return answer, nil
}

func newProblem(q store.Query, s *scene) engine.Problem {
	problem := engine.Problem{
		Baseline:  s.baseline,
		Allowed:   s.choices.allowed,
		K:         -1,
		Algorithm: q.Algorithm,
		Cover:     coverTarget(q),
		Outliers:  q.Outliers,
		TimeLimit: max(1, time.Duration(q.TimeLimitS*float64(time.Second))),
	}
	if q.K != nil {
		problem.K = *q.K
	}
	return problem
}

func coverTarget(q store.Query) *engine.Target {
	switch {
	case q.Objective != "cover":
		return nil
	case q.MaxCost != nil:
		return &engine.Target{Value: *q.MaxCost, Weighted: true}
	}
	return &engine.Target{Value: *q.MaxDistance}
}

func fromClients(q store.Query) bool {
	return q.Direction == "from_clients"
}
