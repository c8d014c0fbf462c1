package town

import (
	"math"
	"math/cmplx"
)

// place is a position or a direction, in metres east and north of the town's centre.
type place = complex128

func distance(a, b place) float64 { return cmplx.Abs(a - b) }

func scale(a place, factor float64) place { return a * complex(factor, 0) }

func unit(a place) place { return scale(a, 1/cmplx.Abs(a)) }

func turn(heading place, radians float64) place { return heading * cmplx.Rect(1, radians) }

func dot(a, b place) float64 { return real(a)*real(b) + imag(a)*imag(b) }

func cross(a, b place) float64 { return real(a)*imag(b) - imag(a)*real(b) }

// nearestOn returns the point of the segment from a to b that is nearest to p.
func nearestOn(a, b, p place) place {
	return a + scale(b-a, max(0, min(1, dot(p-a, b-a)/dot(b-a, b-a))))
}

// crossing returns how far along the segment from a to b it meets the one from c to d.
func crossing(a, b, c, d place) (share float64, crosses bool) {
	denominator := cross(b-a, d-c)
	share, other := cross(c-a, d-c)/denominator, cross(c-a, b-a)/denominator
	return share, share >= 0 && share <= 1 && other >= 0 && other <= 1
}

// The town lies in the open Atlantic, so that nobody takes it for a real one.
const (
	centreLon, centreLat = -30.0, 47.0
	metresPerDegree      = 111_200.0
)

func onEarth(p place) Point {
	round := func(degrees float64) float64 { return math.Round(degrees*1e7) / 1e7 }
	return Point{
		Lon: round(centreLon + real(p)/(metresPerDegree*math.Cos(centreLat*math.Pi/180))),
		Lat: round(centreLat + imag(p)/metresPerDegree),
	}
}
