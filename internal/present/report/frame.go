package report

import (
	"math"

	"olq/internal/geo"
)

// Sizes are in pixels of the page at its full width.
const (
	pageWidth       = 1060
	halfWidth       = 522
	tallestMap      = 800
	tallestWideMap  = 720
	shortestMap     = 380
	mapMargin       = 36
	leastMapExtentM = 300
)

// pixel is a position in a map or a chart, from the top left.
type pixel struct{ X, Y float64 }

func (p pixel) rounded() pixel { return pixel{math.Round(10*p.X) / 10, math.Round(10*p.Y) / 10} }

// extent is the box around some points, which may straddle the antimeridian.
type extent struct {
	box geo.Box
	any bool
}

func (e *extent) add(points ...geo.Point) {
	for _, p := range points {
		switch {
		case !p.Known():
		case e.any:
			e.box = e.box.Union(geo.BoxAt(p.Beside(e.box.Centre())))
		default:
			e.box, e.any = geo.BoxAt(p), true
		}
	}
}

// frame is an equirectangular projection, true to scale at its centre.
type frame struct {
	Width, Height  float64
	centre         geo.Point
	east, north    float64 // pixels per degree
	metresPerPixel float64
}

// newFrame fits a box to the page. A tall box gets half the width, so that two maps stand side by side.
func newFrame(box geo.Box) frame {
	f := frame{Width: pageWidth, centre: box.Centre()}
	east, north := geo.MetresPerDegree(max(-89, min(89, f.centre.Lat)))
	wide, tall := max(leastMapExtentM, east*(box.East-box.West)), max(leastMapExtentM, north*(box.North-box.South))
	room := float64(tallestWideMap)
	if tall > 1.1*wide {
		f.Width, room = halfWidth, tallestMap
	}
	f.metresPerPixel = max(wide/(f.Width-2*mapMargin), tall/(room-2*mapMargin))
	f.Height = max(shortestMap, math.Ceil(tall/f.metresPerPixel)+2*mapMargin)
	f.east, f.north = east/f.metresPerPixel, north/f.metresPerPixel
	return f
}

// SideBySide says whether two such maps fit across the page.
func (f frame) SideBySide() bool { return f.Width < pageWidth }

func (f frame) project(p geo.Point) pixel {
	return pixel{f.Width/2 + (p.Beside(f.centre).Lon-f.centre.Lon)*f.east, f.Height/2 - (p.Lat-f.centre.Lat)*f.north}
}

// shows is false for a missing geometry too.
func (f frame) shows(p pixel) bool { return p.X >= 0 && p.X <= f.Width && p.Y >= 0 && p.Y <= f.Height }

func (f frame) box() geo.Box {
	return geo.BoxAt(f.centre).Padded(f.Width/2/f.east, f.Height/2/f.north)
}

type scaleBar struct {
	pixel
	Length float64
	Label  string
}

// ScaleBar returns a bar of a round length, for the bottom left corner.
func (f frame) ScaleBar() scaleBar {
	metres := roundUp(60 * f.metresPerPixel)
	bar := scaleBar{pixel{16, f.Height - 14}, math.Round(10*metres/f.metresPerPixel) / 10, number(metres) + " m"}
	if metres >= 1000 {
		bar.Label = number(metres/1000) + " km"
	}
	return bar
}
