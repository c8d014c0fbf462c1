package exact

import (
	"context"

	"olq/internal/engine/instance"
)

// psp is a potential server point, with the rows that it covers.
type psp struct {
	instance.Place
	key  uint64
	rows []int32
}

// pspList holds PSPs, no two of which cover the same rows. Their lists of rows lie in a shared arena.
type pspList struct {
	psps  []psp
	index map[uint64]int32
	arena []int32
	// outgrown counts the bytes of earlier arenas, in which some of the lists still lie.
	outgrown int64
}

func (l *pspList) reset() {
	if l.index == nil {
		l.index = map[uint64]int32{}
	}
	clear(l.index)
	clear(l.psps)
	l.psps, l.arena, l.outgrown = l.psps[:0], l.arena[:0], 0
}

func (l *pspList) bytes() int64 {
	return instance.SliceBytes(l.psps) + mapBytes*int64(cap(l.psps)) + instance.SliceBytes(l.arena) + l.outgrown
}

func (l *pspList) has(key uint64) bool {
	_, ok := l.index[key]
	return ok
}

func (l *pspList) add(p psp) {
	l.index[p.key] = int32(len(l.psps))
	l.psps = append(l.psps, p)
}

// room returns space for up to n rows; keep claims what was used of it.
func (l *pspList) room(n int) []int32 {
	if cap(l.arena)-len(l.arena) < n {
		l.outgrown += instance.SliceBytes(l.arena)
		l.arena = make([]int32, 0, max(n, 2*cap(l.arena)))
	}
	return l.arena[len(l.arena):len(l.arena)]
}

func (l *pspList) keep(rows []int32) { l.arena = l.arena[:len(l.arena)+len(rows)] }

// eachCovered visits the rows that a place covers, with their distances from it.
func (a *activeSet) eachCovered(in *instance.Instance, p instance.Place, visit func(row int32, distance float64)) {
	if isExisting(p) || a.spanIndex[p.Span] == 0 {
		return
	}
	road := in.Graph.Road(p.Edge)
	for _, e := range a.spans[a.spanIndex[p.Span]-1].entries {
		radius := a.rows[e.row].radius
		if _, distance := a.line(e, p.Edge).shortest(road, p.Fraction); distance <= radius {
			visit(e.row, distance)
		}
	}
}

// include makes sure that the list has what the places cover, and returns the PSPs that do.
func (l *pspList) include(ctx context.Context, in *instance.Instance, a *activeSet, places []instance.Place) (indices []int32) {
	for _, place := range places {
		if ctx.Err() != nil {
			break
		}
		p := psp{Place: place}
		a.eachCovered(in, place, func(row int32, _ float64) {
			p.rows, p.key = append(p.rows, row), p.key+a.rows[row].key
		})
		if len(p.rows) == 0 {
			continue
		}
		if !l.has(p.key) {
			l.add(p)
		}
		indices = append(indices, l.index[p.key])
	}
	return indices
}
