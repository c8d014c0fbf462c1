package exact

import (
	"context"
	"slices"
	"sync/atomic"

	"olq/internal/engine/instance"
	"olq/internal/engine/parallel"
)

// sweeper finds the maximal sets of rows that one point of a span covers.
type sweeper struct {
	pspList
	whole  []int32 // rows covered from the whole span
	open   []int32 // rows covered from the sweep's position
	events []event
	memory *instance.Reservation
}

const (
	// A sweep is shared out from worthSharing entries on, in shares of about entriesPerShare. Each share
	// finds again many PSPs of the others, so there are few. All three are tuned.
	worthSharing    = 20_000
	entriesPerShare = 500_000
	mostShares      = 8
	// pollEvery so many spans, a sweep looks at its context and its memory.
	pollEvery = 256
)

// sweepers split the spans by their number of entries alone. So they hold the same memory, and are
// refused at the same point, on any number of cores.
type sweepers [mostShares]sweeper

// sweep lists the PSPs for the rows' present radii, or returns nil if it is refused the memory.
// The list is valid until the next sweep.
func (s *sweepers) sweep(ctx context.Context, in *instance.Instance, a *activeSet) *pspList {
	shares := 1
	if a.entries > worthSharing {
		shares = min(2+a.entries/entriesPerShare, mostShares)
	}
	s.release()
	clear(s[shares:])
	cuts, room := a.cut(shares), in.Memory.Free()/int64(shares)
	var refused atomic.Bool
	parallel.Each(shares, func(_, share int) {
		s[share].memory = in.Memory.Part(room).NewReservation()
		if !s[share].sweepSpans(ctx, in, a, a.spans[cuts[share]:cuts[share+1]]) {
			refused.Store(true)
		}
	})
	all := &s[0]
	for share := 1; share < shares && !refused.Load(); share++ {
		for _, p := range s[share].psps {
			if !all.has(p.key) {
				all.add(p)
			}
		}
	}
	all.memory.Release()
	if all.memory = in.Memory.NewReservation(); refused.Load() || !all.memory.Resize(all.bytes()) {
		s.discard()
		return nil
	}
	return &all.pspList
}

func (s *sweepers) release() {
	for i := range s {
		if s[i].memory != nil {
			s[i].memory.Release()
		}
	}
}

// discard frees the sweepers' memory.
func (s *sweepers) discard() {
	s.release()
	clear(s[:])
}

// sweepSpans reports false if it is refused memory.
func (s *sweeper) sweepSpans(ctx context.Context, in *instance.Instance, a *activeSet, spans []nlcSpan) bool {
	s.reset()
	for batch := range slices.Chunk(spans, pollEvery) {
		if ctx.Err() != nil {
			break
		}
		for i := range batch {
			s.sweepSpan(in, a, &batch[i])
		}
		if !s.memory.Resize(s.bytes()) {
			return false
		}
	}
	return true
}

// cut splits the spans into runs with about equal numbers of entries.
func (a *activeSet) cut(shares int) []int {
	cuts := []int{0}
	for i, sum := 0, 0; len(cuts) < shares; i++ {
		for sum += len(a.spans[i].entries); len(cuts) < shares && sum*shares >= a.entries*len(cuts); {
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
