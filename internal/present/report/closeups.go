package report

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"olq/internal/geo"
	"olq/internal/store"
)

const (
	maxCloseUps                 = 12
	closeUpWidth, closeUpHeight = 345, 235
	closeUpDotBudget            = 1_500
)

// closeUpWidthsM are tried in turn, until one shows streets enough to find the place by.
var closeUpWidthsM = []float64{650, 1500, 4000}

// closeUp is the streets round one new server.
type closeUp struct {
	frame
	Rank            int
	Caption, Detail string
	Roads           string
	Dots            []dots
	Names           []streetName

	taken []pixel // along the texts written so far, and the pin
}

// streetName is written along its street. Angle is in degrees, clockwise.
type streetName struct {
	pixel
	Angle float64
	Text  string
}

// Centre is where the new server stands.
func (c *closeUp) Centre() pixel { return pixel{c.Width / 2, c.Height / 2} }

func drawCloseUps(ctx context.Context, reader *store.ReportReader, a *answer, colours palette) (all []*closeUp, err error) {
	for _, l := range a.Locations[:min(maxCloseUps, len(a.Locations))] {
		if !l.At().Known() {
			continue
		}
		c := &closeUp{Rank: l.Rank, Detail: fmt.Sprintf("%.5f, %.5f", *l.Lat, *l.Lon)}
		c.Caption = shorten(strings.Trim(siteOf(&l)+": "+orEmpty(l.Place), ": "), 120)
		var streets []store.ReportStreet
		for _, metres := range closeUpWidthsM {
			c.frame = frameAround(l.At(), closeUpWidth, closeUpHeight, metres/closeUpWidth)
			if streets, err = reader.Streets(ctx, a.Network, c.box()); err != nil {
				return nil, err
			}
			if enoughStreets(streets) {
				break
			}
		}
		if len(streets) == 0 {
			continue
		}
		c.draw(streets, orEmpty(l.Place))
		c.Dots = drawDots(c.frame, colours.classes, a.clients, colours.after, closeUpDotBudget, 0.55)
		all = append(all, c)
	}
	return all, nil
}

// enoughStreets asks for a few names, or for many roads where they have none.
func enoughStreets(streets []store.ReportStreet) bool {
	names := map[string]bool{}
	for _, s := range streets {
		names[s.Name] = true
	}
	delete(names, "")
	return len(names) >= 4 || len(streets) >= 30
}

// draw names the streets of the place first, and then the longest.
func (c *closeUp) draw(streets []store.ReportStreet, place string) {
	type run struct {
		name  string
		steps []pixel
	}
	var lines [][]geo.Point
	var runs []run
	for _, s := range streets {
		if lines = append(lines, s.Line); s.Name != "" {
			runs = append(runs, run{s.Name, c.inSteps(s.Line)})
		}
	}
	c.Roads, c.taken = linePath(c.frame, lines), []pixel{c.Centre()}
	importance := func(r run) int {
		if strings.Contains(place, r.name) {
			return math.MaxInt/2 + len(r.steps)
		}
		return len(r.steps)
	}
	slices.SortStableFunc(runs, func(x, y run) int { return cmp.Compare(importance(y), importance(x)) })
	written := map[string]bool{}
	for _, r := range runs {
		written[r.name] = written[r.name] || c.name(shorten(r.name, 32), r.steps)
	}
}

const stepPixels = 4

// inSteps returns points at even steps along the part of a line that is in view.
func (c *closeUp) inSteps(line []geo.Point) (steps []pixel) {
	const margin = 8
	ahead := 0.0 // how far into the segment the next step falls
	for i := 1; i < len(line); i++ {
		from, to := c.project(line[i-1]), c.project(line[i])
		length := min(from.distance(to), 50*closeUpWidth) // a very long segment is mostly out of view
		for ; ahead < length; ahead += stepPixels {
			at := from.towards(to, ahead/from.distance(to))
			if c.shows(pixel{at.X - margin, at.Y - margin}) && c.shows(pixel{at.X + margin, at.Y + 3*margin}) {
				steps = append(steps, at)
			}
		}
		ahead -= length
	}
	return steps
}

// name writes the text along the straight and free stretch that is nearest to the middle of the map.
func (c *closeUp) name(text string, steps []pixel) bool {
	const letterWidth, clearance, pinClearance = 5.6, 12, 18
	const straight = 0.96 // the least that a chord may be of the road that it spans
	count := int(letterWidth*float64(utf8.RuneCountInString(text))/stepPixels) + 1
	var best []pixel
	middle := func(stretch []pixel) pixel { return stretch[0].towards(stretch[count], 0.5) }
	for i := 0; i+count < len(steps); i++ {
		stretch := steps[i : i+count+1]
		if chord := stretch[0].distance(stretch[count]) / float64(count*stepPixels); chord < straight || chord > 1/straight ||
			best != nil && middle(stretch).distance(c.Centre()) >= middle(best).distance(c.Centre()) {
			continue
		}
		if !slices.ContainsFunc(stretch, func(at pixel) bool {
			return at.distance(c.Centre()) < pinClearance || slices.ContainsFunc(c.taken, func(other pixel) bool { return at.distance(other) < clearance })
		}) {
			best = stretch
		}
	}
	if best == nil {
		return false
	}
	angle := math.Atan((best[count].Y-best[0].Y)/(best[count].X-best[0].X)) * 180 / math.Pi // never upside down
	c.taken, c.Names = append(c.taken, best...), append(c.Names, streetName{middle(best).rounded(), math.Round(angle), text})
	return true
}
