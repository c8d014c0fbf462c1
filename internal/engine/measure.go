package engine

import (
	"cmp"
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
)

// measure builds the result from the plan's points alone, trusting no figure that the search claimed.
func measure(s Search, plan Plan) (*Result, error) {
	in := s.In.Without(slices.Concat(plan.Abandoned, plan.Outliers))
	r := &Result{baseline: s.Baseline, Stats: plan.Stats, CostBefore: in.CostBefore(), Outliers: ids(in, plan.Outliers)}
	if r.Stats == nil {
		r.Stats = map[string]any{}
	}
	if err := r.locate(in, plan.Points); err != nil {
		return nil, err
	}
	field := in.NewField()
	defer field.Release()
	field.Add(plan.Points...)
	_, r.CostAfter = field.Worst()
	r.findCritical(in, field)
	relieved := r.assign(in, field)
	for _, cost := range relieved {
		if cost <= r.CostAfter*(1+instance.Tolerance) {
			r.Spare++
		}
	}
	if !plan.InOrder {
		r.rankBy(relieved)
	}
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

func (r *Result) findCritical(in *instance.Instance, field *instance.Field) {
	if r.CostAfter == 0 {
		return
	}
	var critical, pinned []int32
	level := r.CostAfter * (1 - instance.Tolerance)
	field.EachDearer(level, func(c int32) {
		critical = append(critical, c)
		if in.Clients[c].Weight*in.Floor(c) >= level {
			pinned = append(pinned, c)
		}
	})
	r.Critical, r.Pinned = ids(in, critical), ids(in, pinned)
}

func (r *Result) locate(in *instance.Instance, points []graph.Point) error {
	for _, p := range points {
		place, ok := in.Allowed.Locate(p)
		if !ok {
			return Contradiction("it chose fraction %g of edge index %d, where no server may go", p.Fraction, p.Edge)
		}
		r.Locations = append(r.Locations, Location{Point: place.Point, Span: int(in.Allowed.Spans[place.Span].ID)})
	}
	return nil
}

// assign records who changed server, and returns the worst cost today that each location relieves.
func (r *Result) assign(in *instance.Instance, field *instance.Field) []float64 {
	r.changed.words = make([]uint64, len(in.Clients)/64+1)
	field.EachChanged(func(c int32) { r.changed.add(in.Clients[c].ID) })
	r.Changed = r.changed.seal()
	r.after, r.location = make([]float64, len(r.Changed)), make([]int32, len(r.Changed))
	relieved := make([]float64, len(r.Locations))
	field.EachChanged(func(c int32) {
		client, at := &in.Clients[c], field.Location(c)
		i, _ := r.changed.rank(client.ID)
		r.after[i], r.location[i] = field.Distance(c), at
		if in.Counts(c) {
			l := &r.Locations[at]
			l.Clients++
			l.Weight += client.Weight
			l.MaxCost = max(l.MaxCost, field.Cost(c))
			relieved[at] = max(relieved[at], client.CostBefore())
		}
	})
	return relieved
}

// rankBy puts first the location that relieves the worst cost, and among equals the busiest.
func (r *Result) rankBy(relieved []float64) {
	order := make([]int, len(r.Locations))
	for i := range order {
		order[i] = i
	}
	was := slices.Clone(r.Locations)
	slices.SortFunc(order, func(i, j int) int {
		return cmp.Or(cmp.Compare(relieved[j], relieved[i]), cmp.Compare(was[j].Weight, was[i].Weight),
			graph.ComparePoints(was[i].Point, was[j].Point))
	})
	rank := make([]int32, len(order))
	for to, from := range order {
		r.Locations[to], rank[from] = was[from], int32(to)
	}
	for i, from := range r.location {
		r.location[i] = rank[from]
	}
}
