package capacity

import (
	"math"
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/engine/sums/catchment"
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

func (o origin) stretches(in *instance.Instance) []graph.Span {
	if o.group == nil {
		return []graph.Span{{Edge: o.point.Edge, From: o.point.Fraction, To: o.point.Fraction}}
	}
	stretches := make([]graph.Span, len(o.group.spans))
	for i, span := range o.group.spans {
		stretches[i] = o.group.stretch(in, span)
	}
	return stretches
}

// survey measures columns for one set of horizons, and keeps as many as the budget allows.
type survey struct {
	*problem
	horizon    []float64      // by client; negative for one that is in no column
	catchments *catchment.Map // made on first use
	cache      map[origin]*column
	entries    int
}

const (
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
	const batchSize = 16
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
	visited := make([]int, len(batch))
	ok := v.probe(len(batch), func(probe *catchment.Probe, job int) {
		probe.From(origins[batch[job]].stretches(v.in))
		columns[batch[job]], visited[job] = v.collect(probe), probe.Visited()+len(probe.Found)/2
	})
	for _, count := range visited {
		v.work += int64(searchWork * count)
	}
	v.searches += len(batch)
	return ok
}

// probe runs jobs that search the graph, and tells whether there was time for all.
func (v *survey) probe(jobs int, do func(probe *catchment.Probe, job int)) bool {
	if v.catchments == nil && !v.late() {
		var members []catchment.Member
		for c, horizon := range v.horizon {
			if horizon >= 0 {
				members = append(members, catchment.Member{Client: int32(c), Horizon: horizon})
			}
		}
		v.catchments = catchment.New(v.ctx, v.in.Baseline, members)
	}
	if v.catchments == nil {
		return false
	}
	v.catchments.Each(jobs, func(probe *catchment.Probe, job int) {
		if !v.late() {
			do(probe, job)
		}
	})
	return !v.late()
}

// collect makes a column of what a probe found.
func (v *survey) collect(probe *catchment.Probe) *column {
	const sortCost = 32 // of one entry, against passing over one client
	found := len(probe.Found)
	c := &column{make([]int32, 0, found), make([]float64, 0, found)}
	add := func(member int32) {
		c.clients, c.distances = append(c.clients, v.catchments.Members[member].Client), append(c.distances, probe.Distance[member])
	}
	if sortCost*found < len(probe.Distance) {
		for _, member := range slices.Sorted(slices.Values(probe.Found)) {
			add(member)
		}
		return c
	}
	for member, distance := range probe.Distance {
		if !math.IsInf(distance, 1) {
			add(int32(member))
		}
	}
	return c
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
