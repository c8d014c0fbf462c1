package exact

import (
	"math"

	"olq/internal/engine/instance"
)

// check measures an answer to the relaxation against all the clients, and offers it as the incumbent,
// with any servers that it leaves over put to use. It returns the violators that should become active:
// the worst, and no two close together.
func (s *solver) check(places []instance.Place, threshold float64, k int) []int32 {
	defer func(before int64) { s.counters.work += workPerVertex * (s.field.Work() - before) }(s.field.Work())
	build(s.field, places)
	s.warmStart = places
	violators := s.violators(s.field, threshold)
	room := k - len(places)
	if s.counting {
		room = math.MaxInt
	}
	filled, helped := s.complete(places, threshold, room)
	s.consider(filled)
	if len(filled) <= k {
		s.warmStart = filled
	}
	n := newcomers{active: s.active, chosen: map[int32]bool{}}
	for _, c := range helped {
		n.add(c)
	}
	s.pickApart(&n, violators, threshold, max(s.closing.changes(k), minNewcomers))
	// The relaxation can skip any s.skip violators, so it takes more than that to change its answer.
	for i, wanted := 0, len(n.clients)+s.skip; i < len(violators) && len(n.clients) < max(wanted, 1); i++ {
		n.add(violators[i].client)
	}
	return n.clients
}

// minNewcomers is how many clients a round may admit even if k is smaller. Tuned.
const minNewcomers = 4

// newcomers are the clients that a round will make active.
type newcomers struct {
	active  *activeSet
	chosen  map[int32]bool
	clients []int32
}

func (n *newcomers) add(client int32) bool {
	if n.chosen[client] || n.active.has(client) {
		return false
	}
	n.chosen[client], n.clients = true, append(n.clients, client)
	return true
}

// pickApart takes violators, worst first, that lie apart. Neighbours would add nearly the same row to
// the relaxation. So a pretended server is put on each client that is taken, after which those around it
// are no longer violators.
func (s *solver) pickApart(n *newcomers, violators []clientCost, threshold float64, most int) {
	for _, v := range violators {
		if len(n.clients) >= most || s.ctx.Err() != nil {
			return
		}
		if s.violates(v.client, threshold) && n.add(v.client) {
			s.field.AddWithin(s.radius(v.client, threshold), s.in.Clients[v.client].Point)
		}
	}
}

func (s *solver) violates(client int32, threshold float64) bool {
	return exceeds(s.effectiveCost(client, s.field.Distance(client)), threshold)
}

// complete adds up to room servers to the field, each as near as it can be to a violator.
func (s *solver) complete(places []instance.Place, threshold float64, room int) (filled []instance.Place, helped []int32) {
	filled = places[:len(places):len(places)]
	for before := -1; before < len(helped) && len(helped) < room; {
		before = len(helped)
		violators := s.violators(s.field, threshold)
		for _, v := range violators[min(s.skip, len(violators)):] {
			if len(helped) == room || s.grace.Err() != nil {
				break
			}
			place, distance := s.in.Nearest(v.client)
			if s.violates(v.client, threshold) && exceeds(s.field.Distance(v.client), distance) {
				s.field.Add(place.Point)
				filled, helped = append(filled, place), append(helped, v.client)
			}
		}
	}
	return filled, helped
}
