package exact

import (
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/engine/setcover"
)

// closing is what a solver needs to let existing servers close.
//
// Its instance has only the fixed servers. The closable ones that an answer keeps are places like the
// new ones, so the field and the check treat them alike, and the solver's k counts both.
type closing struct {
	*closureProblem
	built, closed int       // the most of each
	order         []int32   // the closable servers, those least missed first
	duals         []float64 // by server: of its extra row in the last set cover problem
}

// existingPlace is the place of an existing server, which need not lie in any span.
func (p *closureProblem) existingPlace(server int32) instance.Place {
	return instance.Place{Point: p.allOpen.Servers[server], Span: -1 - server}
}

func isExisting(p instance.Place) bool { return p.Span < 0 }

func serverAt(p instance.Place) int32 { return -1 - p.Span }

// changes is how many servers an answer can build or close. Without closures, that is k.
func (c *closing) changes(k int) int {
	if c == nil {
		return k
	}
	return c.built + c.closed
}

// nearServer is a closable server, with its distance to an active client.
type nearServer struct {
	distance float64
	server   int32
}

// serversNear lists the closable servers in a row's NLC, given the search that found it.
func (c *closing) serversNear(backward *graph.Search, r row) (near []nearServer) {
	if c == nil {
		return nil
	}
	for _, server := range c.closable {
		if d := distanceFrom(c.allOpen.Graph, backward, c.allOpen.Servers[server], r.Point); d <= r.maxRadius {
			near = append(near, nearServer{d, server})
		}
	}
	return near
}

// relaxClosing is relax where servers may close. The rows have their radii.
//
// If enough servers can close without uncovering any row, nothing is lost by closing those, and what
// remains is the plain problem. That is the rule while few clients are active.
func (s *solver) relaxClosing(workLimit int64) (c choice, places []instance.Place) {
	rowsOf, coveredBy := s.existingCover()
	closed := s.closing.redundant(rowsOf, coveredBy)
	if len(closed) == s.closing.closed {
		s.satisfyRows(rowsOf, closed)
		c, places = s.withPSPs(workLimit, func(r *relaxation, start []int32) choice { return r.decide(s.closing.built, s.skip, start) })
	} else {
		c, places = s.withPSPs(workLimit, func(r *relaxation, start []int32) (c choice) {
			c, closed = s.decideJointly(r, start, rowsOf)
			return c
		})
		s.satisfyRows(rowsOf, closed) // so that the new places are centred on the rest
	}
	return c, s.closing.plan(places, closed)
}

// existingCover lists the rows that each closable server covers, and counts the servers of each row.
func (s *solver) existingCover() (rowsOf [][]int32, coveredBy []int) {
	rowsOf, coveredBy = make([][]int32, len(s.closing.allOpen.Servers)), make([]int, len(s.active.rows))
	for i, r := range s.active.rows {
		for _, near := range r.closable {
			if near.distance <= r.radius {
				rowsOf[near.server] = append(rowsOf[near.server], int32(i))
				coveredBy[i]++
			}
		}
		s.counters.work += workPerEntry * int64(len(r.closable))
	}
	return rowsOf, coveredBy
}

// redundant picks servers, no more than may close, whose rows all keep another.
func (c *closing) redundant(rowsOf [][]int32, coveredBy []int) (closed []int32) {
	for _, server := range c.order {
		if len(closed) < c.closed && !slices.ContainsFunc(rowsOf[server], func(row int32) bool { return coveredBy[row] == 1 }) {
			closed = append(closed, server)
			for _, row := range rowsOf[server] {
				coveredBy[row]--
			}
		}
	}
	return closed
}

// satisfyRows marks the rows that a kept server covers as needing no new one.
func (s *solver) satisfyRows(rowsOf [][]int32, closed []int32) {
	for _, server := range without(s.closing.closable, closed) {
		for _, row := range rowsOf[server] {
			s.active.rows[row].radius = needsNoServer
		}
	}
}

// decideJointly chooses the servers to keep and the PSPs to build in one set cover problem.
//
// An answer has two limits, and set cover counts only its sets. But "at most K built" follows from
// "at most existing + K − C stand" and "at most C close". The last is expressed by giving each closable
// server an extra row that only it covers, of which C may be skipped. Closing more than C is never
// needed, since reopening the surplus keeps within both limits.
//
// A server that covers no row is best closed, and is left out. Where nothing is built, the first limit
// is the only one, and no extra rows are needed.
func (s *solver) decideJointly(r *relaxation, start []int32, rowsOf [][]int32) (c choice, closed []int32) {
	var servers []int32
	for _, server := range s.closing.order {
		if len(rowsOf[server]) > 0 {
			servers = append(servers, server)
		} else {
			closed = append(closed, server)
		}
	}
	psps, extra := r.pspList.psps, setcover.Extra{Rows: len(servers), Skip: s.closing.closed - len(closed)}
	if s.closing.built == 0 {
		psps, start, extra = nil, nil, setcover.Extra{}
	}
	rows, index := s.rowsInNeed()
	held := r.memory.NewReservation()
	defer held.Release()
	if !held.Resize(bitsetBytes(len(rows)+extra.Rows, len(servers)+len(psps))) {
		return choice{outOfMemory: true}, nil
	}
	problem := setcover.Problem{
		Rows: len(rows) + extra.Rows, Sets: newBitsets(len(rows)+extra.Rows, len(servers)+len(psps)),
		K: s.k, Skip: s.skip, Extra: extra, WorkLimit: r.workLimit, Memory: r.memory,
	}
	duals := s.dualsOf(rows, servers[:extra.Rows])
	for _, dual := range duals {
		problem.Duals = append(problem.Duals, *dual)
	}
	_, closedBefore := s.closing.split(s.warmStart)
	for i, server := range servers {
		addRows(problem.Sets[i], rowsOf[server], index)
		if i < extra.Rows {
			addRow(problem.Sets[i], int32(len(rows)+i))
		}
		if !slices.Contains(closedBefore, server) {
			problem.Start = append(problem.Start, i)
		}
	}
	for i, p := range psps {
		addRows(problem.Sets[len(servers)+i], p.rows, index)
	}
	for _, i := range start {
		problem.Start = append(problem.Start, len(servers)+int(i))
	}

	out := setcover.Solve(r.ctx, problem)
	for i, dual := range out.Duals {
		*duals[i] = dual
	}
	var kept []int32
	for _, i := range out.Chosen {
		if i < len(servers) {
			kept = append(kept, servers[i])
		} else {
			c.chosen = append(c.chosen, int32(i-len(servers)))
		}
	}
	c.verdict, c.work, c.outOfMemory = out.Verdict, out.Work, out.OutOfMemory
	closed = append(closed, without(servers, kept)...)
	return c, closed[:min(len(closed), s.closing.closed)]
}

// rowsInNeed lists the rows that no fixed server satisfies, and gives each its index among them.
func (s *solver) rowsInNeed() (rows, index []int32) {
	index = make([]int32, len(s.active.rows))
	for row := range s.active.rows {
		if s.active.rows[row].radius != needsNoServer {
			index[row], rows = int32(len(rows)), append(rows, int32(row))
		}
	}
	return rows, index
}

// dualsOf points to where the duals of some rows are kept, and then those of the servers' extra rows.
func (s *solver) dualsOf(rows, servers []int32) (duals []*float64) {
	for _, row := range rows {
		duals = append(duals, &s.active.duals[row])
	}
	for _, server := range servers {
		duals = append(duals, &s.closing.duals[server])
	}
	return duals
}

func addRows(set []uint64, rows, index []int32) {
	for _, row := range rows {
		addRow(set, index[row])
	}
}

// without lists the servers that are not among some others, in their order.
func without(servers, others []int32) []int32 {
	others = slices.Sorted(slices.Values(others))
	return slices.DeleteFunc(slices.Clone(servers), func(server int32) bool {
		_, found := slices.BinarySearch(others, server)
		return found
	})
}
