package additive

import (
	"context"
	"errors"
	"math"
	"time"

	"olq/internal/engine"
	"olq/internal/engine/capacity"
	"olq/internal/query"
)

// Today's assignment only gives the figures to compare with, so it gets a fixed, small amount of work.
// With very few clients it is proven too, since there one client more or less shows in every figure.
const (
	fewClients = 100
	todaysTime = 0.1 // the share of the time limit that such a proof may take
)

func solveWithCapacities(ctx context.Context, s engine.Search, coverage bool) (plan engine.Plan, err error) {
	o := capacityOptions(s, coverage)
	if (s.K != 0 || s.Closures > 0) && len(s.In.Servers) > 0 {
		plan.AssignedToday, err = assignToday(ctx, s, o)
		if overloaded, ok := errors.AsType[*capacity.InfeasibleError](err); ok {
			plan.Remarks = []engine.Remark{{Code: query.OverloadedToday, Values: query.Values{"proven": overloaded.Proven}}}
		} else if err != nil {
			return plan, err
		}
	}
	answer, err := capacity.Solve(ctx, ReportingGap(s), o)
	if infeasible, ok := errors.AsType[*capacity.InfeasibleError](err); ok {
		return plan, refusal(infeasible)
	} else if err != nil {
		return plan, err
	}
	for _, place := range answer.Places {
		plan.Points, plan.Spans = append(plan.Points, place.Point), append(plan.Spans, place.Span)
	}
	plan.Closed, plan.Assigned, plan.MayLeaveOut = answer.Closed, answer.Assigned, coverage
	plan.Bound, plan.StoppedBy, plan.Stats = &answer.Bound, answer.StoppedBy, answer.Stats
	if len(plan.Points)+len(plan.Closed) == 0 { // today's servers stand, so this is how they serve
		plan.AssignedToday, plan.Remarks = plan.Assigned, nil
	}
	return plan, nil
}

func capacityOptions(s engine.Search, coverage bool) capacity.Options {
	o := capacity.Options{
		Coverage: coverage, ServerCapacity: s.Capacity, Sites: s.SiteCapacity != nil, Closures: s.Closures, Fixed: s.Fixed,
		Greedy: s.Algorithm == engine.Greedy, MaxGap: s.GapOr(DefaultGap), Grace: s.Grace,
		Demand: make([]float64, len(s.In.Clients)), SpanCapacity: make([]float64, len(s.In.Allowed.Spans)),
	}
	if coverage {
		o.Radius = *s.MaxDistance
	}
	for i := range s.In.Clients {
		if o.Demand[i] = s.In.Clients[i].Weight; s.Demand != nil {
			o.Demand[i] = s.Demand[s.In.Clients[i].ID]
		}
	}
	for i, span := range s.In.Allowed.Spans {
		o.SpanCapacity[i] = s.CapacityAt(int(span.ID))
	}
	return o
}

func assignToday(ctx context.Context, s engine.Search, o capacity.Options) ([]int32, error) {
	today := s.In.Without(s.In.Unserved())
	today.K, today.OnBounds = 0, func(float64, float64) {}
	o.Closures, o.Greedy = 0, len(today.Clients) > fewClients
	if !o.Greedy && s.TimeLimit > 0 {
		var stop context.CancelFunc
		ctx, stop = context.WithTimeout(ctx, time.Duration(todaysTime*float64(s.TimeLimit)))
		defer stop()
	}
	answer, err := capacity.Solve(ctx, today, o)
	return answer.Assigned, err
}

func refusal(e *capacity.InfeasibleError) error {
	values := query.Values{
		"proven": e.Proven, "demand": e.Demand, "unlimited": math.IsInf(e.Capacity, 1), "oversized": len(e.Oversized),
		"short": e.Demand > e.Capacity,
	}
	if !math.IsInf(e.Capacity, 1) {
		values["capacity"] = e.Capacity
	}
	if len(e.Oversized) > 0 {
		values["largest"] = e.LargestCapacity
	}
	return query.Refuse(query.TooLittleCapacity, nil, values)
}
