package report

import (
	"fmt"
	"math"
	"strings"

	"olq/internal/present/words"
)

// The plot within a chart's 640 × 300 pixels, as templates/chart.html draws it.
const plotLeft, plotRight, plotTop, plotBottom = 56.0, 624.0, 34.0, 256.0

// chart is a plot with both axes starting at 0.
type chart struct {
	Description string
	X, Y        axis
	Shapes      []layer
	Labels      []label
}

type axis struct {
	Title string
	Ticks []tick

	end, from, to float64 // the largest value, and the pixels of 0 and of it
}

type tick struct {
	At   float64
	Text string
}

// newAxis has ticks at round multiples of unit, at least leastStep of them apart.
func newAxis(title string, largest, unit, leastStep, from, to float64) axis {
	if largest <= 0 {
		largest = unit
	}
	step := roundUp(max(leastStep, largest/unit/(math.Abs(to-from)/45)))
	steps := math.Ceil(largest / unit / step)
	a := axis{Title: title, end: steps * step * unit, from: from, to: to}
	for i := 0.0; i <= steps; i++ {
		a.Ticks = append(a.Ticks, tick{a.at(i * step * unit), words.Number(i * step)})
	}
	return a
}

func costAxis(title string, m measure, largest, from, to float64) axis {
	name, size := m.axisUnit(largest)
	return newAxis(words.Capital(title)+", in "+name, largest, size, 0, from, to)
}

func (a axis) at(value float64) float64 {
	return math.Round(10*(a.from+(a.to-a.from)*value/a.end)) / 10
}

func (c *chart) at(x, y float64) pixel { return pixel{c.X.at(x), c.Y.at(y)} }

func (c *chart) polyline(look string, corners ...pixel) {
	var path strings.Builder
	path.WriteString("M")
	for _, corner := range corners {
		fmt.Fprintf(&path, "%g %g ", corner.X, corner.Y)
	}
	c.Shapes = append(c.Shapes, layer{look, path.String()})
}

func (c *chart) dot(look string, at pixel) {
	c.Shapes = append(c.Shapes, layer{look, fmt.Sprintf("M%g %gm-4 0a4 4 0 0 0 8 0a4 4 0 0 0-8 0", at.X, at.Y)})
}
