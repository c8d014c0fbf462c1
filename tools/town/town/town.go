// Package town makes up a town from a seed: irregular streets, a river with three bridges, a
// dense centre, thinner suburbs, and a few fire stations. The demo and the tests use it.
package town

import (
	"math"
	"math/rand/v2"
)

// DemoSeed gives the town of the demo and of the README's picture.
const DemoSeed = 1

// Town is one connected road network with its clients and servers.
type Town struct {
	Roads    []Road
	Homes    []Home
	Stations []Station
}

// Point is a position in EPSG:4326.
type Point struct{ Lon, Lat float64 }

// Road is a straight two-way road. Roads meet only at their ends.
type Road struct {
	From, To Point
	Name     string
	SpeedKmh int
	Bridge   bool // nothing can be built on it
}

// Home is a residential building, set back from its road.
type Home struct {
	Point
	Residents int
}

// Station is an existing server.
type Station struct {
	Point
	Name string
}

// Generate returns the same town for the same seed.
func Generate(seed uint64) *Town {
	b := grow(rand.New(rand.NewPCG(seed, 0)))
	town := &Town{Stations: b.stations()}
	speeds := map[roadClass]int{street: 30, mainRoad: 50, bridge: 50}
	names := b.names()
	for index, s := range b.segments {
		from, to := b.ends(index)
		town.Roads = append(town.Roads, Road{onEarth(from), onEarth(to), names[index], speeds[s.class], s.class == bridge})
		if s.class != bridge {
			town.Homes = append(town.Homes, b.homesAlong(from, to)...)
		}
	}
	return town
}

// homesAlong builds more and larger homes where the land is more in demand.
func (b *builder) homesAlong(from, to place) (homes []Home) {
	const frontage, setback = 26.0, 16.0 // metres
	for along := 0.8 * frontage; along < distance(from, to)-0.6*frontage; along += frontage {
		for _, side := range []place{1i, -1i} {
			at := from + unit(to-from)*(complex(along+3*b.random.NormFloat64(), 0)+side*setback)
			density := b.land.density(at)
			if b.random.Float64() > 0.7*density-0.03 || math.Abs(b.land.ashore(at)) < riverHalfWidth+15 {
				continue
			}
			homes = append(homes, Home{onEarth(at), 1 + b.random.IntN(4) + int(14*density*density*b.random.Float64())})
		}
	}
	return homes
}

// stations stand where they were needed before the suburbs grew.
func (b *builder) stations() []Station {
	return []Station{
		{onEarth(b.nearestJunction(-100 + 150i)), "Central"},
		{onEarth(b.nearestJunction(350 + 1150i)), "North Hill"},
		{onEarth(b.nearestJunction(-250 - 1150i)), "South Bank"},
	}
}
