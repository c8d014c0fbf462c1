package capacity

import (
	"encoding/binary"
	"hash/fnv"
	"math"
	"slices"
)

// Budgets of the local search, tuned on the pmedcap instances and on towns.
const (
	exchangeRounds = 40 // for each visit to a set of servers
	mostEffort     = 64 // times as many, for a set that keeps its promise
	// A descent goes on only from a plan that is behind the incumbent by less than this share of the gap.
	promise = 0.5
	// One descent may take one part in descentShare of all work so far, and at least leastDescentWork.
	descentShare, leastDescentWork = 20, 100_000_000
)

// trial records the visits to one set of servers.
type trial struct {
	visits  int
	relaxed float64
}

// construct offers the greedy plan.
func (s *solver) construct() {
	if s.assignsAll && s.isAnswer(s.best) && s.settles(s.bound) {
		return
	}
	s.resetHorizons()
	if servers, ok := s.greedy(); ok {
		s.offer(s.assign(servers, exchangeRounds, math.Inf(1)))
	}
	if !s.Greedy && s.best.prices == nil {
		s.try(s.best.servers)
	}
}

// descend alternates between assigning the clients and moving each new server amid its own. It stops when
// that gains nothing, has taken too much work, or is too far from the incumbent to catch up.
func (s *solver) descend(servers []server) {
	budget := s.work + max(s.work/descentShare, leastDescentWork)
	for p := s.try(servers); p != nil && s.work < budget && p.relaxed < s.best.cost+promise*(s.best.loss-s.bound); {
		next := s.stepFrom(p)
		if next == nil || next.relaxed >= p.relaxed {
			return
		}
		p = next
	}
}

// stepFrom recentres a plan's servers, and assigns afresh. It returns nil if that leads nowhere new.
func (s *solver) stepFrom(p *plan) *plan {
	moved := s.recentre(p)
	if slices.Equal(moved, p.servers) {
		return nil
	}
	s.offer(s.measure(moved, slices.Clone(p.assigned)))
	return s.try(moved)
}

// polish takes a step from the incumbent, and reports false if one was taken from it already.
func (s *solver) polish() bool {
	if s.polished == s.best || s.late() {
		return false
	}
	s.polished = s.best
	s.stepFrom(s.best)
	return true
}

// polishWithin polishes until that gains nothing, or so much work has been spent.
func (s *solver) polishWithin(work int64) {
	for budget := s.work + work; s.work < budget && s.polish(); {
		continue
	}
}

// try assigns the clients to a set of servers, and offers the plan. It returns nil for a set that was
// tried before. But one that keeps coming up, and could still win, is tried again with twice the effort.
func (s *solver) try(servers []server) *plan {
	const mostRemembered = 1 << 18
	if len(s.tried) >= mostRemembered {
		clear(s.tried)
	}
	servers = slices.SortedFunc(slices.Values(servers), compareServers)
	key := hashOf(servers)
	t := s.tried[key]
	t.visits++
	s.tried[key] = t
	if t.visits > 1 && (t.visits&(t.visits-1) != 0 || t.relaxed >= s.best.cost*(1-noise)) {
		return nil
	}
	p := s.assign(servers, exchangeRounds*min(t.visits, mostEffort), s.best.cost)
	if p != nil {
		s.tried[key] = trial{t.visits, p.relaxed}
		s.offer(p)
	}
	return p
}

func hashOf(servers []server) uint64 {
	var bytes []byte
	for _, s := range servers {
		bytes = binary.LittleEndian.AppendUint32(bytes, uint32(s.Span))
		bytes = binary.LittleEndian.AppendUint32(bytes, uint32(s.existing))
		bytes = binary.LittleEndian.AppendUint64(bytes, math.Float64bits(s.Fraction))
	}
	hash := fnv.New64a()
	hash.Write(bytes)
	return hash.Sum64()
}
