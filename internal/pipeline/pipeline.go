// Package pipeline keeps the order of a query's steps: load and snap, solve and verify, then tell the outcome.
package pipeline

import (
	"context"
	"time"

	"olq/internal/engine"
	"olq/internal/engine/instance"
	"olq/internal/engine/objectives"
	"olq/internal/memory"
	"olq/internal/network"
	"olq/internal/outcome"
	"olq/internal/query"
)

// Options bound a pipeline's memory.
type Options struct {
	CacheBytes  int64 // kept between queries
	MemoryBytes int64 // for the loads and solvers of all running queries, which take turns to stay within it
}

// Source is where the inputs are stored.
type Source interface {
	network.Source
	outcome.RoadNames
}

// Pipeline answers queries. It is safe for concurrent use.
type Pipeline struct {
	Memory *memory.Pool
	loader *network.Loader
	names  outcome.RoadNames
}

// New returns a pipeline with an empty cache.
func New(source Source, options Options) *Pipeline {
	return &Pipeline{loader: network.NewLoader(source, options.CacheBytes), names: source, Memory: &memory.Pool{Limit: options.MemoryBytes}}
}

// Run answers q. A fault of the query or of its data is a *query.Refusal.
func (p *Pipeline) Run(ctx context.Context, q query.Query, progress func(query.Progress)) (*query.Answer, error) {
	var answer *query.Answer
	release, err := p.Memory.Within(ctx, func(ctx context.Context, budget *memory.Budget) (err error) {
		answer, err = p.run(ctx, q, budget, progress)
		return err
	})
	switch {
	case err == nil:
		answer.Release = release
		return answer, nil
	case ctx.Err() != nil:
		return nil, ctx.Err()
	}
	return nil, outcome.Failure(q, err)
}

func (p *Pipeline) run(ctx context.Context, q query.Query, budget *memory.Budget, progress func(query.Progress)) (*query.Answer, error) {
	objective, err := objectives.Named(q.Objective)
	if err != nil {
		return nil, err
	}

	progress(query.Progress{Phase: "loading"})
	started := time.Now()
	// Service areas go on beyond an area, as far as the roads do.
	loaded, err := p.loader.Load(ctx, q, objective.AreaSuffices(q.Question) && !q.KeepServiceAreas, budget)
	if err != nil {
		return nil, err
	}
	defer p.loader.Trim()
	if err := outcome.Reserve(q, loaded, budget); err != nil {
		return nil, err
	}
	loading := time.Since(started)

	progress(query.Progress{Phase: "solving"})
	problem, err := loaded.Problem(q, objective)
	if err != nil {
		return nil, err
	}
	problem.Memory = new(instance.Memory)
	problem.Memory.Limit, problem.Memory.OnChange = budget.ForSolver()
	problem.OnBounds = func(lower, upper float64) {
		progress(query.Progress{Phase: "solving", LowerBound: &lower, UpperBound: &upper})
	}
	problem.OnGap = func(gap float64) { progress(query.Progress{Phase: "solving", Gap: &gap}) }
	result, err := engine.Solve(ctx, problem)
	if err != nil {
		return nil, err
	}
	solving := time.Since(started) - loading

	answer, err := outcome.Answer(ctx, q, objective, loaded, result, p.names)
	if err != nil {
		return nil, err
	}
	answer.Stats["load_s"], answer.Stats["solve_s"] = loading.Seconds(), solving.Seconds()
	return answer, nil
}
