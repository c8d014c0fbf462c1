package capacity

import (
	"math"
	"slices"
)

// arc says that a client may go to a server, at a cost for the whole client.
type arc struct {
	client, server int32
	cost           float64
}

const (
	// arcBytes is an arc with its flow, its index and its share of the queues.
	arcBytes = 48
	// A flow may have this share of the entries in the budget: one in arcShare.
	arcShare = 4
	// arcWork and pathWork are the work of building an arc, and of a step in the search for a path.
	arcWork, pathWork = 10, 8
)

// flow is the transportation problem of one set of servers: the cheapest assignment if a client could be
// split. The last server, nowhere, has no limit. It stands for staying unassigned.
//
// It is solved by successive shortest paths. Every client starts at its cheapest server. Demand then moves
// from overloaded servers to ones with room, along paths in a graph that has only the servers as vertices.
// Its potentials are the prices of capacity, and a client is only ever where cost + demand × price is least.
type flow struct {
	*problem
	arcs     []arc     // by client
	first    []int32   // each client's first arc
	amount   []float64 // of demand, by arc
	depots   []depot
	nowhere  int32
	borderTo []int32 // scratch, by server: the index of the border that leads to it, plus 1
	reached  []int32 // the servers labelled by the last search for a path
	frontier []int32
}

// depot is a server in a flow.
type depot struct {
	capacity, load, price float64
	// borders lead to the servers that its clients could move to. They are brought up to date with the
	// arcs that have arrived only when a search gets here, and most servers are never reached.
	borders []border
	arrived []int32

	label   float64
	settled bool
	via     move
}

// border queues the moves from one server to another, by their cost for each unit of demand.
type border struct {
	to    int32
	moves queue[move]
}

// move takes demand off one of a client's arcs, and onto another.
type move struct{ from, to int32 }

// relax solves the flow for some servers. It returns nil if the search must stop.
func (s *solver) relax(servers []server, penalty []float64) *flow {
	columns := s.columnsOf(servers)
	if columns == nil {
		return nil
	}
	f := &flow{problem: s.problem, nowhere: int32(len(servers)), depots: make([]depot, len(servers)+1), borderTo: make([]int32, len(servers)+1)}
	for j := range f.depots {
		f.depots[j] = depot{capacity: math.Inf(1), label: math.Inf(1)}
	}
	for j, server := range servers {
		f.depots[j].capacity = server.capacity
	}
	f.addArcs(columns, s.tieSlope, penalty)
	bytes := int64(arcBytes * len(f.arcs))
	if !s.reserve(bytes) {
		return nil
	}
	defer s.reserve(-bytes)
	s.flows++
	if !f.solve() {
		return nil
	}
	return f
}

func (f *flow) addArcs(columns []*column, slope, penalty []float64) {
	next := make([]int32, len(penalty)+2)
	each := func(visit func(a arc)) {
		for j, column := range columns {
			for i, c := range column.clients {
				if f.demand[c] <= f.depots[j].capacity {
					visit(arc{c, int32(j), slope[c] * column.distances[i]})
				}
			}
		}
		for c, cost := range penalty {
			visit(arc{int32(c), f.nowhere, cost})
		}
	}
	each(func(a arc) { next[a.client+2]++ })
	for c := 2; c < len(next); c++ {
		next[c] += next[c-1]
	}
	f.arcs = make([]arc, next[len(next)-1])
	each(func(a arc) { f.arcs[next[a.client+1]] = a; next[a.client+1]++ })
	f.first, f.amount = next, make([]float64, len(f.arcs))
	f.work += int64(arcWork * len(f.arcs))
}

// pricedCost is an arc's cost, with that of the capacity which it uses.
func (f *flow) pricedCost(a int32) float64 {
	return f.arcs[a].cost + f.demand[f.arcs[a].client]*f.depots[f.arcs[a].server].price
}

// cheapest is the client's arc of least priced cost.
func (f *flow) cheapest(client int) int32 {
	best, least := f.first[client], math.Inf(1)
	for a := best; a < f.first[client+1]; a++ {
		if cost := f.pricedCost(a); cost < least {
			best, least = a, cost
		}
	}
	return best
}

func (f *flow) solve() bool {
	const (
		dust            = 1e-13 // of a capacity: what rounding may leave over
		mostPathsPerArc = 16
	)
	for c, demand := range f.demand {
		if demand > 0 {
			f.add(f.cheapest(c), demand)
		}
	}
	// Rounding could keep specks of demand going to and fro. A flow cut short still rounds to a valid plan.
	pathsLeft := mostPathsPerArc * len(f.arcs)
	for j := range f.nowhere {
		for d := &f.depots[j]; d.load > d.capacity*(1+dust) && pathsLeft > 0; pathsLeft-- {
			if f.late() {
				return false
			}
			end := f.shortestPath(j)
			if end == none { // only dust is left
				break
			}
			f.augment(j, end)
		}
	}
	return true
}

func (f *flow) add(a int32, amount float64) {
	d := &f.depots[f.arcs[a].server]
	if f.amount[a] == 0 {
		d.arrived = append(d.arrived, a)
	}
	f.amount[a] += amount
	d.load += amount
}

// shortestPath runs Dijkstra's method on reduced costs, from an overloaded server to the nearest with room,
// which it returns. It raises prices so that the path's reduced cost is 0, and no move's is negative.
func (f *flow) shortestPath(start int32) (end int32) {
	for _, j := range f.reached {
		f.depots[j].label, f.depots[j].settled = math.Inf(1), false
	}
	f.reached, f.frontier = append(f.reached[:0], start), append(f.frontier[:0], start)
	f.depots[start].label = 0
	for len(f.frontier) > 0 {
		j := f.takeNearest()
		if d := &f.depots[j]; d.load >= d.capacity {
			f.scan(j)
			continue
		}
		for _, other := range f.reached {
			if d := &f.depots[other]; d.settled {
				d.price += f.depots[j].label - d.label
			}
		}
		return j
	}
	return none
}

// takeNearest takes the lowest label off the frontier. Among equals it prefers a server with room.
func (f *flow) takeNearest() int32 {
	best := 0
	for i, j := range f.frontier {
		d, least := &f.depots[j], f.depots[f.frontier[best]].label
		if d.label < least || d.label == least && d.load < d.capacity {
			best = i
		}
	}
	j := f.frontier[best]
	f.frontier = slices.Delete(f.frontier, best, best+1)
	f.work += int64(len(f.frontier))
	return j
}

func (f *flow) scan(j int32) {
	d := &f.depots[j]
	d.settled = true
	if len(d.arrived) > 0 {
		f.queueArrivals(d)
	}
	for i := range d.borders {
		b := &d.borders[i]
		next := &f.depots[b.to]
		if next.settled {
			continue
		}
		for len(b.moves) > 0 && f.amount[b.moves[0].value.from] == 0 {
			b.moves.pop()
		}
		if len(b.moves) == 0 {
			continue
		}
		if label := d.label + max(b.moves[0].key+next.price-d.price, 0); label < next.label {
			if math.IsInf(next.label, 1) {
				f.reached, f.frontier = append(f.reached, b.to), append(f.frontier, b.to)
			}
			next.label, next.via = label, b.moves[0].value
		}
	}
	f.work += int64(pathWork * len(d.borders))
}

func (f *flow) queueArrivals(d *depot) {
	for i, b := range d.borders {
		f.borderTo[b.to] = int32(i + 1)
	}
	for _, from := range d.arrived {
		c := f.arcs[from].client
		for to := f.first[c]; to < f.first[c+1]; to++ {
			if to == from {
				continue
			}
			j := f.arcs[to].server
			if f.borderTo[j] == 0 {
				d.borders = append(d.borders, border{to: j})
				f.borderTo[j] = int32(len(d.borders))
			}
			d.borders[f.borderTo[j]-1].moves.push((f.arcs[to].cost-f.arcs[from].cost)/f.demand[c], move{from, to})
		}
		f.work += int64(2 * pathWork * (f.first[c+1] - f.first[c]))
	}
	d.arrived = d.arrived[:0]
	for _, b := range d.borders {
		f.borderTo[b.to] = 0
	}
}

// augment moves as much demand along the path as it will take.
func (f *flow) augment(start, end int32) {
	before := func(j int32) int32 { return f.arcs[f.depots[j].via.from].server }
	source, sink := &f.depots[start], &f.depots[end]
	amount := min(source.load-source.capacity, sink.capacity-sink.load)
	for j := end; j != start; j = before(j) {
		// A client that only passes through a server goes straight on, or its share there would limit the path.
		via := &f.depots[j].via
		for before(j) != start && f.depots[before(j)].via.to == via.from {
			via.from = f.depots[before(j)].via.from
		}
		amount = min(amount, f.amount[via.from])
	}
	for j := end; j != start; j = before(j) {
		d := &f.depots[j]
		f.amount[d.via.from] -= amount
		if f.amount[d.via.to] == 0 {
			d.arrived = append(d.arrived, d.via.to)
		}
		f.amount[d.via.to] += amount
	}
	source.load, sink.load = source.load-amount, sink.load+amount
}

// cost is the value of the solved flow.
func (f *flow) cost() (total float64) {
	for c, demand := range f.demand {
		if demand == 0 {
			total += f.arcs[f.cheapest(c)].cost
			continue
		}
		for a := f.first[c]; a < f.first[c+1]; a++ {
			if f.amount[a] > 0 {
				total += f.arcs[a].cost * (f.amount[a] / demand)
			}
		}
	}
	return total
}

func (f *flow) prices() []float64 {
	prices := make([]float64, f.nowhere)
	for j := range prices {
		prices[j] = f.depots[j].price
	}
	return prices
}
