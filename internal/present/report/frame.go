package report

import (
	"math"

	"olq/internal/geo"
	"olq/internal/present/words"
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

func (p pixel) distance(to pixel) float64 { return math.Hypot(to.X-p.X, to.Y-p.Y) }

// towards is the point at a share of the way to another.
func (p pixel) towards(to pixel, share float64) pixel {
	return pixel{p.X + share*(to.X-p.X), p.Y + share*(to.Y-p.Y)}
}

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
	east, north := metresPerDegree(box.Centre())
	wide, tall := max(leastMapExtentM, east*(box.East-box.West)), max(leastMapExtentM, north*(box.North-box.South))
	width, room := float64(pageWidth), float64(tallestWideMap)
	if tall > 1.1*wide {
		width, room = halfWidth, tallestMap
	}
	metresPerPixel := max(wide/(width-2*mapMargin), tall/(room-2*mapMargin))
	return frameAround(box.Centre(), width, max(shortestMap, math.Ceil(tall/metresPerPixel)+2*mapMargin), metresPerPixel)
}

func frameAround(centre geo.Point, width, height, metresPerPixel float64) frame {
	east, north := metresPerDegree(centre)
	return frame{width, height, centre, east / metresPerPixel, north / metresPerPixel, metresPerPixel}
}

func metresPerDegree(at geo.Point) (east, north float64) {
	return geo.MetresPerDegree(max(-89, min(89, at.Lat)))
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
	bar := scaleBar{pixel{16, f.Height - 14}, math.Round(10*metres/f.metresPerPixel) / 10, words.Number(metres) + " m"}
	if metres >= 1000 {
		bar.Label = words.Number(metres/1000) + " km"
	}
	return bar
}
