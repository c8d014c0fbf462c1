package report

import (
	"math"
	"sort"

	"olq/internal/store"
)

// dots are the clients of one colour and size.
type dots struct {
	Colour, Path string
	Width        float64
}

// A dot's width follows its client's weight, as a multiple of the mean, in a few steps.
var (
	weightSteps = []float64{0.5, 1.5, 4}
	dotSizes    = []float64{0.7, 1, 1.35, 1.9}
)

// drawDots draws at most budget dots, the last class on top. Zoom sizes them for a small map.
func drawDots(m frame, classes []swatch, clients []store.ReportClient, class func(store.ReportClient) int, budget int, zoom float64) (all []dots) {
	var meanWeight float64
	for _, c := range clients {
		meanWeight += c.Weight / float64(len(clients))
	}
	var points []pixel
	var kinds []int // colour, then size
	for _, c := range clients {
		if at := m.project(c.Point); m.shows(at) {
			size := sort.SearchFloat64s(weightSteps, c.Weight/meanWeight)
			points, kinds = append(points, at), append(kinds, class(c)*len(dotSizes)+size)
		}
	}
	byKind := make([][]gridPoint, len(classes)*len(dotSizes))
	for at, kind := range thin(points, func(i int) int { return kinds[i] }, budget) {
		byKind[kind] = append(byKind[kind], at)
	}
	// About a tenth of the map is inked, whatever the number of dots.
	width := zoom * max(2.2, min(7, math.Sqrt(0.13*m.Width*m.Height/float64(min(budget, len(points)+1)))))
	for kind, places := range byKind {
		if len(places) == 0 {
			continue
		}
		colour, pixels := classes[kind/len(dotSizes)].Look, width*dotSizes[kind%len(dotSizes)]
		if colour == beyondColour && len(places) < crowdOfSymbols {
			pixels = max(pixels, 5) // a few must not be overlooked
		}
		all = append(all, dots{colour, stamps(places, "h0"), math.Round(gridPerPixel * pixels)})
	}
	return all
}
