package sums

import (
	"slices"

	"olq/internal/engine/sums/catchment"
	"olq/internal/engine/sums/pmedian"
)

// batchSize groups are measured between two checks of the memory.
const batchSize = 64

// measure gives the groups their columns. It reports false if the search must stop.
func (s *search) measure(groups []*group) bool {
	bytes := bytesOf(s.live)
	for batch := range slices.Chunk(groups, batchSize) {
		s.model.Each(len(batch), func(probe *catchment.Probe, i int) {
			if s.ctx.Err() == nil {
				s.model.measure(probe, batch[i])
			}
		})
		if s.stopped() {
			return false
		}
		if bytes += bytesOf(batch); !s.holdColumns(bytes) {
			return false
		}
	}
	return true
}

// measureLive is measure for the live groups, which are given up if it fails.
func (s *search) measureLive() bool {
	groups := s.live
	if s.live = nil; !s.measure(groups) {
		return false
	}
	s.live = groups
	return true
}

// count adds the measuring of some groups to the work, whether or not their columns were at hand.
func (s *search) count(groups ...*group) {
	for _, g := range groups {
		s.work, s.searched, s.measured = s.work+int64(g.effort), s.searched+int64(g.effort), s.measured+g.bytes()
	}
}

// holdColumns reserves for the model, and for columns of so many bytes with their working copies.
func (s *search) holdColumns(bytes int64) bool {
	const copies = 2
	return s.hold(s.fixedBytes() + modelBytes(s.question, len(s.model.Members)) + copies*bytes + min(s.measured, s.spare()))
}

// spare is the memory for columns that are not in use.
func (r *run) spare() int64 {
	const shareOfLimit = 8
	if r.in.Memory == nil {
		return spareColumns
	}
	return min(spareColumns, r.in.Memory.Limit/shareOfLimit)
}

// shelve lets go of a column that is not in use, unless there is room to keep it. That saves only
// time: no decision may depend on whether a column is at hand.
func (s *search) shelve(g *group) {
	if s.model.held.Load() > s.spare() {
		g.letGo()
	}
}

func (s *search) problem(groups []*group) *pmedian.Problem {
	p := s.model.problem(groups, s.quota)
	p.Unit = s.unit
	return p
}
