package instance_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
	"olq/internal/testkit/oracle"
)

// However a field came by its servers, it must agree with one search from all of them.
func TestFieldFollowsServersThatComeAndGo(t *testing.T) {
	for seed := range uint64(10) {
		c, random := oracle.Grid(seed, 20), rand.New(rand.NewPCG(seed, 0))
		g := c.Graph()
		client := func(id int) (graph.Point, float64) { return c.Clients[id].Point, c.Clients[id].Weight }
		b, err := instance.NewBaseline(t.Context(), g, len(c.Clients), client, c.Servers[:seed%3])
		if err != nil {
			t.Fatal(err)
		}
		in := instance.New(b, instance.NewAllowed(g, c.Spans), 0).Without([]int32{3, 200})
		f := in.NewField()
		anywhere := func() graph.Point { return c.Clients[random.IntN(len(c.Clients))].Point }
		var points []graph.Point
		for range 40 {
			points = slices.DeleteFunc(points, func(graph.Point) bool { return random.IntN(5) == 0 })
			points = append(points, anywhere())
			f.Set(points)
			points = append(points, anywhere())
			f.Add(points[len(points)-1])
			checkField(t, in, f, points)
			worst, _ := f.Worst()
			f.Dismiss(worst)
			f.AddWithin(15, anywhere())
		}
		f.Release()
	}
}

func checkField(t *testing.T, in *instance.Instance, f *instance.Field, points []graph.Point) {
	t.Helper()
	var clients []graph.Point
	for _, c := range in.Clients {
		clients = append(clients, c.Point)
	}
	var worst float64
	for i, want := range graph.Distances(in.Graph, slices.Concat(in.Servers, points), clients, false) {
		c := int32(i)
		if f.Distance(c) != want || (f.Location(c) >= 0) != (want < in.Clients[c].Before) {
			t.Fatalf("client %d at %v from location %d, want %v", c, f.Distance(c), f.Location(c), want)
		}
		if in.Counts(c) {
			worst = max(worst, want*in.Clients[c].Weight)
		}
	}
	client, cost := f.Worst()
	if cost != worst {
		t.Fatalf("the worst cost is %v, want %v", cost, worst)
	}
	if at := f.Location(client); at >= 0 && graph.Distances(in.Graph, points[at:at+1], clients, false)[client] != f.Distance(client) {
		t.Fatalf("client %d is not served from location %d", client, at)
	}
}
