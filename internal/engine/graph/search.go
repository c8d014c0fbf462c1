package graph

import (
	"math"

	"olq/internal/engine/parallel"
)

// NoLabel marks a vertex that no seed has reached.
const NoLabel = -1

// SearchBytesPerVertex is the memory that a Search needs.
const SearchBytesPerVertex = 24

const ringSize = 256

type node struct {
	distance float64
	label    int32
	run      uint32 // the last run that lowered it; 0 if none since Clear
}

// Search finds the distance from the nearest of some seeds to each vertex.
//
// Distances last until Clear, so a later run visits only the vertices that its own seeds bring
// closer. To search backward, use the graph's Reverse.
//
// The queue is a ring of buckets, each a part of an edge wide and scanned in any order. A vertex
// lowered within the current bucket goes through a heap, so none is scanned more than twice.
type Search struct {
	g       *Graph
	nodes   []node
	ceiling []float64
	run     uint32
	reached []int32       // lowered by this run
	touched vertexSet     // lowered by any run
	freed   []vertexRange // scratch for Retract

	limit     float64
	base      float64 // where the current bucket starts
	perBucket float64
	current   uint8
	ring      [ringSize][]queued
	spare     [][]queued // emptied buckets, still in cache
	inRing    int
	near, far minHeap // in the current bucket; beyond the ring
	batch     batch
	preloaded int32 // keeps the compiler from dropping the reads of preload
}

// NewSearch returns a search whose distances start at ceiling, or at +Inf if that is nil.
func NewSearch(g *Graph, ceiling []float64) *Search {
	s := &Search{g: g, nodes: make([]node, g.VertexCount()), ceiling: ceiling, perBucket: 1 / g.bucketWidth}
	s.reached = make([]int32, 0, len(s.nodes)) // growing it would take five times as much in all
	s.touched.bits = make([]uint64, len(s.nodes)/wordSize+1)
	parallel.Ranges(len(s.nodes), verticesPerJob, func(first, end int) {
		for v := first; v < end; v++ {
			s.restore(int32(v))
		}
	})
	return s
}

func (s *Search) restore(v int32) {
	s.nodes[v] = node{distance: math.Inf(1), label: NoLabel}
	if s.ceiling != nil {
		s.nodes[v].distance = s.ceiling[v]
	}
}

// Clear forgets all runs, in time proportional to what they visited.
func (s *Search) Clear() {
	for _, word := range s.touched.words {
		for rest := s.touched.bits[word]; rest != 0; rest &= rest - 1 {
			s.restore(lowest(word, rest))
		}
		s.touched.bits[word] = 0
	}
	s.touched.words, s.reached, s.run = s.touched.words[:0], s.reached[:0], 0
}

// Begin starts a run that goes no farther than limit.
func (s *Search) Begin(limit float64) {
	s.reached = s.reached[:0]
	s.run++
	s.limit, s.base = limit, 0
	s.near, s.far = s.near[:0], s.far[:0]
	for i := 0; s.inRing > 0; i++ {
		s.recycle(uint8(i))
	}
}

func (s *Search) recycle(slot uint8) {
	if bucket := s.ring[slot]; bucket != nil {
		s.inRing -= len(bucket)
		s.ring[slot], s.spare = nil, append(s.spare, bucket[:0])
	}
}

// Retract undoes the seeds whose label is marked as gone, and seeds the run with the rim of what
// they leave. The caller must Seed again all those that stay. Call it first in a run.
func (s *Search) Retract(gone []bool) {
	freed := s.freed[:0]
	for _, word := range s.touched.words {
		var mask uint64
		for rest := s.touched.bits[word]; rest != 0; rest &= rest - 1 {
			if v := lowest(word, rest); gone[s.nodes[v].label] {
				s.restore(v)
				mask |= rest & -rest
			}
		}
		s.touched.bits[word] &^= mask
		freed = appendRanges(freed, word, mask)
	}
	s.touched.dropEmptyWords()
	for _, r := range freed {
		s.seedRim(r)
	}
	s.freed = freed
}

// seedRim offers some vertices the distances that earlier runs left at their neighbours.
func (s *Search) seedRim(r vertexRange) {
	first, arcs, v := s.g.firstArc, s.g.opposite.arcs, r.first
	for i, end := first[r.first], first[r.end]; i < end; i++ {
		if from := &s.nodes[arcs[i].Head]; from.run != 0 && from.run != s.run {
			for first[v+1] <= i {
				v++
			}
			s.SeedVertex(v, from.distance+arcs[i].Cost, from.label)
		}
	}
}

// Seed adds a starting point to the run. The vertices nearest to it will carry its label.
func (s *Search) Seed(p Point, label int32) {
	r := s.g.Road(p.Edge)
	s.SeedVertex(r.Source, r.Along(p.Fraction, 0), label)
	s.SeedVertex(r.Target, r.Along(p.Fraction, 1), label)
}

// SeedVertex starts the run at v as well, at the given distance.
func (s *Search) SeedVertex(v int32, distance float64, label int32) {
	if distance < s.nodes[v].distance && distance <= s.limit {
		s.lower(v, distance, label)
	}
}

func (s *Search) lower(v int32, distance float64, label int32) {
	n := &s.nodes[v]
	if n.run != s.run {
		s.reached = append(s.reached, v)
		if n.run == 0 {
			if s.touched.bits[uint32(v)/wordSize] == 0 {
				s.preload(v &^ (wordSize - 1))
			}
			s.touched.add(v)
		}
	}
	*n = node{distance, label, s.run}
	item := queued{distance, v}
	switch ahead := (distance - s.base) * s.perBucket; {
	case ahead < 1:
		s.near.push(item)
	case ahead < ringSize:
		bucket := &s.ring[s.current+uint8(ahead)]
		if last := len(s.spare) - 1; *bucket == nil && last >= 0 {
			*bucket, s.spare = s.spare[last], s.spare[:last]
		}
		*bucket = append(*bucket, item)
		s.inRing++
	default:
		s.far.push(item)
	}
}

func (s *Search) scan(item queued) {
	n := s.nodes[item.vertex]
	if n.distance < item.distance {
		return
	}
	arcs := s.g.Arcs(item.vertex)
	if len(arcs) > usualDegree && s.g.sink != nil && s.g.sink[item.vertex] {
		return // in a table of distances, a client has a closed arc to every site
	}
	for _, arc := range arcs {
		if d := item.distance + arc.Cost; d < s.nodes[arc.Head].distance && d <= s.limit {
			s.lower(arc.Head, d, n.label)
		}
	}
}

// Step empties one bucket, and tells whether the run has more to do.
func (s *Search) Step() bool {
	for len(s.far) > 0 && (s.far[0].distance-s.base)*s.perBucket < 1 {
		s.near.push(s.far.pop())
	}
	s.scanAll(s.ring[s.current])
	s.recycle(s.current)
	for len(s.near) > 0 {
		s.scan(s.near.pop())
	}
	switch {
	case s.inRing > 0:
		s.base += s.g.bucketWidth
		s.current++
	case len(s.far) > 0:
		s.base = s.far[0].distance
	default:
		s.base = math.Inf(1)
		return false
	}
	return true
}

// Finish completes the run.
func (s *Search) Finish() {
	for more := true; more; {
		more = s.Step()
	}
}

// From clears the search and runs it from p alone, out to limit.
func (s *Search) From(p Point, limit float64) {
	s.Clear()
	s.Begin(limit)
	s.Seed(p, 0)
	s.Finish()
}

// Frontier is the distance below which, up to rounding, the run's distances are final.
func (s *Search) Frontier() float64 { return s.base }

// Reached lists the vertices that this run has lowered, each once. It is valid until the next run.
func (s *Search) Reached() []int32 { return s.reached }

// Distance is the least distance found to v.
func (s *Search) Distance(v int32) float64 { return s.nodes[v].distance }

// Label is the label of the seed nearest to v.
func (s *Search) Label(v int32) int32 { return s.nodes[v].label }

// Enter is the least distance to p through an end of its edge, with that end's label. A seed on the
// same edge may be nearer: see Road.Along.
func (s *Search) Enter(p Point) (distance float64, label int32) {
	r := s.g.Road(p.Edge)
	source, target := s.nodes[r.Source], s.nodes[r.Target]
	bySource, byTarget := source.distance+r.Along(0, p.Fraction), target.distance+r.Along(1, p.Fraction)
	if bySource <= byTarget {
		return bySource, source.label
	}
	return byTarget, target.label
}

// Lowered tells whether v is among Reached.
func (s *Search) Lowered(v int32) bool { return s.nodes[v].run == s.run }

// Turn clears the search and points it at g, which is its graph or the reverse.
func (s *Search) Turn(g *Graph) {
	s.Clear()
	s.g = g
}
