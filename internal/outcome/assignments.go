package outcome

import (
	"math"

	"olq/internal/engine"
	"olq/internal/network"
	"olq/internal/query"
)

func (o *outcome) assignments(sheet *network.Sheet) *query.Assignments {
	if sheet.Rows == 0 {
		return nil
	}
	return &query.Assignments{Sheet: &sheet.Sheet, Services: func(first int, into []query.Service) {
		var room [query.BlockRows]int32
		var assignments [query.BlockRows]engine.Assignment
		clients := room[:0]
		for i := range into {
			if client, isUsed := sheet.Used(first + i); isUsed {
				clients = append(clients, client)
			}
		}
		o.result.Assignments(clients, assignments[:])
		next := 0
		for i := range into {
			if client, isUsed := sheet.Used(first + i); isUsed {
				into[i] = o.service(client, assignments[next])
				next++
			} else {
				into[i] = sheet.Usual(first + i)
			}
		}
	}}
}

func (o *outcome) service(client int32, assignment engine.Assignment) query.Service {
	outlier := has(o.result.Outliers, client)
	if math.IsInf(assignment.After, 1) && !outlier {
		s := query.Service{Status: query.StatusUnreachable, DistanceBefore: math.NaN(), DistanceAfter: math.NaN()}
		if o.result.Rationed {
			s.Status, s.HasTarget = query.StatusUnserved, true
		}
		if !math.IsInf(assignment.Before, 1) {
			s.DistanceBefore = assignment.Before
		}
		return s
	}
	s := query.Service{ServedBy: o.servedBy(assignment), DistanceBefore: assignment.Before, DistanceAfter: assignment.After}
	if outlier {
		s.Status = query.StatusOutlier
		return s
	}
	// A cost of 0 is everybody's, so the engine does not list them.
	s.Critical = o.result.CostAfter == 0 || has(o.result.Critical, client)
	switch {
	case o.Competitors != nil:
		s.HasTarget, s.WithinTarget = true, assignment.Won
	case o.query.MaxCost != nil:
		s.HasTarget, s.WithinTarget = true, engine.Within(o.Clients.Weight(o.Clients.Used[client])*assignment.After, *o.query.MaxCost)
	case o.query.MaxDistance != nil:
		s.HasTarget, s.WithinTarget = true, engine.Within(assignment.After, *o.query.MaxDistance)
	}
	return s
}
