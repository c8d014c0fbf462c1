package graph

const (
	batchVertices = 64
	// usualDegree is the most arcs that a vertex in a batch may have. Nearly all junctions fit.
	usualDegree = 4
	batchArcs   = batchVertices * usualDegree
	// worthBatching vertices keep the loops of a batch long enough to pay.
	worthBatching = 4
)

// offer is a distance and a label for a vertex.
type offer struct {
	distance      float64
	vertex, label int32
}

// batch is scratch space for scanning many vertices at once. One at a time, most of the cost is in
// cache misses and mispredicted branches. Flat loops with few branches let the misses overlap.
type batch [batchArcs]offer

func count(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// scanAll scans the vertices of a bucket.
func (s *Search) scanAll(items []queued) {
	for len(items) >= worthBatching {
		size := min(len(items), batchVertices)
		for _, o := range s.improving(s.listArcs(items[:size])) {
			s.SeedVertex(o.vertex, o.distance, o.label)
		}
		items = items[size:]
	}
	for _, item := range items {
		s.scan(item)
	}
}

// listArcs lists the arcs that leave the items. Each offer holds its tail's distance, and in place
// of a vertex the index of its arc.
func (s *Search) listArcs(items []queued) []offer {
	first, nodes, size := s.g.firstArc, s.nodes, 0
	for _, item := range items {
		n, arc := nodes[item.vertex], first[item.vertex]
		degree := int(first[item.vertex+1] - arc)
		if degree > usualDegree {
			s.scan(item)
			continue
		}
		room := s.batch[size : size+usualDegree]
		room[0] = offer{item.distance, arc, n.label}
		room[1] = offer{item.distance, arc + 1, n.label}
		room[2] = offer{item.distance, arc + 2, n.label}
		room[3] = offer{item.distance, arc + 3, n.label}
		size += degree * count(item.distance <= n.distance)
	}
	return s.batch[:size]
}

// improving follows the listed arcs, and keeps the offers that beat their head's distance.
func (s *Search) improving(offers []offer) []offer {
	arcs, nodes, kept := s.g.arcs, s.nodes, 0
	for i := range offers {
		o := &offers[i]
		arc := &arcs[o.vertex]
		o.distance, o.vertex = o.distance+arc.Cost, arc.Head
	}
	for _, o := range offers {
		offers[kept] = o
		kept += count(o.distance < nodes[o.vertex].distance)
	}
	return offers[:kept]
}

// preload reads the arcs and nodes of a word of vertices, when a search first enters it. The search
// will probably visit most of them, and memory is quicker read in order.
func (s *Search) preload(first int32) {
	const perLine = 4 // arcs, or nodes, in a cache line of 64 bytes
	end := min(int(first)+wordSize, s.g.VertexCount())
	arcs, nodes, sum := s.g.arcs[s.g.firstArc[first]:s.g.firstArc[end]], s.nodes[first:end], int32(0)
	for i := 0; i < min(len(arcs), batchArcs); i += perLine {
		sum += arcs[i].Head
	}
	for i := 0; i < len(nodes); i += perLine {
		sum += nodes[i].label
	}
	s.preloaded = sum
}
