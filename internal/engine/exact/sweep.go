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

// pspList holds PSPs, no two of which cover the same rows. Their lists of rows lie in a shared arena.
type pspList struct {
	psps  []psp
	index map[uint64]int32
	arena []int32
}

func (l *pspList) reset() {
	if l.index == nil {
		l.index = map[uint64]int32{}
	}
	clear(l.index)
	l.psps, l.arena = l.psps[:0], l.arena[:0]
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
		l.arena = make([]int32, 0, max(n, 2*cap(l.arena)))
	}
	return l.arena[len(l.arena):len(l.arena)]
}

func (l *pspList) keep(rows []int32) { l.arena = l.arena[:len(l.arena)+len(rows)] }

// sweeper finds the maximal sets of rows that one point of a span covers.
type sweeper struct {
	pspList
	whole  []int32 // rows covered from the whole span
	open   []int32 // rows covered from the sweep's position
	events []event
}

// sweepers split the spans in the same way on any number of cores.
type sweepers [2]sweeper

// sweep lists the PSPs for the rows' present radii. The list is valid until the next sweep.
func (s *sweepers) sweep(ctx context.Context, in *instance.Instance, a *activeSet) *pspList {
	const worthSharing = 20_000 // entries, which pay for waking a goroutine; tuned
	const pollEvery = 1024      // spans, between looks at the context
	shares := 1
	if a.entries > worthSharing {
		shares = len(s)
	}
	cuts := a.cut(shares)
	parallel.Each(shares, func(_, share int) {
		s[share].reset()
		for i := cuts[share]; i < cuts[share+1] && (i%pollEvery != 0 || ctx.Err() == nil); i++ {
			s[share].sweepSpan(in, a, &a.spans[i])
		}
	})
	all := &s[0].pspList
	for share := 1; share < shares; share++ {
		for _, p := range s[share].psps {
			if !all.has(p.key) {
				all.add(p)
			}
		}
	}
	return all
}

// cut splits the spans into runs with about equal numbers of entries.
func (a *activeSet) cut(shares int) []int {
	cuts := []int{0}
	for i, sum := 0, 0; len(cuts) < shares; i++ {
		if sum += len(a.spans[i].entries); sum*shares >= a.entries*len(cuts) {
			cuts = append(cuts, i)
		}
	}
	return append(cuts, len(a.spans))
}

// sweepSpan lists the PSPs of one span. Each row is covered on a few intervals of it. Going along the
// span, the set of covered rows is maximal wherever an opening is followed directly by a closing.
//
// With a on [0, 0.4], b on [0.3, 0.8] and c on [0.7, 1], the PSPs are {a, b} at 0.35 and {b, c} at
// 0.75. Each stands in the middle of its stretch, as far from rounding trouble as it can be.
func (s *sweeper) sweepSpan(in *instance.Instance, a *activeSet, c *nlcSpan) {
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

// classify sorts a span's rows into those that the whole span covers, whose key it returns, and
// those that only parts of it do.
func (s *sweeper) classify(in *instance.Instance, a *activeSet, c *nlcSpan) (key uint64) {
	whole, events := s.whole[:0], s.events[:0]
	var buffer [3]interval
	for _, e := range c.entries {
		r := &a.rows[e.row]
		switch {
		case e.bySource+c.farSource <= r.radius || e.byTarget+c.farTarget <= r.radius:
			whole, key = append(whole, e.row), key+r.key
		case e.bySource <= r.radius || e.byTarget <= r.radius || r.Edge == c.edge:
			span, road := in.Allowed.Spans[c.span].Span, in.Graph.Road(c.edge)
			for _, stretch := range a.line(e, c.edge).covered(road, span, r.radius, &buffer) {
				events = append(events, event{stretch.from, e.row, false}, event{stretch.to, e.row, true})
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
	if a.spanIndex[p.Span] == 0 {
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
