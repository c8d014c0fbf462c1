package engine

import (
	"cmp"
	"context"
	"math"
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
)

// measure builds the result from the plan's choices alone, trusting no figure that the search claimed.
func measure(ctx context.Context, s Search, plan Plan) (*Result, error) {
	r := &Result{problem: s.Problem, Stats: plan.Stats, Remarks: plan.Remarks, Closed: plan.Closed, Outliers: ids(s.In, plan.Outliers)}
	r.MayLeaveOut, r.Rationed = plan.MayLeaveOut, plan.MayLeaveOut && plan.Assigned != nil
	if r.Stats == nil {
		r.Stats = map[string]any{}
	}
	if err := cmp.Or(r.locate(s.In, plan), checkCounts(s, plan)); err != nil {
		return nil, err
	}
	var err error
	r.Before = newStage(len(s.In.Clients), func(func(int32, int32, float64)) {})
	if plan.AssignedToday != nil {
		if r.Before, err = assignedStage(ctx, s.In, s.In.Servers, plan.AssignedToday); err != nil {
			return nil, err
		}
	}
	if plan.Assigned != nil {
		r.After, err = assignedStage(ctx, s.In, slices.Concat(s.In.Servers, plan.Points), plan.Assigned)
	} else {
		r.After, err = nearestStage(ctx, s, plan)
	}
	if err != nil {
		return nil, err
	}
	if err := r.tally(s, plan); err != nil {
		return nil, err
	}
	r.rank(plan)
	return r, nil
}

// ids turns the instance's client indices into the caller's, ascending.
func ids(in *instance.Instance, clients []int32) []int32 {
	var out []int32
	for _, c := range clients {
		out = append(out, in.Clients[c].ID)
	}
	slices.Sort(out)
	return out
}

func (r *Result) locate(in *instance.Instance, plan Plan) error {
	for i, p := range plan.Points {
		place, allowed := in.Allowed.Locate(p)
		if plan.Spans != nil {
			span := in.Allowed.Spans[plan.Spans[i]]
			place, allowed = instance.Place{Point: p, Span: plan.Spans[i]}, span.Edge == p.Edge && span.From <= p.Fraction && p.Fraction <= span.To
		}
		if !allowed {
			return Contradiction("it chose fraction %g of edge index %d, where no server may go", p.Fraction, p.Edge)
		}
		r.Locations = append(r.Locations, Location{Point: place.Point, Span: int(in.Allowed.Spans[place.Span].ID)})
	}
	return nil
}

// nearestStage sends each client to its nearest server. It changes server only for one that is
// strictly nearer, or because its own has closed.
func nearestStage(ctx context.Context, s Search, plan Plan) (*Stage, error) {
	in, existing := s.In, int32(len(s.In.Servers))
	var kept []int32 // the numbers of the servers that stay
	if len(plan.Closed) > 0 {
		var points []graph.Point
		for server, p := range in.Servers {
			if _, closed := slices.BinarySearch(plan.Closed, int32(server)); !closed {
				kept, points = append(kept, int32(server)), append(points, p)
			}
		}
		var err error
		if in, err = in.WithServers(ctx, points); err != nil {
			return nil, err
		}
	}
	field := in.NewField()
	defer field.Release()
	field.Add(plan.Points...)
	return newStage(len(in.Clients), func(visit func(client, server int32, distance float64)) {
		field.EachChanged(func(c int32) { visit(c, existing+field.Location(c), field.Distance(c)) })
		if len(plan.Closed) == 0 {
			return
		}
		for c := range int32(len(in.Clients)) {
			if _, closed := slices.BinarySearch(plan.Closed, s.In.Clients[c].Server); !closed || field.Location(c) >= 0 {
				continue
			}
			if next := in.Clients[c].Server; next >= 0 {
				visit(c, kept[next], in.Clients[c].Before)
			} else {
				visit(c, -1, math.Inf(1))
			}
		}
	}), nil
}

// assignedStage measures each client's distance from the server that it was given, with one search for each server.
func assignedStage(ctx context.Context, in *instance.Instance, servers []graph.Point, assigned []int32) (*Stage, error) {
	others := make([][]int32, len(servers)) // by server, the clients for whom it is not the nearest today
	distance := slices.Repeat([]float64{math.Inf(1)}, len(assigned))
	for c, server := range assigned {
		if server >= 0 && server != in.Clients[c].Server {
			others[server] = append(others[server], int32(c))
		}
	}
	search := in.Graph.Borrow()
	defer search.Release()
	for server, clients := range others {
		search.Clear()
		search.Begin(math.Inf(1))
		search.Seed(servers[server], 0)
		for _, c := range clients {
			for in.DistanceFrom(servers[server], search, c) >= search.Frontier()*(1-instance.Tolerance) && search.Step() {
				continue // the distance is not yet final
			}
			if distance[c] = in.DistanceFrom(servers[server], search, c); math.IsInf(distance[c], 1) {
				return nil, Contradiction("it gave a client to a server that cannot reach it")
			}
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return newStage(len(assigned), func(visit func(client, server int32, distance float64)) {
		for c, server := range assigned {
			if server != in.Clients[c].Server {
				visit(int32(c), server, distance[c])
			}
		}
	}), nil
}

// rank orders the new servers by the worst cost that they relieve, where the worst cost is what
// matters, and then by the weight that they serve.
func (r *Result) rank(plan Plan) {
	existing := r.problem.Baseline.Servers()
	loads := r.After.Loads[existing : existing+len(r.Locations)]
	order := make([]int, len(loads))
	for i := range order {
		order[i] = i
	}
	if !plan.InOrder {
		slices.SortStableFunc(order, func(i, j int) int {
			if plan.CostBound != nil && loads[i].relieves != loads[j].relieves {
				return cmp.Compare(loads[j].relieves, loads[i].relieves)
			}
			return cmp.Or(cmp.Compare(loads[j].Weight, loads[i].Weight), graph.ComparePoints(r.Locations[i].Point, r.Locations[j].Point))
		})
	}
	locations, unranked, rank := slices.Clone(r.Locations), slices.Clone(loads), make([]int32, len(order))
	for to, from := range order {
		r.Locations[to], loads[to], rank[from] = locations[from], unranked[from], int32(to)
		r.Locations[to].Load = loads[to]
		if loads[to].relieves <= r.CostAfter*(1+instance.Tolerance) {
			r.Spare++
		}
	}
	for i, server := range r.After.server {
		if int(server) >= existing {
			r.After.server[i] = int32(existing) + rank[int(server)-existing]
		}
	}
}
