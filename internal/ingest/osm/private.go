package osm

import (
	"cmp"
	"container/heap"
	"slices"
)

// A private road leads to the homes on it, and gives no short cut between public roads. A graph
// cannot say that of a road with two entrances: if a home can be reached from one and left by the
// other, the whole road can be driven. So each stretch is given to its nearest entrance, and the
// road is cut where the stretches of two entrances meet:
//
//	A ===== public ===== B
//	 \                  /
//	  '--- a --| |-- b-'      a is reached from A, and b from B
//
// It stays whole where it is the only link between two public networks, since it then cuts nothing short.

// enclosedShare of the public roads' length is the most that counts as part of an estate when only
// private roads lead to it. Mappers seldom tag every drive behind a gate. It equals the default
// fragment_share, under which such a piece would not be built on if the private roads were left out.
const enclosedShare = 0.01

// estates is the work of cutting private roads.
type estates struct {
	*network
	// public joins the vertices that public roads join.
	public disjointSets
	// inner lists, by vertex, the edges that are private or lie behind private ones.
	inner map[int32][]int32
	// nearest holds each inner vertex's nearest entrance.
	nearest map[int32]reach
}

type reach struct {
	vertex, entrance int32
	metres           float64
}

func (n *network) settlePrivateRoads() {
	if !slices.ContainsFunc(n.edges, func(e edge) bool { return e.inner }) {
		return
	}
	s := &estates{network: n, public: newDisjointSets(n.vertices), inner: map[int32][]int32{}, nearest: map[int32]reach{}}
	s.spreadFrom(s.findEntrances())
	s.cutShortCuts()
}

// findEntrances marks the enclosed edges as inner, and returns the vertices where inner edges meet the others.
func (s *estates) findEntrances() (entrances reaches) {
	isOpen := s.openPieces()
	for index := range s.edges {
		e := &s.edges[index]
		if e.inner = e.inner || !isOpen[s.public.find(e.ends[0])]; !e.inner {
			continue
		}
		for _, vertex := range e.ends {
			if len(s.inner[vertex]) == 0 && isOpen[s.public.find(vertex)] {
				entrances = append(entrances, reach{vertex: vertex, entrance: vertex})
			}
			s.inner[vertex] = append(s.inner[vertex], int32(index))
		}
	}
	return entrances
}

// openPieces marks the pieces of public road that are not enclosed: the large ones, and the
// longest of those that private roads join to each other.
func (s *estates) openPieces() map[int32]bool {
	for _, e := range s.edges {
		if !e.inner {
			s.public.join(e.ends[0], e.ends[1])
		}
	}
	all := slices.Clone(s.public)
	lengths, total := map[int32]float64{}, 0.0
	for _, e := range s.edges {
		if e.inner {
			all.join(e.ends[0], e.ends[1])
			continue
		}
		if s.roads[e.way].ferry {
			e.metres = 0
		}
		lengths[s.public.find(e.ends[0])] += e.metres
		total += e.metres
	}
	longest := map[int32]float64{}
	for piece, metres := range lengths {
		longest[all.find(piece)] = max(longest[all.find(piece)], metres)
	}
	isOpen := map[int32]bool{}
	for piece, metres := range lengths {
		isOpen[piece] = metres >= enclosedShare*total || metres == longest[all.find(piece)]
	}
	return isOpen
}

// spreadFrom is Dijkstra's search from all entrances at once, by length and in both directions.
func (s *estates) spreadFrom(queue reaches) {
	for _, entrance := range queue {
		s.nearest[entrance.vertex] = entrance
	}
	for len(queue) > 0 {
		at := heap.Pop(&queue).(reach)
		if at != s.nearest[at.vertex] {
			continue
		}
		for _, index := range s.inner[at.vertex] {
			e := s.edges[index]
			next := reach{e.ends[0] + e.ends[1] - at.vertex, at.entrance, at.metres + e.metres}
			if known, found := s.nearest[next.vertex]; !found || next.metres < known.metres {
				s.nearest[next.vertex] = next
				heap.Push(&queue, next)
			}
		}
	}
}

func (s *estates) cutShortCuts() {
	var borders []*edge
	for index := range s.edges {
		e := &s.edges[index]
		if !e.inner {
			continue
		}
		from, isReached := s.nearest[e.ends[0]]
		if e.stranded = !isReached; isReached && from.entrance != s.nearest[e.ends[1]].entrance {
			borders = append(borders, e)
		}
	}
	through := func(e *edge) float64 { return s.nearest[e.ends[0]].metres + e.metres + s.nearest[e.ends[1]].metres }
	slices.SortStableFunc(borders, func(a, b *edge) int { return cmp.Compare(through(a), through(b)) })
	deadEnded := map[int32]bool{}
	for _, e := range borders {
		from, to := s.nearest[e.ends[0]], s.nearest[e.ends[1]]
		if !s.public.join(from.entrance, to.entrance) {
			e.cut, e.cutAt = true, through(e)/2-from.metres
			deadEnded[from.entrance], deadEnded[to.entrance] = true, true
		}
	}
	// A one-way drive that is cut must be left the way that it was entered.
	for index := range s.edges {
		if e := &s.edges[index]; e.inner && !e.stranded {
			e.twoWay = deadEnded[s.nearest[e.ends[0]].entrance] || deadEnded[s.nearest[e.ends[1]].entrance]
		}
	}
}

// reaches is a heap, nearest first.
type reaches []reach

func (r reaches) Len() int           { return len(r) }
func (r reaches) Less(i, j int) bool { return r[i].metres < r[j].metres }
func (r reaches) Swap(i, j int)      { r[i], r[j] = r[j], r[i] }
func (r *reaches) Push(item any)     { *r = append(*r, item.(reach)) }

func (r *reaches) Pop() any {
	last := (*r)[len(*r)-1]
	*r = (*r)[:len(*r)-1]
	return last
}

// disjointSets holds each member's parent.
type disjointSets []int32

func newDisjointSets(size int32) disjointSets {
	sets := make(disjointSets, size)
	for member := range sets {
		sets[member] = int32(member)
	}
	return sets
}

func (d disjointSets) find(member int32) int32 {
	for d[member] != member {
		d[member] = d[d[member]]
		member = d[member]
	}
	return member
}

// join says whether the two were apart.
func (d disjointSets) join(a, b int32) bool {
	a, b = d.find(a), d.find(b)
	d[max(a, b)] = min(a, b)
	return a != b
}
