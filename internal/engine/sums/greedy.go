package sums

import (
	"container/heap"
	"context"
	"math"
	"slices"
	"time"

	"olq/internal/engine/sums/catchment"
	"olq/internal/engine/sums/pmedian"
)

// candidate is a group with what it would have saved when so many servers had been picked. More
// servers only lower that, and no place in the group saves more.
type candidate struct {
	*group
	gain   float64
	picked int
}

// candidates is a heap with the greatest gain on top. Gains that differ by rounding alone count as
// equal, and the smaller group then goes first, so that a plateau is not searched all over.
type candidates []candidate

func (h candidates) Len() int      { return len(h) }
func (h candidates) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h candidates) Less(i, j int) bool {
	const noisyBits = 12 // of 52, which leaves differences well inside pmedian.RoundingMargin
	a, b := math.Float64bits(h[i].gain)>>noisyBits, math.Float64bits(h[j].gain)>>noisyBits
	if a == b {
		return len(h[i].places) < len(h[j].places) || h[i].single() && !h[j].single()
	}
	return a > b
}

func (h *candidates) Push(x any) {
	c, _ := x.(candidate)
	*h = append(*h, c)
}

func (h *candidates) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

// lazyGreedy adds the best single place again and again. It finds each by a best-first descent
// through the groups, and values a group again only when it comes to the top.
type lazyGreedy struct {
	*search
	queue candidates
	picks []*group
	paid  []float64 // by row
	// left is what the rows and the other clients still cost, and scale what they did when last totalled.
	left, scale float64
	rebuiltAt   int64 // the work done when the model was made
}

// greedy picks places among the groups, with some servers open already. The model's rows must not
// be merged. It returns the picks, and the groups as far as it has divided them.
func (s *search) greedy(groups, open []*group) (picks, divided []*group) {
	l := &lazyGreedy{search: s, rebuiltAt: s.work}
	defer func(m *model) { s.model = m }(s.model)
	ctx, stop := s.firstAnswerContext()
	defer stop()
	l.pay(open)
	for _, g := range groups {
		l.queue = append(l.queue, candidate{g, math.Inf(1), -1})
	}
	for len(l.picks) < s.quota.New && len(l.queue) > 0 && l.queue[0].gain > 0 && l.left > s.enough {
		switch {
		case s.outOfMemory || ctx.Err() != nil:
			l.bound()
			l.finishRoughly()
			return l.picks, nil
		case l.ready():
			l.pick()
		default:
			l.advance()
		}
	}
	l.bound()
	s.greedyFinished = true
	divided = slices.Clone(l.picks)
	for _, c := range l.queue {
		divided = append(divided, c.group)
	}
	return l.picks, divided
}

// firstAnswerContext lets the greedy that starts a search run on into the grace, since an unfinished
// greedy is far worse than an untidy answer. The baseline keeps to the time limit itself.
func (s *search) firstAnswerContext() (context.Context, context.CancelFunc) {
	const shareOfGrace = 0.7
	limit, limited := s.ctx.Deadline()
	if end, ends := s.o.Grace.Deadline(); limited && ends && !s.o.Greedy {
		return context.WithDeadline(s.o.Grace, limit.Add(time.Duration(shareOfGrace*float64(end.Sub(limit)))))
	}
	return s.ctx, func() {}
}

func (l *lazyGreedy) pay(open []*group) {
	l.paid = l.model.problem(open, l.quota).RowCosts(pmedian.Indices(len(open)))
	l.left = l.model.blank.Offset + pmedian.Sum(l.paid)
	l.scale = l.left
}

// ready tells whether the top of the queue is the best place.
func (l *lazyGreedy) ready() bool { return l.queue[0].single() && l.queue[0].picked == len(l.picks) }

func (l *lazyGreedy) pop() candidate {
	c, _ := heap.Pop(&l.queue).(candidate)
	return c
}

// advance values the top few groups again, or halves those whose values are up to date.
func (l *lazyGreedy) advance() {
	const atOnce = 8
	var batch []candidate
	for len(batch) < atOnce && len(l.queue) > 0 && !l.ready() {
		batch = append(batch, l.pop())
	}
	results := make([][]candidate, len(batch))
	l.model.Each(len(batch), func(probe *catchment.Probe, i int) {
		parts := []*group{batch[i].group}
		if batch[i].picked == len(l.picks) {
			parts = batch[i].halve(probe)
			l.shelve(batch[i].group)
		}
		for _, g := range parts {
			l.model.measure(probe, g)
			results[i] = append(results[i], candidate{g, pmedian.Worth(g.entries, l.paid), len(l.picks)})
		}
	})
	var bytes int64
	for i, parts := range results {
		for _, c := range parts {
			if c.group != batch[i].group || batch[i].picked < 0 {
				l.count(c.group)
			}
			l.work, bytes = l.work+int64(len(c.entries)), bytes+c.bytes()
			l.shelve(c.group)
			heap.Push(&l.queue, c)
		}
	}
	l.holdColumns(bytes)
}

func (l *lazyGreedy) pick() {
	c := l.pop()
	l.boundBy(float64(l.quota.New) * c.gain)
	l.model.Each(1, func(probe *catchment.Probe, _ int) { l.model.measure(probe, c.group) })
	pmedian.Serve(l.paid, c.entries)
	l.picks, l.left = append(l.picks, c.group), l.left-c.gain
	l.lowerCeilings()
}

// boundBy takes a bound from submodularity: the servers of any plan, added to the picks, could not
// together save more than the sum of what each would.
func (l *lazyGreedy) boundBy(mostSaved float64) {
	l.raise(l.left - mostSaved - 2*pmedian.RoundingMargin*(l.scale-l.left+mostSaved) - float64(len(l.picks)+1)*roundingNoise*l.scale)
}

func (l *lazyGreedy) bound() {
	gains := make([]float64, len(l.queue))
	for i, c := range l.queue {
		gains[i] = c.gain
	}
	if slices.Sort(gains); !slices.Contains(gains, math.Inf(1)) {
		l.boundBy(pmedian.Sum(gains[max(len(gains)-l.quota.New, 0):]))
	}
}

// lowerCeilings shortens the searches of the plain greedy baseline under Travel, which start out
// over the whole graph if nothing is built. It waits until they have cost far more than a model does.
func (l *lazyGreedy) lowerCeilings() {
	const effortPerClient = 200 * searchEffort
	if !l.o.Greedy || !l.travel || l.work-l.rebuiltAt < effortPerClient*int64(len(l.weight)+l.in.Graph.VertexCount()) {
		return
	}
	ceiling := distances(l.in, plan{points: l.planOf(l.picks).points})
	for c := range ceiling {
		ceiling[c] = min(ceiling[c], l.model.ceiling[c])
	}
	if m := l.buildModel(ceiling); m != nil {
		l.eachGroup((*group).letGo)
		l.model, l.rebuiltAt = m, l.work
		l.pay(nil)
	}
}

// finishRoughly makes the remaining picks without a search, each amid the best group at hand.
func (l *lazyGreedy) finishRoughly() {
	l.queue = slices.DeleteFunc(l.queue, func(c candidate) bool { return c.picked < 0 })
	heap.Init(&l.queue)
	for len(l.picks) < l.quota.New && len(l.queue) > 0 && l.queue[0].gain > 0 && l.o.Grace.Err() == nil {
		c := l.pop()
		switch {
		case l.outOfMemory && c.model != l.model:
			l.model.Each(1, func(probe *catchment.Probe, _ int) { l.model.measure(probe, c.group) })
		case c.model != l.model:
			c.picked = len(l.picks)
			c.letGo()
		}
		if c.picked < len(l.picks) {
			heap.Push(&l.queue, candidate{c.group, pmedian.Worth(c.entries, l.paid), len(l.picks)})
		} else {
			pmedian.Serve(l.paid, c.entries)
			l.picks = append(l.picks, groupAt(c.point(), noServer))
		}
		l.shelve(c.group)
	}
}

// plainGreedy is the baseline: it adds the best place K times, with every existing server standing,
// and then closes what is missed least.
func (s *search) plainGreedy() {
	if s.settled() && len(s.best.points) == 0 || !s.prepare() {
		return
	}
	picks, ok := s.addGreedily()
	if !ok {
		return
	}
	if len(s.movable) == 0 {
		// The first answer, made only to reach everybody, is no part of the baseline.
		if p := s.planOf(picks); s.greedyFinished && !math.IsInf(s.costOf(distances(s.in, p)), 1) {
			s.cost = math.Inf(1)
		}
		s.offer(s.planOf(picks), picks)
		return
	}
	s.greedyFinished = s.greedyFinished && s.chooseModel()
	s.greedyFinished = s.offerShrunk(picks) && s.greedyFinished
}

// addGreedily runs the greedy on exact rows, from today's distances.
func (s *search) addGreedily() (picks []*group, ok bool) {
	var open []*group
	if !s.travel || len(s.movable)+s.stranded == 0 {
		if !s.shareModels() {
			return nil, false
		}
		s.model, open = s.exact, s.standing
	} else {
		ceiling := distances(s.in, plan{})
		for c := range ceiling {
			if math.IsInf(ceiling[c], 1) && s.weight[c] > 0 {
				ceiling[c] = s.prohibitive(c)
			}
		}
		m := s.buildModel(ceiling)
		if m == nil {
			return nil, false
		}
		s.model = m
	}
	if !s.measure(open) {
		return nil, false
	}
	picks, _ = s.greedy(s.firstGroups(), open)
	return picks, true
}
