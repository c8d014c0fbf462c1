package capacity

import (
	"cmp"
	"math"
	"slices"

	"olq/internal/engine/graph"
)

// firstAnswer makes a plan from a few searches of the graph, so that a large problem has one early.
func (s *solver) firstAnswer() {
	s.offer(s.pour(s.emptyPlan(s.withExisting(s.spreadOut()))))
	if s.Sites && !s.isAnswer(s.best) {
		s.offer(s.pour(s.emptyPlan(s.withExisting(s.addLargestSites(nil)))))
	}
}

func (s *solver) emptyPlan(servers []server) *plan {
	return s.newPlan(servers, slices.Repeat([]int32{none}, len(s.demand)), make([]float64, len(s.demand)))
}

// spreadOut puts new servers at even steps through the clients whose nearest server is too far or too
// busy. Clients are sorted by place, so that spreads them over the map.
func (s *solver) spreadOut() []server {
	load := make([]float64, len(s.in.Servers))
	for c := range s.in.Clients {
		if nearest := s.in.Clients[c].Server; nearest != none {
			load[nearest] += s.demand[c]
		}
	}
	var all, needy []int32
	for c := range s.in.Clients {
		client := &s.in.Clients[c]
		if !s.takesPart(c) {
			continue
		}
		if all = append(all, int32(c)); client.Server == none || client.Before > s.reach || load[client.Server] > s.serverCapacity[client.Server] {
			needy = append(needy, int32(c))
		}
	}
	if len(needy) < s.mostNew {
		needy = all
	}
	var servers []server
	taken := map[int32]bool{}
	for i := 0; i < s.mostNew && len(needy) > 0; i++ {
		place, distance := s.in.Nearest(needy[(2*i+1)*len(needy)/(2*s.mostNew)])
		if !math.IsInf(distance, 1) && !taken[place.Span] {
			servers, taken[place.Span] = append(servers, s.newServer(place)), s.Sites
		}
	}
	if s.Sites {
		return s.addLargestSites(servers)
	}
	return servers
}

func (s *solver) addLargestSites(servers []server) []server {
	taken := s.sitesOf(servers)
	var free []server
	for i, span := range s.in.Allowed.Spans {
		if !taken[int32(i)] {
			free = append(free, s.newServer(s.in.Allowed.At(int32(i), span.From)))
		}
	}
	slices.SortStableFunc(free, largerFirst)
	return append(servers, free[:s.mostNew-len(servers)]...)
}

func largerFirst(a, b server) int { return cmp.Compare(b.capacity, a.capacity) }

// withExisting adds the existing servers to new ones, and leaves out the smallest if too many would stand.
func (s *solver) withExisting(built []server) []server {
	var fixed, optional []server
	for _, server := range append(s.closed(nil), built...) {
		if s.canGo(server) {
			optional = append(optional, server)
		} else {
			fixed = append(fixed, server)
		}
	}
	slices.SortStableFunc(optional, largerFirst)
	return append(fixed, optional[:min(len(optional), s.mostStanding-len(fixed))]...)
}

// pour assigns the clients that a plan leaves over, without any column. In each round they apply to their
// nearest server that is still open. A server takes the nearest that fit, and closes once it refuses one.
func (s *solver) pour(p *plan) *plan {
	assigned, distance := slices.Clone(p.assigned), slices.Clone(p.distance)
	room, open, waiting := make([]float64, len(p.servers)), indices(len(p.servers)), s.unassignedIn(p)
	for j, server := range p.servers {
		room[j] = server.capacity
	}
	for c, j := range assigned {
		if j != none {
			room[j] -= s.demand[c]
		}
	}
	for len(waiting) > 0 && len(open) > 0 {
		applications := s.apply(waiting, p.servers, open)
		refused := make([]bool, len(p.servers))
		waiting = waiting[:0]
		for _, a := range applications {
			if s.demand[a.client] > room[a.server] {
				refused[a.server], waiting = true, append(waiting, a.client)
				continue
			}
			assigned[a.client], distance[a.client] = a.server, a.cost
			room[a.server] -= s.demand[a.client]
		}
		open = slices.DeleteFunc(open, func(j int32) bool { return refused[j] })
	}
	poured := s.newPlan(p.servers, assigned, distance)
	poured.prices, poured.relaxed = p.prices, p.relaxed
	return poured
}

func (s *solver) unassignedIn(p *plan) (clients []int32) {
	for c, j := range p.assigned {
		if j == none && s.takesPart(c) {
			clients = append(clients, int32(c))
		}
	}
	return clients
}

func indices(count int) []int32 {
	list := make([]int32, count)
	for i := range list {
		list[i] = int32(i)
	}
	return list
}

// apply pairs each client with the nearest open server in reach, the nearest pairs first. An arc's cost is
// here its distance.
func (s *solver) apply(clients []int32, servers []server, open []int32) []arc {
	points := make([]graph.Point, len(open))
	for i, j := range open {
		points[i] = servers[j].Point
	}
	sources, err := s.in.Graph.SearchFrom(s.ctx, points)
	if err != nil {
		return nil
	}
	defer sources.Release()
	s.work += int64(searchWork * (len(sources.Reached()) + len(clients)))
	var applications []arc
	for _, c := range clients {
		if distance, i := sources.Nearest(s.in.Clients[c].Point); i != graph.NoLabel && distance <= s.reach {
			applications = append(applications, arc{c, open[i], distance})
		}
	}
	slices.SortFunc(applications, func(a, b arc) int { return cmp.Or(cmp.Compare(a.cost, b.cost), cmp.Compare(a.client, b.client)) })
	return applications
}
