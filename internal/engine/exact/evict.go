package exact

import (
	"cmp"
	"slices"
	"unsafe"

	"olq/internal/engine/instance"
)

const (
	// nlcShare of the free memory may go to the NLCs. One more row can make every list grow by a third,
	// and the PSPs and the set cover problems need room too.
	nlcShare = 0.55
	// An eviction keeps this share of the entries, so that several rounds pass before the next.
	keptShare = 0.75
	// maxEvictions ends a search that keeps admitting the clients that it has evicted. Tuned.
	maxEvictions = 200
	// mapBytes is an entry of a map of small keys and values, with the slack of its table.
	mapBytes = 40
)

func (a *activeSet) bytes() int64 {
	bytes := a.listBytes + instance.SliceBytes(a.rows) + instance.SliceBytes(a.spans) + instance.SliceBytes(a.spansOf) +
		instance.SliceBytes(a.duals) + mapBytes*int64(len(a.rowOf))
	for _, scratch := range a.found {
		bytes += instance.SliceBytes(scratch)
	}
	return bytes
}

// account brings the reservation up to date.
func (a *activeSet) account() { a.refused = !a.memory.Resize(a.bytes()) }

func (a *activeSet) full() bool { return a.refused || a.memory.Bytes() > a.mostBytes }

// batchSize is admitBatch, or fewer if so many NLCs of the whole network would take a quarter of the memory.
func (a *activeSet) batchSize() int {
	largest := int64(len(a.spanIndex)+1) * int64(unsafe.Sizeof(nearSpan{}))
	return int(max(1, min(admitBatch, a.mostBytes/4/largest)))
}

// makeRoom frees memory, first what is of no use and then, if that is too little or if forced, by
// making clients inactive. It reports false, and ends the search, once it has done so too often.
func (s *solver) makeRoom(forced bool) bool {
	s.trim()
	s.active.compact()
	for ; forced || s.active.full(); forced = false {
		if s.counters.evictions++; s.counters.evictions > maxEvictions || len(s.active.rows) == 0 {
			s.counters.outOfMemory, s.budget = true, 0
			return false
		}
		s.active.evict(s.in, s.warmStart)
		s.active.compact()
	}
	return true
}

// compact gives back the room of entries that are gone, and drops the spans that have none left.
func (a *activeSet) compact() {
	a.found, a.listBytes = [admitBatch][]nearSpan{}, 0
	for i := range a.spans {
		a.spanIndex[a.spans[i].span] = 0
	}
	a.spans = slices.Clone(slices.DeleteFunc(a.spans, func(s nlcSpan) bool { return len(s.entries) == 0 }))
	for row, spans := range a.spansOf {
		a.spansOf[row] = make([]int32, 0, len(spans))
		a.listBytes += instance.SliceBytes(a.spansOf[row]) + instance.SliceBytes(a.rows[row].closable)
	}
	for i := range a.spans {
		s := &a.spans[i]
		if a.spanIndex[s.span] = int32(i + 1); cap(s.entries) > roomFor(len(s.entries)) {
			s.entries = slices.Clone(s.entries)
		}
		a.listBytes += instance.SliceBytes(s.entries)
		for _, e := range s.entries {
			a.spansOf[e.row] = append(a.spansOf[e.row], int32(i))
		}
	}
	a.account()
}

// trim forgets the spans that are beyond their row's maxRadius.
func (a *activeSet) trim() {
	same := make([]int32, len(a.rows))
	for row := range same {
		same[row] = int32(row)
	}
	a.rewrite(same)
}

// evict makes some clients inactive. Any subset of the clients gives valid bounds, so it drops
// those least likely to matter: with a dual of 0, and well within their radius of one of the places.
func (a *activeSet) evict(in *instance.Instance, places []instance.Place) {
	tightness := slices.Repeat([]float64{1}, len(a.rows))
	for _, place := range places {
		a.eachCovered(in, place, func(row int32, distance float64) {
			if distance < tightness[row]*a.rows[row].radius {
				tightness[row] = distance / a.rows[row].radius
			}
		})
	}
	order := make([]int32, len(a.rows))
	for row := range order {
		order[row] = int32(row)
		if a.rows[row].radius == needsNoServer {
			tightness[row] = 0
		} else if a.duals[row] > 0 {
			tightness[row]++
		}
	}
	slices.SortStableFunc(order, func(x, y int32) int { return cmp.Compare(tightness[x], tightness[y]) })
	renumbered := make([]int32, len(a.rows))
	for left := a.entries; len(order) > 0 && float64(left) >= keptShare*float64(a.entries); order = order[1:] {
		renumbered[order[0]], left = -1, left-len(a.spansOf[order[0]])
	}
	a.dropRows(renumbered)
	a.rewrite(renumbered)
}

// dropRows removes the rows marked -1, and gives the others their new numbers.
func (a *activeSet) dropRows(renumbered []int32) {
	var kept int32
	for old, r := range a.rows {
		if renumbered[old] < 0 {
			delete(a.rowOf, r.client)
			continue
		}
		renumbered[old], a.rowOf[r.client] = kept, kept
		a.rows[kept], a.duals[kept], a.spansOf[kept] = r, a.duals[old], a.spansOf[old]
		kept++
	}
	clear(a.spansOf[kept:])
	clear(a.rows[kept:])
	a.rows, a.duals, a.spansOf = a.rows[:kept], a.duals[:kept], a.spansOf[:kept]
}

// rewrite renumbers the entries' rows, and keeps those of surviving rows that are within maxRadius.
func (a *activeSet) rewrite(renumbered []int32) {
	for i := range a.spansOf {
		a.spansOf[i] = a.spansOf[i][:0]
	}
	a.entries = 0
	for i := range a.spans {
		c := &a.spans[i]
		kept := c.entries[:0]
		for _, e := range c.entries {
			if e.row = renumbered[e.row]; e.row >= 0 && a.line(e, c.edge).least() <= a.rows[e.row].maxRadius {
				kept = append(kept, e)
				a.spansOf[e.row] = append(a.spansOf[e.row], int32(i))
			}
		}
		c.entries = kept
		a.entries += len(kept)
	}
}
