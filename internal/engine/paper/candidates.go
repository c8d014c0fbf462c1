package paper

import (
	"cmp"
	"slices"
)

// findCandidate looks among psps, which cost at most level, for a k-candidate that covers c₁…c_m,
// and makes it kSP. Unless the search is halted, false means that there is none.
func (s *minMax) findCandidate(psps []*psp, level float64) bool {
	if s.uses(Strategy3) {
		psps = s.strategy3(psps)
	}
	s.counters.afterStrategy3 = max(s.counters.afterStrategy3, len(psps))
	e := enumeration{minMax: s, psps: psps, tried: map[*psp]bool{}}
	defer func() { s.held.options = 0 }()
	if !e.run() {
		return false
	}
	candidate := make([]psp, len(e.chosen))
	for i, p := range e.chosen {
		candidate[i] = psp{edge: p.edge, fraction: p.fraction}
	}
	s.accept(candidate, min(s.maxCost(candidate), level))
	return true
}

// enumeration walks the k-candidates. The paper leaves their order open. Here each is built one PSP
// at a time, always for a client not yet covered, so all have a PSP that is new or updated for c_m.
//
// Only a few clients, the witnesses, steer the walk, which skips a choice that leaves all the
// witnesses uncovered that another does. When a candidate covers the witnesses but misses some other
// client, that one becomes a witness and the walk starts again.
type enumeration struct {
	*minMax
	psps      []*psp
	witnesses []witness // those with the fewest options first
	watched   clientSet // the witnesses, as a set
	chosen    []*psp
	reasons   []int32       // the client for whom each PSP was chosen
	tried     map[*psp]bool // every candidate with this PSP and an earlier part of chosen has failed
}

type witness struct {
	rank    int32
	options []*psp    // the PSPs that cover it
	shares  clientSet // the clients that some option covers too
}

func (e *enumeration) run() bool {
	e.watch(e.rank)
	for _, rank := range e.hardClients {
		e.watch(rank)
	}
	for e.extend(e.watched) {
		missed := slices.Clone(e.admitted)
		for _, p := range e.chosen {
			missed.removeAll(p.covers)
		}
		if missed.first() < 0 {
			e.hardClients = e.reasons
			return true
		}
		e.watch(missed.first())
		e.chosen, e.reasons = e.chosen[:0], e.reasons[:0]
	}
	return false
}

func (e *enumeration) watch(rank int32) {
	if e.watched.has(rank) || e.halted() {
		return
	}
	w := witness{rank: rank}
	for _, p := range e.psps {
		if p.covers.has(rank) {
			w.options = append(w.options, p)
			w.shares.addAll(p.covers)
		}
	}
	e.held.options += cap(w.options)
	e.watched.add(rank)
	at, _ := slices.BinarySearchFunc(e.witnesses, w, func(a, b witness) int { return cmp.Compare(len(a.options), len(b.options)) })
	e.witnesses = slices.Insert(e.witnesses, at, w)
}

// extend adds PSPs to chosen until no witness is uncovered, or leaves it as it was.
func (e *enumeration) extend(uncovered clientSet) bool {
	if e.halted() {
		return false
	}
	scarcest, needed := e.survey(uncovered)
	if needed == 0 || len(e.chosen)+needed > e.in.K {
		e.counters.candidates++
		return needed == 0
	}
	options := slices.DeleteFunc(slices.Clone(scarcest.options), func(p *psp) bool { return e.tried[p] })
	return e.branch(scarcest.rank, e.undominated(options, uncovered), uncovered)
}

func (e *enumeration) branch(reason int32, options []*psp, uncovered clientSet) (found bool) {
	depth, failed := len(e.chosen), 0
	rest := make(clientSet, len(uncovered))
	for _, p := range options {
		copy(rest, uncovered)
		rest.removeAll(p.covers)
		e.chosen, e.reasons = append(e.chosen, p), append(e.reasons, reason)
		if found = e.extend(rest); found {
			break
		}
		e.chosen, e.reasons = e.chosen[:depth], e.reasons[:depth]
		if depth+1 < e.in.K { // a last PSP has no later choice to be kept out of
			e.tried[p] = true
			failed++
		}
	}
	for _, p := range options[:failed] {
		delete(e.tried, p)
	}
	return found
}

// survey finds the uncovered witness with the fewest options, and a number of PSPs that are still
// needed: one each for witnesses of which no PSP covers two.
func (e *enumeration) survey(uncovered clientSet) (scarcest *witness, needed int) {
	e.scratch = append(e.scratch[:0], uncovered...)
	for i := range e.witnesses {
		if w := &e.witnesses[i]; e.scratch.has(w.rank) {
			if needed++; scarcest == nil {
				scarcest = w
			}
			e.scratch.removeAll(w.shares)
		}
	}
	return scarcest, needed
}
