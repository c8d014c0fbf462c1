package network

import (
	"math"
	"time"

	"olq/internal/engine"
	"olq/internal/query"
)

// Problem puts a query to the engine, on this scene. With sites, allowed span i is the ith used site.
// It refuses a query that needs a value which an import could not use.
func (s *Scene) Problem(q query.Query, objective engine.Objective) (engine.Problem, error) {
	problem := engine.Problem{
		Objective:   objective,
		Question:    q.Question,
		K:           engine.AnyNumber,
		Baseline:    s.Baseline,
		Allowed:     s.choices.allowed,
		Competitors: s.competitorBaseline,
		WarmStart:   s.warmStart,
		TotalWeight: s.Clients.TotalWeight,
		Demand:      s.Clients.demand,
		TimeLimit:   max(1, time.Duration(q.TimeLimitS*float64(time.Second))),
	}
	if q.K != nil {
		problem.K = *q.K
	}
	if q.Closures > 0 {
		if err := s.Servers.checkUsable("fixed", func(row PointRow) bool { return !row.FixedUnknown }); err != nil {
			return problem, err
		}
		problem.Fixed = ofUsed(s.Servers, func(row PointRow) bool { return row.Fixed })
	}
	if q.Capacities {
		for _, layer := range s.Layers() {
			column := "capacity"
			if layer == s.Clients {
				column = "demand"
			}
			if err := layer.checkUsable(column, func(row PointRow) bool { return !math.IsNaN(row.Amount) }); err != nil {
				return problem, err
			}
		}
		problem.Capacity = ofUsed(s.Servers, func(row PointRow) float64 { return row.AmountOr(math.Inf(1)) })
		if s.Sites != nil {
			problem.SiteCapacity = ofUsed(s.Sites, func(row PointRow) float64 { return row.AmountOr(engine.OwnCapacityUnset) })
		}
	}
	return problem, nil
}

// ofUsed returns a value for each point that the engine is given.
func ofUsed[T any](p *Points, value func(PointRow) T) []T {
	values := make([]T, len(p.Used))
	for i, row := range p.Used {
		values[i] = value(p.Row(row))
	}
	return values
}

func (p *Points) checkUsable(column string, usable func(PointRow) bool) error {
	var bad []int32
	for _, row := range p.Used {
		if !usable(p.Row(row)) {
			bad = append(bad, row)
		}
	}
	if len(bad) > 0 {
		return query.Refuse(query.UnusableValue, p.Sample(bad), query.Values{"column": column, "table": string(p.Layer)})
	}
	return nil
}
