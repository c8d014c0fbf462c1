package sums

import (
	"math/rand/v2"
	"slices"

	"olq/internal/engine/parallel"
	"olq/internal/engine/sums/catchment"
	"olq/internal/engine/sums/cluster"
	"olq/internal/engine/sums/pmedian"
)

// thresholds tell a large problem from a small one.
type thresholds struct {
	// A matrix of so many entries is cheap to measure and hold outright, if its places are so few.
	smallMatrix, fewPlaces int
	// Columns with more members than mergeAbove are merged down to about mergedSize rows.
	mergeAbove, mergedSize int
	// The first groups are one to a catchment, but at least so many in all and for each new server.
	leastGroups, groupsPerServer int
}

// sizes are tuned on road networks of ten thousand to a million vertices. Only tests change them.
var sizes = thresholds{
	smallMatrix: 1 << 22, fewPlaces: 1024,
	mergeAbove: 6000, mergedSize: 400,
	leastGroups: 64, groupsPerServer: 4,
}

// prepare lists the places. It reports false if the search must stop.
func (s *search) prepare() bool {
	if s.stopped() || !s.hold(max(s.reserved, s.fixedBytes())) {
		return false
	}
	if s.all != nil {
		return true
	}
	// Neither of these two uses a second core well, and together they are most of the wait for a first answer.
	parallel.Each(2, func(_, job int) {
		if job == 0 {
			s.listPlaces()
		} else if s.exact == nil && (!s.travel || s.stranded == 0 && !s.fewAreFixed()) {
			s.exact = s.unsampledModel(s.fallback)
		}
	})
	return s.all != nil
}

func (r *run) listPlaces() {
	if r.tree == nil {
		if r.tree = cluster.New(r.ctx, r.in.Graph); r.tree == nil {
			return
		}
	}
	r.all = allPlaces(r.in, r.tree, r.travel)
	for _, server := range r.movable {
		r.standing = append(r.standing, groupAt(r.in.Servers[server], server))
	}
}

// buildModel makes a model with a row for each member. It returns nil if the search must stop.
func (s *search) buildModel(ceiling []float64) *model {
	m := s.unsampledModel(ceiling)
	if m != nil {
		m.columnSize = s.sampleColumns(m)
	}
	return m
}

// unsampledModel is buildModel but for columnSize, which needs the places.
func (s *search) unsampledModel(ceiling []float64) *model {
	members := s.members(ceiling)
	if !s.hold(max(s.reserved, s.fixedBytes()+modelBytes(s.question, len(members)))) {
		return nil
	}
	return newModel(s.ctx, s.question, ceiling, members)
}

// sampleColumns estimates how many members a place has in its catchment.
func (s *search) sampleColumns(m *model) int {
	const samples = 8
	places := s.all.places
	sizes := make([]int, min(samples, len(places)))
	m.Each(len(sizes), func(probe *catchment.Probe, i int) {
		probe.From(groupAt(middle(places[(2*i+1)*len(places)/(2*len(sizes))]), noServer).places)
		sizes[i] = len(probe.Found)
	})
	total := 0
	for _, size := range sizes {
		total += size
	}
	return 1 + total/max(len(sizes), 1)
}

func (s *search) coarse(m *model) *model {
	if m.columnSize <= sizes.mergeAbove {
		return m
	}
	return m.merged(s.tree, m.columnSize/sizes.mergedSize)
}

// shareModels makes sure of the models whose ceilings are the fallback distances.
func (s *search) shareModels() bool {
	if s.exact == nil {
		if s.exact = s.unsampledModel(s.fallback); s.exact == nil {
			return false
		}
	}
	if s.first == nil {
		s.exact.columnSize = s.sampleColumns(s.exact)
		s.first = s.coarse(s.exact)
	}
	return s.hold(max(s.reserved, s.fixedBytes()+modelBytes(s.question, len(s.exact.Members))))
}

// chooseModel sets the model to start on. It reports false if the search must stop.
func (s *search) chooseModel() bool {
	s.models++
	truncate := s.worthTruncating()
	if !truncate && s.stranded == 0 {
		if !s.shareModels() {
			return false
		}
		s.model = s.first
		return true
	}
	if truncate && len(s.best.points) == 0 {
		s.offer(s.fill(s.best), nil)
	}
	ceiling, truncated := s.ceilings(s.best, truncate, nil)
	m := s.buildModel(ceiling)
	if m == nil {
		return false
	}
	m.truncated = truncated
	s.model = s.coarse(m)
	return true
}

// firstGroups divides the places into the groups to start from. A table of distances has no
// neighbourhoods for groups to gain by, and few enough sites to take one by one.
func (s *search) firstGroups() []*group {
	const tableDegree = 8
	places, g := len(s.all.places), s.in.Graph
	entries := places * s.model.columnSize
	if places <= sizes.fewPlaces && entries <= sizes.smallMatrix ||
		g.EdgeCount() > tableDegree*g.VertexCount() && entries <= max(sizes.smallMatrix, 2*g.EdgeCount()) {
		return s.all.partition(1, nil)
	}
	wanted := max(len(s.model.Members)/s.model.columnSize, sizes.leastGroups, sizes.groupsPerServer*min(s.quota.New, places))
	return s.all.partition(max(places/wanted, 1), nil)
}

// start makes the first groups, answer and prices. It reports false if the search can go no further.
func (s *search) start() bool {
	if !s.prepare() || !s.chooseModel() || !s.measure(s.standing) {
		return false
	}
	var groups []*group
	if s.quota.New > 0 {
		groups = s.firstGroups()
	}
	if s.model.rowOf != nil && !s.scout(groups) {
		return false
	}
	if s.model.rowOf == nil {
		var picks []*group
		if picks, groups = s.greedy(groups, s.standing); !s.offerShrunk(picks) {
			return false
		}
	}
	groups = append(groups, s.standing...)
	if s.settled() || !s.measure(groups) {
		return false
	}
	if s.live = groups; s.model.rowOf != nil {
		s.count(groups...)
	}
	s.findUnit()
	return s.priceIncumbent()
}

// scout stands in for the greedy where columns are large: it searches among one place from each group.
// Ceilings that came from a rough first plan are then set again from this better one.
func (s *search) scout(groups []*group) bool {
	var candidates pool
	incumbent := candidates.add(s.incumbent()...)
	candidates.add(s.standing...)
	for _, i := range rand.New(rand.NewPCG(0, 0)).Perm(len(groups)) { // so that any prefix is spread out
		candidates.add(groups[i].samplePlace())
	}
	complete := s.measure(candidates.groups)
	if s.outOfMemory {
		return false
	}
	if measured := slices.IndexFunc(candidates.groups, func(g *group) bool { return g.model != s.model }); measured >= 0 {
		candidates.groups = candidates.groups[:measured]
	}
	if len(candidates.groups) > len(incumbent) {
		solution := pmedian.NewSolution(s.model.wholeRows(candidates.groups, s.quota), incumbent)
		solution.Descend(s.o.Grace)
		s.offerColumns(candidates.groups, solution.Open(), solution.Cost())
	}
	if s.excess = 0; !complete || !s.model.truncated {
		return complete
	}
	s.eachGroup((*group).letGo)
	return s.chooseModel() && s.measure(s.standing)
}

// offerShrunk offers some single groups with the existing servers, less those that are missed least.
func (s *search) offerShrunk(picks []*group) bool {
	open := slices.Concat(picks, s.standing)
	if s.stopped() || !s.measure(open) {
		s.offer(s.closeLeastUsed(s.planOf(open)), nil)
		return false
	}
	solution := pmedian.NewSolution(s.model.wholeRows(open, s.quota), pmedian.Indices(len(open)))
	solution.Shrink()
	s.offerColumns(open, solution.Open(), solution.Cost())
	return true
}

// priceIncumbent starts the prices from the best plan.
func (s *search) priceIncumbent() bool {
	open := s.incumbent()
	if !s.measure(open) {
		return false
	}
	s.prices = pmedian.NewSolution(s.model.wholeRows(open, s.quota), pmedian.Indices(len(open))).Prices()
	return true
}

// findUnit notices when all that is left costs whole numbers, as on graphs made for benchmarks.
func (s *search) findUnit() {
	if s.travel {
		s.unit = 0
		if s.model.rowOf == nil && !slices.ContainsFunc(s.live, divisible) && s.problem(s.live).Integral() {
			s.unit = 1
		}
	}
}

func divisible(g *group) bool { return !g.single() }
