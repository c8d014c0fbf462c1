package capacity

import (
	"cmp"
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
)

// server is one that stands in a plan, old or new.
type server struct {
	instance.Place
	existing int32 // its index in in.Servers, or none
	capacity float64
}

func (p *problem) existingServer(s int32) server {
	return server{instance.Place{Point: p.in.Servers[s], Span: none}, s, p.serverCapacity[s]}
}

func (p *problem) newServer(at instance.Place) server {
	return server{at, none, p.spanCapacity[at.Span]}
}

func (s server) isNew() bool    { return s.existing == none }
func (s server) origin() origin { return origin{point: s.Point} }

func compareServers(a, b server) int {
	return cmp.Or(cmp.Compare(a.Span, b.Span), cmp.Compare(a.existing, b.existing), graph.ComparePoints(a.Point, b.Point))
}

func countNew(servers []server) (count int) {
	for _, s := range servers {
		if s.isNew() {
			count++
		}
	}
	return count
}

// allows tells whether servers keep to the two counts. No step drops a fixed server or takes a site twice.
func (p *problem) allows(servers []server) bool {
	return len(servers) <= p.mostStanding && countNew(servers) <= p.mostNew
}

func (p *problem) canGo(s server) bool { return s.isNew() || !p.isFixed(s.existing) }

// closed lists the existing servers that are not among those given, in order.
func (p *problem) closed(servers []server) []server {
	stands := make([]bool, len(p.in.Servers))
	for _, s := range servers {
		if !s.isNew() {
			stands[s.existing] = true
		}
	}
	var closed []server
	for s := range stands {
		if !stands[s] {
			closed = append(closed, p.existingServer(int32(s)))
		}
	}
	return closed
}

// sitesOf lists the sites that are taken. It is empty if new servers may share a place.
func (p *problem) sitesOf(servers []server) map[int32]bool {
	taken := map[int32]bool{}
	for _, s := range servers {
		if p.Sites && s.isNew() {
			taken[s.Span] = true
		}
	}
	return taken
}

func without(servers []server, j int) []server { return slices.Concat(servers[:j], servers[j+1:]) }

// plan is a set of servers, and an assignment that keeps to their capacities. It is never changed.
type plan struct {
	servers  []server
	assigned []int32   // by client: an index of servers, or none
	distance []float64 // by client, where assigned

	loss       float64
	covered    float64 // the penalties not paid
	travel     float64 // the sum of weight × distance
	cost       float64 // the loss with ties broken: see goal.tieSlope
	unassigned int

	// prices, by server, are what a unit of its capacity is worth, and relaxed is the least cost if clients
	// could be split. A plan that did not come from a flow has no prices.
	prices  []float64
	relaxed float64
}

func (s *solver) newPlan(servers []server, assigned []int32, distance []float64) *plan {
	p := &plan{servers: servers, assigned: assigned, distance: distance}
	for c, j := range assigned {
		switch {
		case j != none:
			p.loss += s.slope[c] * distance[c]
			p.cost += s.tieSlope[c] * distance[c]
			p.travel += s.in.Clients[c].Weight * distance[c]
			p.covered += s.penalty[c]
		case s.takesPart(c):
			p.loss += s.penalty[c]
			p.cost += s.penalty[c]
			p.unassigned++
		}
	}
	p.relaxed = p.cost
	return p
}

// measure makes a plan of an assignment, which it takes over. A client whom its server cannot reach, or has
// no room left for, becomes unassigned. It returns nil if the search must stop.
func (s *solver) measure(servers []server, assigned []int32) *plan {
	columns := s.columnsOf(servers)
	if columns == nil {
		return nil
	}
	distance, kept := make([]float64, len(assigned)), make([]bool, len(assigned))
	for j, column := range columns {
		load := 0.0
		for i, c := range column.clients {
			if assigned[c] == int32(j) && load+s.demand[c] <= servers[j].capacity {
				distance[c], kept[c], load = column.distances[i], true, load+s.demand[c]
			}
		}
		s.work += int64(len(column.clients))
	}
	for c := range assigned {
		if !kept[c] {
			assigned[c] = none
		}
	}
	return s.newPlan(servers, assigned, distance)
}

func (s *solver) columnsOf(servers []server) []*column {
	origins := make([]origin, len(servers))
	for j, server := range servers {
		origins[j] = server.origin()
	}
	return s.full.columns(origins, s.mostEntries/arcShare)
}

func (p *plan) betterThan(other *plan) bool {
	return p.loss < other.loss || p.loss == other.loss && p.travel < other.travel
}

func (p *plan) price(server int32) float64 {
	if p.prices == nil {
		return 0
	}
	return p.prices[server]
}

// members lists each server's clients.
func (p *plan) members() [][]int32 {
	members := make([][]int32, len(p.servers))
	for c, j := range p.assigned {
		if j != none {
			members[j] = append(members[j], int32(c))
		}
	}
	return members
}
