package capacity

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"olq/internal/engine/instance"
	"olq/internal/engine/sums/catchment"
	"olq/internal/engine/sums/cluster"
)

// none stands for no client, no server or no arc.
const none = -1

// slack is the share by which a load may pass a capacity, or a proven bound fall short of the value. It is
// half of the engine's tolerance, which leaves the other half for rounding.
const slack = instance.Tolerance / 2

// problem is what stays the same whatever the goal: the input, the limits and the counts of work.
type problem struct {
	Options
	ctx context.Context
	in  *instance.Instance

	// Demands and capacities are in a unit of their own: see setUnits.
	demand, serverCapacity, spanCapacity []float64
	// An answer has at most mostNew new servers, and at most mostStanding in all.
	mostNew, mostStanding int
	// longest is no less than any finite distance.
	longest float64

	// line has the spans in an order that keeps neighbours together, and gaps tells how far each is from the
	// one before. They are made on first use.
	line []int32
	gaps []cluster.Gap

	mostEntries int // in the columns of one survey
	held        int64
	outOfMemory bool

	// work counts entries of columns read, or steps of a like cost. Budgets are set in it, never in time.
	work                               int64
	nodes, iterations, flows, searches int
}

func newProblem(ctx context.Context, in *instance.Instance, o Options) (*problem, error) {
	if len(o.Demand) != len(in.Clients) || len(o.ServerCapacity) != len(in.Servers) || len(o.SpanCapacity) != len(in.Allowed.Spans) {
		return nil, errors.New("every client needs a demand, and every server and span a capacity")
	}
	p := &problem{Options: o, ctx: ctx, in: in, mostStanding: len(in.Servers) + in.K - o.Closures}
	fixed := 0
	for s := range int32(len(in.Servers)) {
		if p.isFixed(s) {
			fixed++
		}
	}
	if fixed > p.mostStanding {
		return nil, errors.New("so many closures would close a fixed server")
	}
	p.mostNew = min(in.K, p.mostStanding-fixed, len(in.Clients))
	if o.Sites || len(in.Allowed.Spans) == 0 {
		p.mostNew = min(p.mostNew, len(in.Allowed.Spans))
	}
	for e := range int32(in.Graph.EdgeCount()) {
		road := in.Graph.Road(e)
		p.longest += finiteOrZero(road.Forward) + finiteOrZero(road.Backward)
	}
	p.setUnits()
	p.setBudget()
	return p, nil
}

func finiteOrZero(x float64) float64 {
	if math.IsInf(x, 0) {
		return 0
	}
	return x
}

func (p *problem) isFixed(server int32) bool {
	return p.Closures == 0 || p.Fixed != nil && p.Fixed[server]
}

// setUnits counts demand in its greatest common divisor, if it has one. Sums are then exact, and rounding
// a capacity down tightens the bounds: 10 holds as many clients of demand 3 as 9 does. A capacity that
// cannot bind becomes the total demand.
func (p *problem) setUnits() {
	p.demand = make([]float64, len(p.Demand))
	for c, demand := range p.Demand {
		if p.in.Counts(int32(c)) {
			p.demand[c] = demand
		}
	}
	unit := commonDivisor(p.demand)
	if unit > 0 {
		for c := range p.demand {
			p.demand[c] /= unit
		}
	}
	total := sum(p.demand) * (1 + slack)
	convert := func(capacities []float64) []float64 {
		converted := make([]float64, len(capacities))
		for i, capacity := range capacities {
			if converted[i] = min(capacity*(1+slack)/cmp.Or(unit, 1), total); unit > 0 {
				converted[i] = math.Floor(converted[i])
			}
		}
		return converted
	}
	p.serverCapacity, p.spanCapacity = convert(p.ServerCapacity), convert(p.SpanCapacity)
}

// commonDivisor is the largest number of which all the values are whole multiples. It is 0 if that is so
// small that their sum cannot be counted exactly in it.
func commonDivisor(values []float64) float64 {
	const exactIntegers = 1 << 52
	divisor, least := 0.0, sum(values)/exactIntegers
	for _, value := range values {
		for value != 0 && value != divisor {
			divisor, value = value, math.Mod(divisor, value) // Mod is exact
		}
		if divisor > 0 && divisor < least {
			return 0
		}
	}
	return divisor
}

func sum(values []float64) (total float64) {
	for _, value := range values {
		total += value
	}
	return total
}

// checkTotals proves, where that takes no search, that not everybody can be assigned.
func (p *problem) checkTotals() error {
	err := p.infeasible()
	if err.Proven = len(err.Oversized) > 0 || err.Demand > err.Capacity*(1+instance.Tolerance); err.Proven {
		return err
	}
	return nil
}

// infeasible gathers the figures that explain a failure, in the caller's units.
func (p *problem) infeasible() *InfeasibleError {
	optional := slices.Clone(p.SpanCapacity)
	if !p.Sites && p.mostNew > 0 {
		optional = slices.Repeat(optional[:1], p.mostNew)
	}
	slices.Sort(optional)
	optional = optional[len(optional)-p.mostNew:]
	var standing []float64
	for s, capacity := range p.ServerCapacity {
		if p.isFixed(int32(s)) {
			standing = append(standing, capacity)
		} else {
			optional = append(optional, capacity)
		}
	}
	slices.Sort(optional)
	standing = append(standing, optional[max(len(optional)+len(standing)-p.mostStanding, 0):]...)

	err := &InfeasibleError{Capacity: sum(standing), LargestCapacity: slices.Max(append(standing, 0))}
	for c, demand := range p.Demand {
		if !p.in.Counts(int32(c)) {
			continue
		}
		if err.Demand += demand; demand > err.LargestCapacity*(1+slack) {
			err.Oversized = append(err.Oversized, int32(c))
		}
	}
	return err
}

// setBudget shares out the memory. Each entry of the budget may be held in two surveys and in the
// relaxation, and a quarter of them as arcs of a flow. Half of the memory is left for the tree of nodes.
func (p *problem) setBudget() {
	const (
		perClient, perVertex, perSpan = 320, 48, 32
		perEntry                      = 3*entryBytes + arcBytes/arcShare
		// With more entries than this, a search would get through too few iterations to use them.
		usefulEntries = 40_000_000
	)
	g, clients := p.in.Graph, len(p.in.Clients)
	if !p.reserve(catchment.Bytes(g, clients) + int64(perClient*clients+perVertex*g.VertexCount()+perSpan*len(p.in.Allowed.Spans))) {
		return
	}
	p.mostEntries = int(min(p.in.Memory.Free()/2/perEntry, usefulEntries))
}

// reserve counts memory as held until release. Negative bytes give some back.
func (p *problem) reserve(bytes int64) bool {
	if !p.in.Memory.Reserve(bytes) {
		p.outOfMemory = true
		return false
	}
	p.held += bytes
	return true
}

func (p *problem) release() { p.in.Memory.Release(p.held) }

// during runs a step under another context than the search's.
func (p *problem) during(ctx context.Context, step func()) {
	searching := p.ctx
	p.ctx = ctx
	step()
	p.ctx = searching
}

func (p *problem) late() bool { return p.ctx.Err() != nil }
