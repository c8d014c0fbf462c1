package engine

import (
	"math"
	"slices"

	"olq/internal/engine/instance"
	"olq/internal/engine/parallel"
)

// Within tells whether a distance is at most the limit, to within rounding.
func Within(distance, limit float64) bool {
	return distance <= limit*(1+instance.Tolerance) && !math.IsInf(distance, 1)
}

// wins tells whether we are nearer than the competitor. A tie, to within rounding, stays with the competitor.
func wins(distance, competitor float64) bool { return distance < competitor*(1-instance.Tolerance) }

// tallier adds clients to the figures of stages.
type tallier struct {
	*Problem
	radius          float64 // -1 without a max_distance
	firstCompetitor int32   // its server number
}

// tally fills in the figures of both stages, and the lists of clients.
func (r *Result) tally(s Search, plan Plan) error {
	t := tallier{Problem: s.Problem, radius: -1, firstCompetitor: int32(len(s.In.Servers) + len(r.Locations))}
	if s.MaxDistance != nil {
		t.radius = *s.MaxDistance
	}
	servers := int(t.firstCompetitor)
	if s.Competitors != nil {
		servers += s.Competitors.Servers()
	}
	r.Before.Loads, r.After.Loads = make([]Load, servers), make([]Load, servers)
	counted := s.In.Without(slices.Concat(plan.Abandoned, plan.Outliers))
	var others, dearest []int32
	for _, part := range t.partsOf(r, counted, servers) {
		r.Before.merge(&part.unchanged)
		r.After.merge(&part.unchanged)
		r.CostAfter = max(r.CostAfter, part.costAfter)
		others, dearest = append(others, part.others...), append(dearest, part.dearest...)
	}
	changed := rankedSet{words: make([]uint64, len(s.In.Clients)/64+1)}
	for _, client := range others {
		c, counts := &s.In.Clients[client], counted.Counts(client)
		from, before := r.Before.serving(client, c)
		to, after := r.After.serving(client, c)
		outlier := !counts && contains(r.Outliers, c.ID)
		t.add(r.Before, client, c, from, before, !outlier)
		t.add(r.After, client, c, to, after, !outlier)
		if from != to {
			changed.add(c.ID)
		}
		if outlier {
			continue
		}
		if to >= 0 {
			r.After.Loads[to].relieves = max(r.After.Loads[to].relieves, c.Weight*before)
			r.Before.WorstCost, r.Before.WorstDistance = max(r.Before.WorstCost, c.Weight*before), max(r.Before.WorstDistance, before)
		} else if err := r.leaveOut(c, counts, plan); err != nil {
			return err
		}
		if s.Competitors != nil { // a client goes to whichever side is nearer
			rival := s.Competitors.data.Clients[client].Before
			before, after = min(before, rival), min(after, rival)
		}
		if after > before*(1+instance.Tolerance) {
			r.WorseOff.Clients, r.WorseOff.Weight = r.WorseOff.Clients+1, r.WorseOff.Weight+c.Weight
		}
	}
	r.CostBefore, r.Changed = r.Before.WorstCost, changed.members()
	slices.Sort(r.Unreachable)
	r.findCritical(s.In, dearest)
	return nil
}

// part is the tally of a run of clients.
type part struct {
	unchanged Stage   // those who count alike in both stages, which is nearly everybody
	others    []int32 // the rest, who are yet to be counted
	costAfter float64
	dearest   []int32 // a superset of the critical clients
}

// partsOf tallies runs of clients side by side. Their number does not follow the cores, so neither does the rounding.
func (t *tallier) partsOf(r *Result, counted *instance.Instance, servers int) []part {
	const mostParts, clientsPerLoad, leastClients = 16, 64, 1 << 14
	clients := len(counted.Clients)
	parts := make([]part, min(1+clients/max(clientsPerLoad*servers, leastClients), mostParts))
	parallel.Each(len(parts), func(_, i int) {
		parts[i] = t.partOf(r, counted, servers, int32(i*clients/len(parts)), int32((i+1)*clients/len(parts)))
	})
	return parts
}

func (t *tallier) partOf(r *Result, counted *instance.Instance, servers int, first, end int32) (p part) {
	loads := make([]Load, servers)
	p.unchanged.Loads = loads
	for client := first; client < end; client++ {
		c, counts := &counted.Clients[client], counted.Counts(client)
		from, _ := r.Before.serving(client, c)
		to, after := r.After.serving(client, c)
		if cost := c.Weight * after; cost >= p.costAfter*(1-instance.Tolerance) && counts && to >= 0 && cost > 0 {
			p.costAfter, p.dearest = max(p.costAfter, cost), append(p.dearest, client)
		}
		switch {
		case from != to || to < 0 || !counts:
			p.others = append(p.others, client)
		case t.Competitors != nil:
			t.add(&p.unchanged, client, c, to, after, true)
		default:
			t.addToLoad(&loads[to], c, after, true)
		}
	}
	if t.Competitors == nil { // the totals then follow from the loads
		for _, load := range loads {
			p.unchanged.merge(&Stage{WorstCost: load.MaxCost, WorstDistance: load.MaxDistance, Travel: load.Travel, ServedWeight: load.Weight, Covered: load.Covered})
		}
	}
	return p
}

// leaveOut records a client that has no server under the answer.
func (r *Result) leaveOut(c *instance.Client, counts bool, plan Plan) error {
	switch {
	case counts && !plan.MayLeaveOut && plan.Assigned != nil:
		return Contradiction("it gave a client no server")
	case counts && !plan.MayLeaveOut:
		r.CostAfter = math.Inf(1)
	case !counts || plan.Assigned == nil:
		r.Unreachable = append(r.Unreachable, c.ID)
	}
	return nil
}

// add counts a client in a stage. An outlier, which is not served, may still be covered.
func (t *tallier) add(s *Stage, client int32, c *instance.Client, server int32, distance float64, served bool) {
	if server >= 0 && served {
		s.WorstCost, s.WorstDistance = max(s.WorstCost, c.Weight*distance), max(s.WorstDistance, distance)
		s.Travel += c.Weight * distance
		s.ServedWeight += c.Weight
	}
	if Within(distance, t.radius) {
		s.Covered += c.Weight
	}
	if t.Competitors != nil {
		if rival := &t.Competitors.data.Clients[client]; wins(distance, rival.Before) {
			s.Won += c.Weight
		} else if rival.Server >= 0 {
			server, distance = t.firstCompetitor+rival.Server, rival.Before
		}
	}
	if server >= 0 {
		t.addToLoad(&s.Loads[server], c, distance, served)
	}
}

func (t *tallier) addToLoad(load *Load, c *instance.Client, distance float64, served bool) {
	if Within(distance, t.radius) {
		load.Covered += c.Weight
	}
	if !served {
		return
	}
	demand, cost := c.Weight, c.Weight*distance
	if t.Demand != nil {
		demand = t.Demand[c.ID]
	}
	load.Clients, load.Weight, load.Demand, load.Travel = load.Clients+1, load.Weight+c.Weight, load.Demand+demand, load.Travel+cost
	if distance > load.MaxDistance || cost > load.MaxCost { // which is rare, and quicker to test than to take a maximum
		load.MaxDistance, load.MaxCost = max(load.MaxDistance, distance), max(load.MaxCost, cost)
	}
}

func (l *Load) add(other Load) {
	l.Clients += other.Clients
	l.Weight += other.Weight
	l.Demand += other.Demand
	l.Covered += other.Covered
	l.Travel += other.Travel
	l.MaxDistance, l.MaxCost = max(l.MaxDistance, other.MaxDistance), max(l.MaxCost, other.MaxCost)
}

func (s *Stage) merge(other *Stage) {
	s.WorstCost, s.WorstDistance = max(s.WorstCost, other.WorstCost), max(s.WorstDistance, other.WorstDistance)
	s.Travel += other.Travel
	s.ServedWeight += other.ServedWeight
	s.Covered += other.Covered
	s.Won += other.Won
	for i := range other.Loads {
		s.Loads[i].add(other.Loads[i])
	}
}

func (r *Result) findCritical(in *instance.Instance, candidates []int32) {
	var critical, pinned []int32
	level := r.CostAfter * (1 - instance.Tolerance)
	for _, client := range candidates {
		c := &in.Clients[client]
		if _, distance := r.After.serving(client, c); c.Weight*distance >= level {
			critical = append(critical, client)
			if c.Weight*in.Floor(client) >= level {
				pinned = append(pinned, client)
			}
		}
	}
	r.Critical, r.Pinned = ids(in, critical), ids(in, pinned)
}

func contains(ascending []int32, value int32) bool {
	_, found := slices.BinarySearch(ascending, value)
	return found
}
