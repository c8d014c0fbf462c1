package town

import (
	"reflect"
	"testing"
)

func TestSeedDecidesTheTown(t *testing.T) {
	if !reflect.DeepEqual(Generate(5), Generate(5)) {
		t.Error("one seed gave two towns")
	}
	if reflect.DeepEqual(Generate(5).Roads, Generate(6).Roads) {
		t.Error("two seeds gave the same roads")
	}
}

func pieces(roads []Road, withBridges bool) (count int) {
	neighbours := map[Point][]Point{}
	for _, road := range roads {
		if withBridges || !road.Bridge {
			neighbours[road.From] = append(neighbours[road.From], road.To)
			neighbours[road.To] = append(neighbours[road.To], road.From)
		}
	}
	for start := range neighbours {
		count++
		for queue := []Point{start}; len(queue) > 0; queue = queue[1:] {
			queue = append(queue, neighbours[queue[0]]...)
			delete(neighbours, queue[0])
		}
	}
	return count
}

func TestOnlyBridgesJoinTheBanks(t *testing.T) {
	for seed := range uint64(25) {
		made := Generate(seed)
		if whole, cut := pieces(made.Roads, true), pieces(made.Roads, false); whole != 1 || cut != 2 {
			t.Errorf("seed %d: %d pieces, and %d without bridges; want 1 and 2", seed, whole, cut)
		}
		if len(made.Roads) < 2000 || len(made.Homes) < 3000 {
			t.Errorf("seed %d: only %d roads and %d homes", seed, len(made.Roads), len(made.Homes))
		}
	}
}

func TestRoadsMeetOnlyAtTheirEnds(t *testing.T) {
	roads := Generate(DemoSeed).Roads
	at := func(p Point) place { return complex(p.Lon, p.Lat) }
	for i, a := range roads {
		for _, b := range roads[:i] {
			if a.From == b.From || a.From == b.To || a.To == b.From || a.To == b.To {
				continue
			}
			if _, crosses := crossing(at(a.From), at(a.To), at(b.From), at(b.To)); crosses {
				t.Fatalf("%v crosses %v", a, b)
			}
		}
	}
}
