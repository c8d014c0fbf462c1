package capacity

import (
	"math"
	"slices"
)

// tidy leaves no server idle that could be of use, and none built that adds nothing.
func (s *solver) tidy() {
	// Testing one server takes a flow, so the tests get a tenth of the work so far, and at least this.
	const leastWork = 200_000_000
	if idle := s.idle(); (len(idle) > 0 || countNew(s.best.servers) < s.mostNew) && !s.settles(s.bound) {
		s.offer(s.assign(s.replace(s.best, idle, 0), exchangeRounds, s.best.cost))
	}
	if s.best.unassigned > 0 { // some may fit in what room is left
		s.offer(s.pour(s.best))
	}
	s.dropIdle()
	budget := s.work + max(s.work/10, leastWork)
	for s.dropOne(budget) {
		s.dropIdle()
	}
	if !s.assignsAll && !s.Greedy {
		clear(s.tried)
		s.try(s.best.servers)
		s.polishWithin(leastWork)
		s.dropIdle()
	}
}

// idle lists the incumbent's new servers that have no clients.
func (s *solver) idle() (idle []int32) {
	for j, members := range s.best.members() {
		if len(members) == 0 && s.best.servers[j].isNew() {
			idle = append(idle, int32(j))
		}
	}
	return idle
}

// dropIdle takes out the idle new servers, and reopens as many closed ones as may then stand.
func (s *solver) dropIdle() {
	p, idle := s.best, s.idle()
	var servers []server
	index := make([]int32, len(p.servers))
	for j, server := range p.servers {
		if _, isIdle := slices.BinarySearch(idle, int32(j)); !isIdle {
			index[j], servers = int32(len(servers)), append(servers, server)
		}
	}
	closed := s.closed(servers)
	reopened := closed[:min(len(closed), s.mostStanding-len(servers))]
	if len(idle)+len(reopened) == 0 {
		return
	}
	assigned := slices.Clone(p.assigned)
	for c, j := range assigned {
		if j != none {
			assigned[c] = index[j]
		}
	}
	s.best = s.newPlan(append(servers, reopened...), assigned, p.distance)
}

// dropOne looks for a new server without which the loss is no higher, perhaps with a closed one reopened.
func (s *solver) dropOne(budget int64) bool {
	p := s.best
	if countNew(p.servers) == 0 || s.late() {
		return false
	}
	cutoff := p.loss * (1 + noise)
	if !s.assignsAll {
		cutoff += tieShare * s.totalPenalty
	}
	value, _ := s.valueAndBound()
	for _, j := range s.leastMissed(p) {
		if !p.servers[j].isNew() {
			continue
		}
		for _, servers := range s.reopenings(without(p.servers, j)) {
			// Where split clients would fit and whole ones do not yet, the packing is tight, and gets more effort.
			for effort := 1; effort <= mostEffort; effort *= 4 {
				if s.work > budget || s.late() {
					return false
				}
				q := s.assign(servers, effort*exchangeRounds, math.Nextafter(cutoff, math.Inf(1)))
				if q != nil && q.loss <= p.loss+noise*value {
					s.best = q
					return true
				}
				if q == nil || q.relaxed > cutoff {
					break
				}
			}
		}
	}
	return false
}

// reopenings lists the ways to add one closed server to some servers, or just those if none is closed.
func (p *problem) reopenings(servers []server) [][]server {
	var ways [][]server
	for _, closed := range p.closed(servers) {
		ways = append(ways, append(slices.Clip(servers), closed))
	}
	if ways == nil {
		return [][]server{servers}
	}
	return ways
}
