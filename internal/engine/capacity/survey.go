package capacity

import (
	"math"
	"math/bits"
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/engine/parallel"
)

// column lists the clients within their horizon of a server or a group, ascending, with their distances.
type column struct {
	clients   []int32
	distances []float64
}

const entryBytes = 4 + 8

// origin is what a column is measured from: a group of several places, or else one point.
type origin struct {
	group *group
	point graph.Point
}

// survey measures columns for one set of horizons, and keeps as many as the budget allows.
type survey struct {
	*problem
	horizon []float64
	// prune is, for each vertex, the distance at which a search that arrives there is beyond every horizon.
	// It is nil if some horizon is infinite.
	prune    []float64
	scanners []scanner
	cache    map[origin]*column
	entries  int
}

const (
	// mostScanners limits the searches held at once, since each is as large as the graph.
	mostScanners = 4
	// columnOverhead is the memory of a cached column and its group, in entries.
	columnOverhead = 32
	// searchWork is the work of settling a vertex, against that of reading an entry.
	searchWork = 30
)

func (p *problem) newSurvey(horizon []float64) *survey {
	return &survey{problem: p, horizon: horizon, cache: map[origin]*column{}}
}

func (v *survey) forget() {
	v.reserve(int64(-v.entries * entryBytes))
	clear(v.cache)
	v.entries = 0
}

// column is columns for one origin.
func (v *survey) column(from origin) *column {
	if c := v.cache[from]; c != nil {
		return c
	}
	if columns := v.columns([]origin{from}, v.mostEntries); columns != nil {
		return columns[0]
	}
	return nil
}

// columns returns a column for each origin, or nil if time runs out or they have too many entries in all.
func (v *survey) columns(origins []origin, mostEntries int) []*column {
	const batchSize = 2 * mostScanners
	columns, entries := make([]*column, len(origins)), 0
	var missing []int
	for i, from := range origins {
		if columns[i] = v.cache[from]; columns[i] == nil {
			missing = append(missing, i)
		} else {
			entries += len(columns[i].clients)
		}
	}
	for batch := range slices.Chunk(missing, batchSize) {
		if entries >= mostEntries || !v.measure(origins, batch, columns) {
			break
		}
		for _, i := range batch {
			entries += len(columns[i].clients)
			v.keep(origins[i], columns[i])
		}
	}
	if entries >= mostEntries && len(origins) > 0 {
		v.outOfMemory = true
		return nil
	}
	if slices.Contains(columns, nil) {
		return nil
	}
	return columns
}

// measure fills in a batch of the columns, and tells whether there was time to.
func (v *survey) measure(origins []origin, batch []int, columns []*column) bool {
	const worthSharing = 2000 // vertices
	if v.scanners == nil && !v.late() {
		v.prepare()
	}
	workers := len(v.scanners)
	if v.in.Graph.VertexCount() < worthSharing {
		workers = 1
	}
	parallel.EachOn(workers, len(batch), func(worker, job int) {
		if !v.late() {
			columns[batch[job]] = v.scanners[worker].scan(v, origins[batch[job]])
		}
	})
	for i := range v.scanners {
		v.work += v.scanners[i].work
		v.scanners[i].work = 0
	}
	v.searches += len(batch)
	return !v.late()
}

func (v *survey) keep(from origin, c *column) {
	size := len(c.clients) + columnOverhead
	if v.entries+size > v.mostEntries {
		v.forget()
	}
	if v.cache[from] == nil && v.reserve(int64(size*entryBytes)) {
		v.cache[from], v.entries = c, v.entries+size
	}
}

// prepare finds how far searches need go, by one backward search from all clients. Each starts late by as
// much as its horizon is short of the farthest.
func (v *survey) prepare() {
	if v.clientsAt.first == nil {
		v.clientsAt = indexClients(v.in)
	}
	v.scanners = make([]scanner, min(parallel.Workers, mostScanners))
	farthest := slices.Max(append(slices.Clip(v.horizon), 0))
	if math.IsInf(farthest, 1) {
		return
	}
	search := v.in.Graph.Reverse().Borrow()
	defer search.Release()
	margin := farthest*instance.Tolerance + math.SmallestNonzeroFloat64
	search.Begin(farthest + margin)
	v.prune = make([]float64, v.in.Graph.VertexCount())
	for vertex := range int32(len(v.prune)) {
		for _, link := range v.clientsAt.at(vertex) {
			if horizon := v.horizon[link.client]; horizon >= 0 {
				search.SeedVertex(vertex, farthest-horizon+link.distance, 0)
			}
		}
	}
	search.Finish()
	for vertex := range v.prune {
		v.prune[vertex] = farthest - search.Distance(int32(vertex)) + margin
	}
}

// clientIndex lists, for each vertex, the clients on the edges that end there.
type clientIndex struct {
	first []int32
	links []link
}

// link is the way from a vertex to a client along the client's own edge. It is +Inf against the traffic.
type link struct {
	client, edge int32
	distance     float64
}

func (x clientIndex) at(vertex int32) []link { return x.links[x.first[vertex]:x.first[vertex+1]] }

func indexClients(in *instance.Instance) clientIndex {
	first := make([]int32, in.Graph.VertexCount()+2)
	for c := range in.Clients {
		road := in.Graph.Road(in.Clients[c].Edge)
		first[road.Source+2]++
		first[road.Target+2]++
	}
	for v := 2; v < len(first); v++ {
		first[v] += first[v-1]
	}
	links := make([]link, 2*len(in.Clients))
	for c := range in.Clients {
		at := in.Clients[c].Point
		road := in.Graph.Road(at.Edge)
		for end, vertex := range [2]int32{road.Source, road.Target} {
			links[first[vertex+1]] = link{int32(c), at.Edge, road.Along(float64(end), at.Fraction)}
			first[vertex+1]++
		}
	}
	return clientIndex{first, links}
}

// scanner is one worker's scratch space for measuring columns.
type scanner struct {
	search   *graph.Search
	distance []float64 // by client; valid where found
	found    []uint64
	count    int
	work     int64
}

func (w *scanner) scan(v *survey, from origin) *column {
	if w.search == nil {
		w.search = graph.NewSearch(v.in.Graph, v.prune)
		w.distance, w.found = make([]float64, len(v.horizon)), make([]uint64, len(v.horizon)/64+1)
	}
	w.search.Clear()
	w.search.Begin(math.Inf(1))
	if from.group == nil {
		w.seed(v, graph.Span{Edge: from.point.Edge, From: from.point.Fraction, To: from.point.Fraction})
	} else {
		for _, span := range from.group.spans {
			w.seed(v, from.group.stretch(v.in, span))
		}
	}
	w.search.Finish()
	for _, vertex := range w.search.Reached() {
		distance := w.search.Distance(vertex)
		for _, link := range v.clientsAt.at(vertex) {
			w.record(v, link.client, distance+link.distance)
		}
	}
	w.work += int64(searchWork*len(w.search.Reached()) + w.count)
	return w.collect()
}

// seed starts the search at both ends of a stretch, and measures the clients on its own edge.
func (w *scanner) seed(v *survey, stretch graph.Span) {
	road := v.in.Graph.Road(stretch.Edge)
	w.search.SeedVertex(road.Source, road.Along(stretch.From, 0), 0)
	w.search.SeedVertex(road.Target, road.Along(stretch.To, 1), 0)
	for _, link := range v.clientsAt.at(road.Source) {
		if link.edge == stretch.Edge {
			at := v.in.Clients[link.client].Fraction
			w.record(v, link.client, road.Along(min(max(at, stretch.From), stretch.To), at))
		}
	}
}

func (w *scanner) record(v *survey, client int32, distance float64) {
	word, bit := &w.found[client/64], uint64(1)<<(client%64)
	switch {
	case distance > v.horizon[client] || math.IsInf(distance, 1):
	case *word&bit == 0:
		*word |= bit
		w.distance[client] = distance
		w.count++
	case distance < w.distance[client]:
		w.distance[client] = distance
	}
}

func (w *scanner) collect() *column {
	c := &column{make([]int32, 0, w.count), make([]float64, 0, w.count)}
	for i, word := range w.found {
		for ; word != 0; word &= word - 1 {
			client := 64*i + bits.TrailingZeros64(word)
			c.clients, c.distances = append(c.clients, int32(client)), append(c.distances, w.distance[client])
		}
	}
	clear(w.found)
	w.count = 0
	return c
}
