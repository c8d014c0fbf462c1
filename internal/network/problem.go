package network

import (
	"time"

	"olq/internal/engine"
	"olq/internal/query"
)

// Problem puts a query to the engine, on this scene. With sites, allowed span i is the ith used site.
func (s *Scene) Problem(q query.Query, objective engine.Objective) engine.Problem {
	problem := engine.Problem{
		Objective: objective,
		Question:  q.Question,
		K:         engine.AnyNumber,
		Baseline:  s.Baseline,
		Allowed:   s.choices.allowed,
		TimeLimit: max(1, time.Duration(q.TimeLimitS*float64(time.Second))),
	}
	if q.K != nil {
		problem.K = *q.K
	}
	return problem
}
