package experiment

import (
	"math"
	"math/rand/v2"

	"olq/internal/engine/graph"
)

// Each kind of draw has its own stream, so that a sweep of one leaves the others as they were.
const (
	streamRoads = iota
	streamEligible
	streamServers
	streamClients
	streamWeights
)

func random(seed, stream uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, stream)) }

// Generate makes a square of uneven streets with about so many vertices. Three links in ten are
// missing, which leaves the 1.4 edges a vertex of a real road network.
func Generate(vertices int, seed uint64) *Network {
	const kept, shortest, meanExtra = 0.7, 20, 100
	side := max(2, int32(math.Round(math.Sqrt(float64(vertices)))))
	n := &Network{Name: "generated", MadeUpLengths: true, Vertices: int(side * side)}
	r := random(seed, streamRoads)
	link := func(u, v int32) {
		if r.Float64() < kept || len(n.Edges) == 0 {
			length := shortest + math.Round(meanExtra*r.ExpFloat64())
			n.Edges = append(n.Edges, graph.Edge{Source: u, Target: v, Cost: length, ReverseCost: length})
		}
	}
	for v := range side * side {
		if v%side > 0 {
			link(v-1, v)
		}
		if v >= side {
			link(v-side, v)
		}
	}
	return n
}
