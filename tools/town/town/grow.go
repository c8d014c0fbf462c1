package town

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

const (
	mainRoadStep = 105.0 // metres
	ruralDensity = 0.16  // below it, only main roads are built
)

// builder grows a town as real ones grow: bridges and quays, main roads out to the suburbs,
// then side streets off whatever is there.
type builder struct {
	streets
	land   *land
	random *rand.Rand
	shoots []shoot
}

// shoot is a street that may yet be built.
type shoot struct {
	from    int
	heading place
	bend    float64 // radians per block
}

func grow(random *rand.Rand) *builder {
	b := &builder{streets: streets{cells: map[[2]int][]int{}}, land: newLand(random), random: random}
	bridgeheads := b.buildRiverside()
	suburbs := b.land.districts[1:]
	hubs := make([]int, len(suburbs))
	for i, suburb := range suburbs {
		hubs[i] = b.buildMainRoad(b.bridgeheadFor(bridgeheads, suburb.centre), suburb.centre)
	}
	for i, hub := range hubs {
		b.buildMainRoad(hub, suburbs[(i+1)%len(suburbs)].centre)
		b.buildMainRoad(hub, scale(suburbs[i].centre, 1.45))
	}
	for ; len(b.shoots) > 0; b.shoots = b.shoots[1:] {
		b.buildStreet(b.shoots[0])
	}
	return b
}

// buildRiverside lays a road along each bank and three bridges. It returns junctions a
// block inland from the bridges' ends, the middle bridge's first.
func (b *builder) buildRiverside() (bridgeheads []int) {
	const blocks = 64
	var banks [2][]int
	for side, sign := range []float64{1, -1} {
		for i := range blocks + 1 {
			east := mainRoadStep * float64(i-blocks/2)
			inland := scale(b.land.bankward(east), sign)
			junction := b.addJunction(b.land.river(east) + scale(inland, riverHalfWidth+15))
			if i > 0 {
				b.connect(banks[side][i-1], junction, street)
			}
			banks[side] = append(banks[side], junction)
			b.shoots = append(b.shoots, shoot{from: junction, heading: inland})
		}
	}
	for _, i := range []int{blocks / 2, blocks/2 - 12 - b.random.IntN(6), blocks/2 + 12 + b.random.IntN(6)} {
		north, south := banks[0][i], banks[1][i]
		b.connect(north, south, bridge)
		for _, ends := range [][2]int{{north, south}, {south, north}} {
			here := b.junctions[ends[0]]
			head := b.addJunction(here + scale(unit(here-b.junctions[ends[1]]), 1.5*mainRoadStep))
			b.connect(ends[0], head, mainRoad)
			bridgeheads = append(bridgeheads, head)
		}
	}
	return bridgeheads
}

// bridgeheadFor picks where the road to a suburb starts: on its bank, and rather in the centre.
func (b *builder) bridgeheadFor(bridgeheads []int, suburb place) int {
	best, shortest := -1, math.Inf(1)
	for _, head := range bridgeheads {
		at := b.junctions[head]
		length := distance(at, suburb) + 0.55*distance(at, 0)
		if b.land.ashore(at)*b.land.ashore(suburb) > 0 && length < shortest {
			best, shortest = head, length
		}
	}
	return best
}

// buildMainRoad winds towards a goal until it arrives or is blocked, and returns its last junction.
func (b *builder) buildMainRoad(from int, goal place) int {
	drift := 0.35 * b.random.NormFloat64()
	for range 60 {
		here := b.junctions[from]
		if distance(here, goal) < mainRoadStep {
			break
		}
		drift = max(-0.8, min(0.8, 0.93*drift+0.11*b.random.NormFloat64()))
		heading := turn(unit(goal-here), drift)
		to := b.advance(from, heading)
		if to < 0 {
			break
		}
		b.shoots = append(b.shoots, shoot{from: to, heading: heading * 1i}, shoot{from: to, heading: heading * -1i})
		from = to
	}
	return from
}

// advance builds one block of main road, swerving if it must.
func (b *builder) advance(from int, heading place) int {
	for _, swerve := range []float64{0, 0.5, -0.5} {
		next := b.junctions[from] + scale(turn(heading, swerve), mainRoadStep)
		if !b.land.buildable(b.junctions[from], next) {
			return -1
		}
		if to, _ := b.extend(from, next, mainRoad); to >= 0 {
			return to
		}
	}
	return -1
}

// buildStreet adds one block. Streets are short and straight in the centre; farther out they
// curve, and more of them are dead ends.
func (b *builder) buildStreet(s shoot) {
	here := b.junctions[s.from]
	urban := min(1, b.land.density(here))
	next := here + scale(s.heading, (112-38*urban)*(0.85+0.3*b.random.Float64()))
	if b.land.density(next) < ruralDensity*(1+0.9*b.random.Float64()) || !b.land.buildable(here, next) {
		return
	}
	to, met := b.extend(s.from, next, street)
	if to < 0 || met {
		return
	}
	bend := 0.7*s.bend + (0.085-0.06*urban)*b.random.NormFloat64()
	b.shoots = append(b.shoots, shoot{to, turn(s.heading, bend), bend})
	for _, side := range []place{1i, -1i} {
		if b.random.Float64() < 0.3+0.45*urban {
			b.shoots = append(b.shoots, shoot{from: to, heading: s.heading * side})
		}
	}
}

// nearestJunction returns the junction of three or more roads that is nearest to p.
func (b *builder) nearestJunction(p place) place {
	var candidates []place
	for junction, at := range b.junctions {
		if len(b.neighbours[junction]) >= 3 {
			candidates = append(candidates, at)
		}
	}
	return slices.MinFunc(candidates, func(x, y place) int { return cmp.Compare(distance(x, p), distance(y, p)) })
}
