package sums

import (
	"context"
	"math"
	"sync"
	"sync/atomic"

	"olq/internal/engine/graph"
	"olq/internal/engine/sums/catchment"
	"olq/internal/engine/sums/cluster"
	"olq/internal/engine/sums/pmedian"
)

// model turns groups into columns of a p-median problem. Its members are the clients whom a server
// could help, and its rows are the members, alone or merged with their neighbours.
//
// A model never overstates a cost, so its bounds hold for the question. It understates those of
// clients who end beyond their ceiling, which is the distance that it lets them have for free.
type model struct {
	*catchment.Map
	q       *question
	ceiling []float64       // by client
	blank   pmedian.Problem // the rows, without columns
	// truncated tells that some ceiling is below what an answer could leave its client with.
	truncated bool

	// columnSize is the typical number of members in the catchment of a place.
	columnSize int

	unmerged *model    // this one, or the one that it merges
	rowSize  int       // the most members in a row
	rowOf    []int32   // by member; nil if each is a row
	weight   []float64 // by member
	tallies  sync.Pool // of *tallies

	held atomic.Int64 // the bytes of the columns that it has measured, and that are still kept
}

// members lists the clients who could do better than their ceiling.
func (q *question) members(ceiling []float64) []catchment.Member {
	var members []catchment.Member
	for c, distance := range ceiling {
		if q.clientCost(c, distance) <= q.clientCost(c, q.floor[c]) {
			continue
		}
		if !q.travel {
			distance = q.radius[c]
		}
		members = append(members, catchment.Member{Client: int32(c), Horizon: distance})
	}
	return members
}

// newModel makes a row of each member. Under Travel their ceilings must be finite.
// It returns nil if ctx ends.
func newModel(ctx context.Context, q *question, ceiling []float64, members []catchment.Member) *model {
	m := &model{Map: catchment.New(ctx, q.baseline, members), q: q, ceiling: ceiling, rowSize: 1}
	if m.Map == nil {
		return nil
	}
	m.unmerged, m.weight = m, make([]float64, len(members))
	m.blank = pmedian.Problem{Ceiling: make([]float64, len(members)), Weight: m.weight, Covering: !q.travel}
	var offset pmedian.Total
	row := 0
	for c, distance := range ceiling {
		if row < len(members) && int(members[row].Client) == c {
			m.weight[row], m.blank.Ceiling[row] = q.weight[c], q.clientCost(c, distance)
			row++
		} else {
			offset.Add(q.clientCost(c, distance))
		}
	}
	m.blank.Offset = offset.Value()
	return m
}

// merged returns a model like m, whose rows are clusters of at most rowSize members.
func (m *model) merged(tree *cluster.Hierarchy, rowSize int) *model {
	if rowSize <= 1 || len(m.Members) == 0 {
		return m
	}
	out := &model{
		Map: m.Map, q: m.q, ceiling: m.ceiling, truncated: m.truncated, columnSize: m.columnSize, weight: m.weight, unmerged: m,
		rowSize: rowSize, rowOf: make([]int32, len(m.Members)), blank: pmedian.Problem{Offset: m.blank.Offset},
	}
	b := m.q.baseline
	order, gaps := tree.Line(b.Graph, len(m.Members), func(i int) graph.Point { return b.Clients[m.Members[i].Client].Point })
	var divide func(first, end int)
	divide = func(first, end int) {
		if end-first > rowSize {
			cut := first + cluster.Cut(gaps[first:end])
			divide(first, cut)
			divide(cut, end)
			return
		}
		var weight, ceiling pmedian.Total
		for _, member := range order[first:end] {
			out.rowOf[member] = int32(len(out.blank.Weight))
			weight.Add(m.weight[member])
			ceiling.Add(m.blank.Ceiling[member])
		}
		out.blank.Weight, out.blank.Ceiling = append(out.blank.Weight, weight.Value()), append(out.blank.Ceiling, ceiling.Value())
	}
	divide(0, len(order))
	out.tallies.New = func() any { return &tallies{byRow: make([]tally, len(out.blank.Weight))} }
	return out
}

// row is a member's row.
func (m *model) row(member int) int32 {
	if m.rowOf == nil {
		return int32(member)
	}
	return m.rowOf[member]
}

// searchEffort is how many entries can be read in the time that a search takes over a vertex or a member.
const searchEffort = 16

// measure gives a group its column in this model, unless it has it.
func (m *model) measure(probe *catchment.Probe, g *group) {
	if g.model == m {
		return
	}
	g.letGo()
	probe.From(g.places)
	if m.rowOf != nil {
		g.entries = m.mergedColumn(probe)
	} else {
		g.entries = make([]pmedian.Entry, len(probe.Found))
		for i, member := range probe.Found {
			g.entries[i] = pmedian.Entry{Row: member, Share: 1}
			if m.q.travel {
				g.entries[i].Cost = m.weight[member] * probe.Distance[member]
			}
		}
	}
	g.model, g.effort = m, searchEffort*(1+probe.Visited()+len(probe.Found))
	m.held.Add(g.bytes())
}

func (g *group) letGo() {
	if g.model != nil {
		g.model.held.Add(-g.bytes())
		g.model, g.entries = nil, nil
	}
}

// tally sums up what a group saves the members of one row that it reaches, for each unit of weight.
type tally struct{ weight, saved, least, most float64 }

type tallies struct {
	byRow []tally
	rows  []int32
}

// mergedColumn makes the entries for merged rows.
//
// The members of a row share one price, as a discount on their ceilings. What a group is worth to a
// member is convex in the saving, so it is at most what it would be if all of them saved either the
// least or the most of any, with the same mean. Those are the row's two entries. They are exact
// unless the discount falls between the two, which happens only along the rim of a catchment.
func (m *model) mergedColumn(probe *catchment.Probe) []pmedian.Entry {
	t, _ := m.tallies.Get().(*tallies)
	defer m.tallies.Put(t)
	t.rows = t.rows[:0]
	for _, member := range probe.Found {
		row, saving := &t.byRow[m.rowOf[member]], 1.0
		if m.q.travel {
			saving = m.Members[member].Horizon - probe.Distance[member]
		}
		switch {
		case row.weight == 0:
			t.rows, row.least, row.most = append(t.rows, m.rowOf[member]), saving, saving
		case saving < row.least:
			row.least = saving
		case saving > row.most:
			row.most = saving
		}
		row.weight, row.saved = row.weight+m.weight[member], row.saved+m.weight[member]*saving
	}
	size := len(t.rows)
	if m.q.travel {
		size *= 2
	}
	entries := make([]pmedian.Entry, 0, size)
	for _, r := range t.rows {
		row, weight, ceiling := t.byRow[r], m.blank.Weight[r], m.blank.Ceiling[r]
		t.byRow[r] = tally{}
		share := row.weight / weight
		if !m.q.travel {
			entries = append(entries, pmedian.Entry{Row: r, Share: shareAbove(share)})
			continue
		}
		ceiling -= ceiling * pmedian.RoundingMargin
		atMost := 1.0
		if row.most > row.least {
			atMost = min(max((row.saved/row.weight-row.least)/(row.most-row.least), 0), 1)
			entries = append(entries, pmedian.Entry{Row: r, Share: shareAbove(share * (1 - atMost)), Cost: ceiling - weight*row.least})
		}
		entries = append(entries, pmedian.Entry{Row: r, Share: shareAbove(share * atMost), Cost: ceiling - weight*row.most})
	}
	return entries
}

// shareAbove rounds a share up, by far more than the error in working it out.
func shareAbove(share float64) float32 { return math.Nextafter32(float32(share), 2) }

// problem is the relaxation whose columns are some measured groups.
func (m *model) problem(groups []*group, quota pmedian.Quota) *pmedian.Problem {
	p := m.blank
	p.Columns, p.Quota = make([]pmedian.Column, len(groups)), quota
	for j, g := range groups {
		if g.model != m {
			panic("sums: a group has not been measured") // an empty column would make a false bound
		}
		p.Columns[j] = pmedian.Column{Entries: g.entries, Existing: g.existing()}
	}
	return &p
}

// wholeRows is problem with every share 1, as local search needs: a merged row goes whole to one
// server, at the mean of its members' costs.
func (m *model) wholeRows(groups []*group, quota pmedian.Quota) *pmedian.Problem {
	p := m.problem(groups, quota)
	if m.rowOf == nil {
		return p
	}
	for j, g := range groups {
		var whole []pmedian.Entry
		for _, e := range g.entries {
			if len(whole) == 0 || whole[len(whole)-1].Row != e.Row {
				whole = append(whole, pmedian.Entry{Row: e.Row, Share: 1, Cost: p.Ceiling[e.Row]})
			}
			whole[len(whole)-1].Cost -= float64(e.Share) * (p.Ceiling[e.Row] - e.Cost)
		}
		p.Columns[j].Entries = whole
	}
	return p
}

// inherit carries prices over from another model of the question, client by client.
func (m *model) inherit(old *model, oldPrices []float64) []float64 {
	paid := make([]float64, len(m.ceiling))
	for c, distance := range old.ceiling {
		paid[c] = m.q.clientCost(c, distance)
	}
	for i, member := range old.Members {
		r := old.row(i)
		paid[member.Client] -= (old.blank.Ceiling[r] - oldPrices[r]) * (old.weight[i] / old.blank.Weight[r])
	}
	prices := make([]float64, len(m.blank.Ceiling))
	for i, member := range m.Members {
		prices[m.row(i)] += paid[member.Client]
	}
	for r, ceiling := range m.blank.Ceiling {
		prices[r] = min(max(prices[r], 0), ceiling)
	}
	return prices
}

// modelBytes is the memory of a model with so many members, apart from its columns, with the prices and
// the scratch space of the searches on it.
func modelBytes(q *question, members int) int64 {
	const perClient, perMember = 3 * 8, 3*8 + 4 + 12*8
	return catchment.Bytes(q.baseline.Graph, members) + int64(len(q.weight)*perClient+members*perMember)
}
