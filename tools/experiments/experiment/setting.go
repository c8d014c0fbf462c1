package experiment

import (
	"context"
	"errors"
	"math"
	"slices"

	"olq/internal/engine"
	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/engine/minmax"
)

// Setting is the paper's parameters, apart from k.
type Setting struct {
	Clients, Servers, EligibleEdges int
	// Zipf is the skew α of weights from 1 to 10. At +Inf all are 1; at GivenWeights they are the file's.
	Zipf float64
}

// GivenWeights is the Zipf of clients that keep the weights read with them.
const GivenWeights = 0

const heaviest = 10

// Lab makes problems on one network. A larger setting holds all the points and edges of a smaller
// one: first those that the files gave, then random ones.
type Lab struct {
	*Network
	Seed uint64

	graph    *graph.Graph
	mainland []int32 // the edges of the largest connected part, where all random draws fall
	eligible []int32 // in the order in which edges become eligible
}

// NewLab prepares a network.
func NewLab(n *Network, seed uint64) (*Lab, error) {
	lab := &Lab{Network: n, Seed: seed, graph: graph.New(n.Vertices, n.Edges)}
	if lab.mainland = largestPart(lab.graph); len(lab.mainland) == 0 {
		return nil, errors.New("the graph has no round trip: check that its edges are open both ways, or form cycles")
	}
	given := make([]bool, len(n.Edges))
	for _, e := range n.Eligible {
		given[e] = true
	}
	shuffled := func(edges []int32) []int32 {
		edges = slices.Clone(edges)
		random(seed, streamEligible).Shuffle(len(edges), func(i, j int) { edges[i], edges[j] = edges[j], edges[i] })
		return edges
	}
	lab.eligible = append(shuffled(n.Eligible), slices.DeleteFunc(shuffled(lab.mainland), func(e int32) bool { return given[e] })...)
	return lab, nil
}

func largestPart(g *graph.Graph) (edges []int32) {
	partOf, parts := graph.StrongParts(g)
	sizes := make([]int, parts+1)
	for _, part := range partOf {
		if part >= 0 {
			sizes[part]++
		}
	}
	largest := int32(slices.Index(sizes, slices.Max(sizes)))
	for e, part := range partOf {
		if part == largest {
			edges = append(edges, int32(e))
		}
	}
	return edges
}

// DefaultSetting takes what the files gave, and otherwise sizes that suit the graph.
func (lab *Lab) DefaultSetting() Setting {
	const edgesPerClient, clientsPerServer, eligibleShare = 2, 200, 0.1
	s := Setting{Clients: max(1, len(lab.mainland)/edgesPerClient), EligibleEdges: lab.EligibleEdges(eligibleShare), Zipf: math.Inf(1)}
	if lab.Clients != nil {
		s.Clients = len(lab.Clients)
	}
	if slices.ContainsFunc(lab.Clients, func(c engine.Client) bool { return c.Weight != 1 }) {
		s.Zipf = GivenWeights
	}
	if s.Servers = max(1, s.Clients/clientsPerServer); lab.Servers != nil {
		s.Servers = len(lab.Servers)
	}
	if lab.Eligible != nil {
		s.EligibleEdges = len(lab.Eligible)
	}
	return s
}

// EligibleEdges is the number of edges in a share of those that can be eligible, and at least 1.
func (lab *Lab) EligibleEdges(share float64) int {
	return min(max(1, int(math.Round(share*float64(len(lab.eligible))))), len(lab.eligible))
}

func (lab *Lab) eligibleShare(s Setting) float64 {
	return float64(s.EligibleEdges) / float64(len(lab.eligible))
}

func (lab *Lab) problem(ctx context.Context, s Setting) (engine.Problem, error) {
	baseline, err := engine.NewBaseline(ctx, lab.graph, lab.clients(s), lab.servers(s), false)
	if err != nil {
		return engine.Problem{}, err
	}
	spans := make([]graph.Span, s.EligibleEdges)
	for i, e := range lab.eligible[:s.EligibleEdges] {
		spans[i] = graph.Span{Edge: e, To: 1}
	}
	return engine.Problem{
		Objective: minmax.Objective{}, Baseline: baseline, Allowed: engine.NewAllowed(lab.graph, spans),
		Memory: &instance.Memory{Limit: solverBytes},
	}, nil
}

// solverBytes stops an algorithm that would otherwise fill a laptop's memory before its time limit.
const solverBytes = 512 << 20

func (lab *Lab) randomPoints(stream uint64, count int) []graph.Point {
	r := random(lab.Seed, stream)
	points := make([]graph.Point, max(count, 0))
	for i := range points {
		points[i] = graph.Point{Edge: lab.mainland[r.IntN(len(lab.mainland))], Fraction: r.Float64()}
	}
	return points
}

func (lab *Lab) servers(s Setting) []graph.Point {
	return slices.Concat(lab.Servers, lab.randomPoints(streamServers, s.Servers-len(lab.Servers)))[:s.Servers]
}

func (lab *Lab) clients(s Setting) []engine.Client {
	clients := slices.Clone(lab.Clients[:min(s.Clients, len(lab.Clients))])
	for i, p := range lab.randomPoints(streamClients, s.Clients-len(clients)) {
		client := engine.Client{Point: p, Weight: 1}
		if lab.Clients != nil {
			client.Weight = lab.Clients[i%len(lab.Clients)].Weight
		}
		clients = append(clients, client)
	}
	if s.Zipf != GivenWeights {
		draw := zipfWeights(s.Zipf, lab.Seed)
		for i := range clients {
			clients[i].Weight = draw()
		}
	}
	return clients
}

// zipfWeights draws w from 1 to heaviest in proportion to w^−α.
func zipfWeights(alpha float64, seed uint64) func() float64 {
	var cumulative [heaviest]float64
	total := 0.0
	for i := range cumulative {
		total += math.Pow(float64(i+1), -alpha)
		cumulative[i] = total
	}
	r := random(seed, streamWeights)
	return func() float64 {
		i, _ := slices.BinarySearch(cumulative[:], r.Float64()*total)
		return float64(i + 1)
	}
}
