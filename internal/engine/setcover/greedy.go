package setcover

import "slices"

// greedyCover completes the warm start greedily, on the caller's own bitsets, which
// settles most easy problems before anything is built.
func greedyCover(p Problem, work *budget) (cover []int, feasible bool) {
	open := newOpenRows(p)
	take := func(j int) {
		if open.take(p.Sets[j]) {
			cover = append(cover, j)
		}
	}
	for _, j := range p.Start {
		if j >= 0 && j < len(p.Sets) {
			take(j)
		}
	}
	if !open.done() {
		queue := newGainQueue(len(p.Sets), p.Rows)
		gain := func(j int32) int {
			work.charge(5 + len(open.rows))
			return open.rows.overlap(p.Sets[j])
		}
		for j := len(p.Sets) - 1; j >= 0; j-- {
			queue.push(int32(j), gain(int32(j)))
		}
		for !open.done() {
			j := queue.popBest(gain)
			if j < 0 {
				return nil, false
			}
			take(int(j))
		}
	}
	return withoutSpareSets(p, cover), true
}

// openRows are the uncovered rows of the classes that still have too many.
type openRows struct {
	rows       bitset
	ofClass    [classes]bitset
	left, skip quota
}

func newOpenRows(p Problem) *openRows {
	o := &openRows{rows: fullBitset(p.Rows), skip: p.skips()}
	o.ofClass = [classes]bitset{fullBitset(int(p.boundary())), fullBitset(p.Rows)}
	o.ofClass[extra].subtract(o.ofClass[ordinary])
	o.recount()
	return o
}

func (o *openRows) recount() {
	for class, rows := range o.ofClass {
		if o.left[class] = o.rows.overlap(rows); o.left[class] <= o.skip[class] {
			o.rows.subtract(rows)
		}
	}
}

// take covers the rows of a set, and tells whether that gained anything.
func (o *openRows) take(set bitset) bool {
	if o.rows.overlap(set) == 0 {
		return false
	}
	o.rows.subtract(set)
	o.recount()
	return true
}

func (o *openRows) done() bool { return o.left.within(o.skip) }

// gainQueue is a bucket queue of sets whose gains only fall, and are refreshed lazily.
type gainQueue struct {
	head []int32 // per gain: a set plus one, or 0
	next []int32
	top  int
}

func newGainQueue(sets, maxGain int) *gainQueue {
	return &gainQueue{head: make([]int32, maxGain+1), next: make([]int32, sets), top: maxGain}
}

func (q *gainQueue) push(j int32, gain int) { q.next[j], q.head[gain] = q.head[gain], j+1 }

// popBest returns the set of the highest gain, or -1 if none gains anything.
func (q *gainQueue) popBest(gain func(int32) int) int32 {
	for q.top > 0 {
		j := q.head[q.top] - 1
		if j < 0 {
			q.top--
			continue
		}
		q.head[q.top] = q.next[j]
		now := gain(j)
		if now == q.top {
			return j
		}
		q.push(j, now)
	}
	return -1
}

// tally counts how often some sets cover each row.
type tally struct {
	rowsOf    [][]int32
	times     []int32
	uncovered quota
	boundary
}

func newTally(p Problem, sets []int) *tally {
	t := &tally{rowsOf: make([][]int32, len(sets)), times: make([]int32, p.Rows), uncovered: p.boundary().sizes(p.Rows), boundary: p.boundary()}
	all := fullBitset(p.Rows)
	for i, j := range sets {
		t.rowsOf[i] = all.appendCommon(make([]int32, 0, all.overlap(p.Sets[j])), p.Sets[j])
		for _, r := range t.rowsOf[i] {
			if t.times[r]++; t.times[r] == 1 {
				t.uncovered[t.classOf(r)]--
			}
		}
	}
	return t
}

// loss counts the rows that only the i-th set covers.
func (t *tally) loss(i int) (loss quota) {
	for _, r := range t.rowsOf[i] {
		if t.times[r] == 1 {
			loss[t.classOf(r)]++
		}
	}
	return loss
}

func (t *tally) drop(i int) {
	t.uncovered = t.uncovered.plus(t.loss(i))
	for _, r := range t.rowsOf[i] {
		t.times[r]--
	}
}

func withoutSpareSets(p Problem, cover []int) []int {
	t, kept := newTally(p, cover), cover[:0]
	for i, j := range cover {
		if t.uncovered.plus(t.loss(i)).within(p.skips()) {
			t.drop(i)
		} else {
			kept = append(kept, j)
		}
	}
	return kept
}

// trim cuts a cover down to K sets, dropping those that are missed least.
func trim(p Problem, cover []int) []int {
	t, queue := newTally(p, cover), newGainQueue(len(cover), p.Rows+1)
	gain := func(i int32) int {
		loss := t.loss(int(i))
		return p.Rows + 1 - loss[ordinary] - loss[extra]
	}
	for i := range int32(len(cover)) {
		queue.push(i, gain(i))
	}
	for range len(cover) - p.K {
		i := queue.popBest(gain)
		t.drop(int(i))
		cover[i] = -1
	}
	return slices.DeleteFunc(cover, func(j int) bool { return j < 0 })
}
