package town

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
)

const (
	reachEast, reachNorth = 4300.0, 2900.0 // half the extent of the map
	riverHalfWidth        = 85.0
)

// land is what the streets grow on: a river, and districts where people want to live.
type land struct {
	districts   []district
	parks       []district
	riverPhases [2]float64
}

type district struct {
	centre       place
	radius, peak float64
}

func newLand(random *rand.Rand) *land {
	l := &land{
		districts:   []district{{radius: 1050, peak: 1}},
		riverPhases: [2]float64{random.Float64() - 0.5, 2 * math.Pi * random.Float64()},
	}
	const suburbs = 7
	for i := range suburbs {
		bearing := 2 * math.Pi * (float64(i) + 0.5*random.Float64()) / suburbs
		out := 0.48 + 0.26*random.Float64()
		l.districts = append(l.districts, district{
			centre: complex(out*reachEast*math.Cos(bearing), out*reachNorth*math.Sin(bearing)),
			radius: 330 + 300*random.Float64(),
			peak:   0.35 + 0.35*random.Float64(),
		})
	}
	for range 5 {
		l.parks = append(l.parks, district{
			centre: cmplx.Rect(600+1100*random.Float64(), 2*math.Pi*random.Float64()),
			radius: 130 + 130*random.Float64(),
		})
	}
	return l
}

// density is about 1 in the centre and 0 in open country.
func (l *land) density(p place) float64 {
	for _, park := range l.parks {
		if distance(p, park.centre) < park.radius {
			return 0
		}
	}
	var sum float64
	for _, d := range l.districts {
		away := distance(p, d.centre) / d.radius
		sum += d.peak * math.Exp(-away*away/2)
	}
	return sum
}

// river returns the middle of the river, which flows from west to east.
func (l *land) river(east float64) place {
	north := -150 - 0.17*east - 380*math.Cos(east/820+l.riverPhases[0]) + 70*math.Sin(east/330+l.riverPhases[1])
	return complex(east, north)
}

// bankward is the direction across the river, to its north bank.
func (l *land) bankward(east float64) place {
	return unit(l.river(east+1)-l.river(east-1)) * 1i
}

// ashore is about how far p is from the middle of the river: positive on the north bank.
func (l *land) ashore(p place) float64 {
	return dot(p-l.river(real(p)), l.bankward(real(p)))
}

// buildable says whether a road may run from a to b without a bridge.
func (l *land) buildable(a, b place) bool {
	onMap := math.Abs(real(b)) < reachEast && math.Abs(imag(b)) < reachNorth
	return onMap && l.ashore(a)*l.ashore(b) > 0 && math.Abs(l.ashore(b)) > riverHalfWidth
}
