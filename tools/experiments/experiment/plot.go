package experiment

import (
	"bytes"
	"image/color"
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

const (
	tileWidth, tileHeight = 260, 190 // in points
	headerHeight          = 50
	margin                = 14
	dotsPerInch           = 130
)

// looks are Okabe and Ito's colours, which the colour-blind can tell apart. The marks differ in shape and
// size as well, because the exact algorithms all draw the same curve.
var looks = []draw.GlyphStyle{
	{Color: color.RGBA{0, 114, 178, 255}, Shape: draw.RingGlyph{}, Radius: 5},
	{Color: color.RGBA{0, 0, 0, 255}, Shape: draw.CircleGlyph{}, Radius: 2},
	{Color: color.RGBA{0, 158, 115, 255}, Shape: draw.PyramidGlyph{}, Radius: 3.5},
	{Color: color.RGBA{213, 94, 0, 255}, Shape: draw.BoxGlyph{}, Radius: 2.8},
	{Color: color.RGBA{204, 121, 167, 255}, Shape: draw.CrossGlyph{}, Radius: 5},
}

func look(series int) (draw.LineStyle, draw.GlyphStyle) {
	glyph := looks[series%len(looks)]
	return draw.LineStyle{Color: glyph.Color, Width: 1.2}, glyph
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

// plot draws an experiment as a PNG, with a row for each panel and a column for each metric.
func (r Report) plot(e Experiment) ([]byte, error) {
	tiles := make([][]*plot.Plot, len(e.panels))
	for i, p := range e.panels {
		for _, figure := range e.plotted {
			tiles[i] = append(tiles[i], r.tile(e, p, figure))
		}
	}
	rows, columns := len(e.panels), len(e.plotted)
	image := vgimg.NewWith(vgimg.UseWH(vg.Length(columns*tileWidth), vg.Length(rows*tileHeight+headerHeight)), vgimg.UseDPI(dotsPerInch))
	page := draw.New(image)
	r.drawHeader(page, e)
	layout := draw.Tiles{
		Rows: rows, Cols: columns, PadX: margin, PadY: margin,
		PadTop: headerHeight, PadBottom: margin / 2, PadLeft: margin / 2, PadRight: margin,
	}
	for i, row := range plot.Align(tiles, layout, page) {
		for j, canvas := range row {
			tiles[i][j].Draw(canvas)
		}
	}
	var out bytes.Buffer
	_, err := vgimg.PngCanvas{Canvas: image}.WriteTo(&out)
	return out.Bytes(), err
}

// drawHeader draws the title, and one legend for all the tiles.
func (r Report) drawHeader(page draw.Canvas, e Experiment) {
	const titleDrop, legendDrop, swatch, gap = 14, 34, 24, 6
	title := e.Title + ": " + r.name()
	if r.Lab.MadeUpLengths {
		title += " (made-up lengths)"
	}
	style := text.Style{Color: color.Black, Font: sans(13), YAlign: text.YCenter, Handler: plot.DefaultTextHandler}
	page.FillText(style, vg.Point{X: margin, Y: page.Max.Y - titleDrop}, title)
	style.Font = sans(10)
	x, y := vg.Length(margin), page.Max.Y-legendDrop
	for i, s := range e.panels[0].series {
		line, glyph := look(i)
		page.StrokeLine2(line, x, y, x+swatch, y)
		page.DrawGlyph(glyph, vg.Point{X: x + swatch/2, Y: y})
		page.FillText(style, vg.Point{X: x + swatch + gap, Y: y}, s.label)
		x += swatch + style.Width(s.label) + 4*gap
	}
}

func (r Report) tile(e Experiment, p panel, figure metric) *plot.Plot {
	tile := plot.New()
	tile.Title.Text, tile.Title.TextStyle.Font = figure.name+", "+p.caption, sans(10)
	tile.X.Label.Text, tile.X.Label.TextStyle.Font = e.axis, sans(9)
	tile.X.Tick.Label.Font, tile.Y.Tick.Label.Font = sans(9), sans(9)
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = nil, color.Gray{225}
	tile.Add(grid)
	for i, s := range p.series {
		if points := r.points(s, figure); len(points) > 0 {
			line, glyph := look(i)
			tile.Add(&plotter.Line{XYs: points, LineStyle: line}, &plotter.Scatter{XYs: points, GlyphStyle: glyph})
		}
	}
	var ticks plot.ConstantTicks
	for i, label := range e.ticks {
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: label})
	}
	tile.X.Tick.Marker, tile.X.Min, tile.X.Max = ticks, -0.2, float64(len(ticks))-0.8
	scale(&tile.Y, figure.logarithmic)
	return tile
}

// points leaves out stopped trials, whose time is only the limit.
func (r Report) points(s series, figure metric) (points plotter.XYs) {
	for i, trial := range s.trials {
		value := r.Results.value(figure, trial)
		if isFinite(value) && (value > 0 || !figure.logarithmic) && !r.Results.byTrial[trial].Stopped {
			points = append(points, plotter.XY{X: float64(i), Y: value})
		}
	}
	return points
}

// scale starts a plain axis at 0, and widens a logarithmic one to whole powers of ten.
func scale(axis *plot.Axis, logarithmic bool) {
	switch {
	case axis.Max <= 0:
		axis.Min, axis.Max = 0, 1
	case !logarithmic:
		axis.Min, axis.Max = 0, 1.05*axis.Max
	default:
		low, high := int(math.Floor(math.Log10(axis.Min))), int(math.Floor(math.Log10(axis.Max)))+1
		var ticks plot.ConstantTicks
		for power := low; power <= high; power++ {
			ticks = append(ticks, plot.Tick{Value: math.Pow10(power), Label: strconv.FormatFloat(math.Pow10(power), 'f', -1, 64)})
		}
		axis.Scale, axis.Tick.Marker, axis.Min, axis.Max = plot.LogScale{}, ticks, math.Pow10(low), math.Pow10(high)
	}
}
