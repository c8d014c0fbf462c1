// Package geo measures and cuts lines given in longitude and latitude, in true metres.
// A segment runs straight in degrees, as a map draws it, and the short way round the globe.
package geo

import "math"

// The WGS 84 ellipsoid.
const (
	equatorRadiusM      = 6378137.0
	flattening          = 1 / 298.257223563
	eccentricitySquared = flattening * (2 - flattening)
	radiansPerDegree    = math.Pi / 180
)

// flatWithinDegrees bounds the steps that Distance measures on a plane. The relative error is
// about the square of the step in radians over 24, which is 1e-6 here.
const flatWithinDegrees = 0.25

// Point is a position in EPSG:4326.
type Point struct {
	Lon, Lat float64
}

// Nowhere stands for a missing geometry.
func Nowhere() Point {
	return Point{Lon: math.NaN(), Lat: math.NaN()}
}

// Known reports whether p is a real position.
func (p Point) Known() bool {
	return !math.IsNaN(p.Lon)
}

// Toward returns the point at share t of the way from p to q.
func (p Point) Toward(q Point, t float64) Point {
	switch {
	case t <= 0:
		return p
	case t >= 1:
		return q
	}
	q = q.Beside(p)
	return Point{Lon: p.Lon + t*(q.Lon-p.Lon), Lat: p.Lat + t*(q.Lat-p.Lat)}.Beside(Point{})
}

// Beside returns p with its longitude written within 180° of other's.
func (p Point) Beside(other Point) Point {
	switch gap := p.Lon - other.Lon; {
	case gap > 180:
		p.Lon -= 360
	case gap < -180:
		p.Lon += 360
	}
	return p
}

// MetresPerDegree returns the length of a degree eastward and northward at a latitude.
func MetresPerDegree(lat float64) (east, north float64) {
	sin, cos := math.Sincos(lat * radiansPerDegree)
	w := 1 / (1 - eccentricitySquared*sin*sin)
	across := equatorRadiusM * radiansPerDegree * math.Sqrt(w)
	return across * cos, across * w * (1 - eccentricitySquared)
}

// Distance returns the geodesic metres between two points.
func Distance(p, q Point) float64 {
	q = q.Beside(p)
	dLon, dLat := q.Lon-p.Lon, q.Lat-p.Lat
	if math.Abs(dLon) > flatWithinDegrees || math.Abs(dLat) > flatWithinDegrees {
		return longDistance(p, q)
	}
	east, north := MetresPerDegree(p.Lat + dLat/2)
	return math.Sqrt(dLon*dLon*east*east + dLat*dLat*north*north)
}

// longDistance is Lambert's formula: the great circle between reduced latitudes, corrected to
// first order in the flattening.
func longDistance(p, q Point) float64 {
	reduced := func(lat float64) float64 { return math.Atan((1 - flattening) * math.Tan(lat*radiansPerDegree)) }
	square := func(x float64) float64 { return x * x }
	b1, b2 := reduced(p.Lat), reduced(q.Lat)
	sinMean, sinHalfGap := square(math.Sin((b1+b2)/2)), square(math.Sin((b2-b1)/2))
	haversine := min(1, sinHalfGap+math.Cos(b1)*math.Cos(b2)*square(math.Sin((q.Lon-p.Lon)*radiansPerDegree/2)))
	angle := 2 * math.Asin(math.Sqrt(haversine))
	if haversine == 0 || haversine == 1 {
		return equatorRadiusM * angle
	}
	x := (angle - math.Sin(angle)) * sinMean * (1 - sinHalfGap) / (1 - haversine)
	y := (angle + math.Sin(angle)) * (1 - sinMean) * sinHalfGap / haversine
	return equatorRadiusM * (angle - flattening/2*(x+y))
}
