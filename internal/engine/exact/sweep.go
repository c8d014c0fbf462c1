package exact

import (
	"context"

	"olq/internal/engine/instance"
	"olq/internal/engine/parallel"
)

// psp is a potential server point, with the rows that it covers.
type psp struct {
	instance.Place
	key  uint64
	rows []int32
}

// family is a list of PSPs, no two of which cover the same rows.
type family struct {
	psps  []psp
	index map[uint64]int32
	arena []int32
}

func (f *family) reset() {
	if f.index == nil {
		f.index = map[uint64]int32{}
	}
	clear(f.index)
	f.psps, f.arena = f.psps[:0], f.arena[:0]
}

func (f *family) has(key uint64) bool {
	_, ok := f.index[key]
	return ok
}

func (f *family) add(p psp) {
	f.index[p.key] = int32(len(f.psps))
	f.psps = append(f.psps, p)
}

// room returns space for up to n rows; keep claims what was used of it.
func (f *family) room(n int) []int32 {
	if cap(f.arena)-len(f.arena) < n {
		f.arena = make([]int32, 0, max(n, 2*cap(f.arena)))
	}
	return f.arena[len(f.arena):len(f.arena)]
}

func (f *family) keep(rows []int32) { f.arena = f.arena[:len(f.arena)+len(rows)] }

// sweeper finds the maximal sets of rows that one point of a span covers.
type sweeper struct {
	family
	whole  []int32 // rows covered from the whole span
	open   []int32 // rows covered from the sweep's position
	events []event
}

// sweepers split the columns in the same way on any number of cores.
type sweepers [2]sweeper

// sweep lists the PSPs for the rows' present radii. The list is valid until the next sweep.
func (s *sweepers) sweep(ctx context.Context, in *instance.Instance, a *activeSet) *family {
	const worthSharing = 20_000 // entries
	shares := 1
	if a.entries > worthSharing {
		shares = len(s)
	}
	cuts := a.cut(shares)
	parallel.Each(shares, func(_, share int) {
		s[share].reset()
		for i := cuts[share]; i < cuts[share+1] && (i%1024 != 0 || ctx.Err() == nil); i++ {
			s[share].sweepColumn(in, a, &a.columns[i])
		}
	})
	all := &s[0].family
	for share := 1; share < shares; share++ {
		for _, p := range s[share].psps {
			if !all.has(p.key) {
				all.add(p)
			}
		}
	}
	return all
}

// cut splits the columns into runs with about equal numbers of entries.
func (a *activeSet) cut(shares int) []int {
	cuts := []int{0}
	for i, sum := 0, 0; len(cuts) < shares; i++ {
		if sum += len(a.columns[i].entries); sum*shares >= a.entries*len(cuts) {
			cuts = append(cuts, i)
		}
	}
	return append(cuts, len(a.columns))
}

func (s *sweeper) sweepColumn(in *instance.Instance, a *activeSet, c *column) {
	key := s.classify(in, a, c)
	if len(s.events) == 0 {
		if len(s.whole) > 0 && !s.has(key) {
			s.open = s.open[:0]
			span := in.Allowed.Spans[c.span]
			s.emit(in.Allowed.At(c.span, (span.From+span.To)/2), key)
		}
		return
	}
	sortEvents(s.events)
	s.open = s.open[:0]
	for i, e := range s.events {
		if e.closes {
			key -= a.rows[e.client].key
			s.close(e.client)
			continue
		}
		key += a.rows[e.client].key
		s.open = append(s.open, e.client)
		if next := s.events[i+1]; next.closes && !s.has(key) {
			s.emit(in.Allowed.At(c.span, (e.at+next.at)/2), key)
		}
	}
}

// classify sorts a column's rows into those that the whole span covers, whose key it returns, and
// those that only parts of it do.
func (s *sweeper) classify(in *instance.Instance, a *activeSet, c *column) (key uint64) {
	whole, events := s.whole[:0], s.events[:0]
	var buffer [3]interval
	for _, e := range c.entries {
		r := &a.rows[e.row]
		switch {
		case e.bySource+c.farSource <= r.radius || e.byTarget+c.farTarget <= r.radius:
			whole, key = append(whole, e.row), key+r.key
		case e.bySource <= r.radius || e.byTarget <= r.radius || r.Edge == c.edge:
			span, road := in.Allowed.Spans[c.span].Span, in.Graph.Road(c.edge)
			for _, part := range a.sight(e, c.edge).covered(road, span, r.radius, &buffer) {
				events = append(events, event{part.from, e.row, false}, event{part.to, e.row, true})
			}
		}
	}
	s.whole, s.events = whole, events
	return key
}

func (s *sweeper) close(row int32) {
	for i, other := range s.open {
		if other == row {
			s.open[i] = s.open[len(s.open)-1]
			s.open = s.open[:len(s.open)-1]
			return
		}
	}
}

func (s *sweeper) emit(place instance.Place, key uint64) {
	rows := append(append(s.room(len(s.whole)+len(s.open)), s.whole...), s.open...)
	s.keep(rows)
	s.add(psp{place, key, rows})
}

// eachCovered visits the rows that a place covers, with their distances from it.
func (a *activeSet) eachCovered(in *instance.Instance, p instance.Place, visit func(row int32, distance float64)) {
	if a.columnOf[p.Span] == 0 {
		return
	}
	road := in.Graph.Road(p.Edge)
	for _, e := range a.columns[a.columnOf[p.Span]-1].entries {
		radius := a.rows[e.row].radius
		if _, distance := a.sight(e, p.Edge).shortest(road, p.Fraction); distance <= radius {
			visit(e.row, distance)
		}
	}
}

// include makes sure that the family has what the places cover, and returns the PSPs that do.
func (f *family) include(ctx context.Context, in *instance.Instance, a *activeSet, places []instance.Place) (indices []int32) {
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
		if !f.has(p.key) {
			f.add(p)
		}
		indices = append(indices, f.index[p.key])
	}
	return indices
}
