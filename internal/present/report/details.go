package report

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"olq/internal/geo"
	"olq/internal/store"
)

// On a map of a whole state, what a new server changes can vanish under its own pin. Such
// districts get a larger map each.
const (
	maxDetails       = 4
	detailHeight     = 440
	detailRoadBudget = 45_000
	smallOnTheMap    = 160 // pixels across
	leastReach       = 12  // pixels round a new server, the radius of its pin
)

// district is some new servers whose clients lie together, with the box round them on the main map.
type district struct {
	rectangle
	ranks []int
}

func (r rectangle) union(other rectangle) rectangle {
	return rectangle{min(r.left, other.left), min(r.top, other.top), max(r.right, other.right), max(r.bottom, other.bottom)}
}

func square(at pixel, radius float64) rectangle {
	return rectangle{at.X - radius, at.Y - radius, at.X + radius, at.Y + radius}
}

// districts groups the new servers. A client counts for the nearest of them on the map, which is good enough for a frame.
func (m *atlas) districts(a *answer) (merged []district) {
	var pins []pixel
	var own []district
	for _, l := range a.Locations {
		if at := m.project(l.At()); m.shows(at) {
			pins, own = append(pins, at), append(own, district{square(at, leastReach), []int{l.Rank}})
		}
	}
	for _, c := range a.clients {
		if at := m.project(c.Point); c.AtNewServer && (c.WithinTarget || a.MaxDistance == nil && a.CompetitorSet == nil) && m.shows(at) && len(pins) > 0 {
			nearest := slices.Index(pins, slices.MinFunc(pins, func(p, q pixel) int { return cmp.Compare(at.distance(p), at.distance(q)) }))
			own[nearest].rectangle = own[nearest].union(square(at, 0))
		}
	}
	for _, d := range own {
		for i := 0; i < len(merged); i++ {
			reach := rectangle{d.left - leastReach, d.top - leastReach, d.right + leastReach, d.bottom + leastReach}
			if reach.overlaps(merged[i].rectangle) {
				d = district{d.union(merged[i].rectangle), append(merged[i].ranks, d.ranks...)}
				merged, i = slices.Delete(merged, i, i+1), -1
			}
		}
		slices.Sort(d.ranks)
		merged = append(merged, d)
	}
	slices.SortFunc(merged, func(x, y district) int { return cmp.Compare(x.ranks[0], y.ranks[0]) })
	return merged
}

// drawDetails draws none where the main map shows any district well enough.
func (m *atlas) drawDetails(ctx context.Context, reader *store.ReportReader, a *answer, around surroundings) error {
	if len(a.Locations) > maxNumbered || len(a.clients) == 0 || m.metresPerPixel*smallOnTheMap < closeUpWidthsM[len(closeUpWidthsM)-1] {
		return nil
	}
	districts := m.districts(a)
	if slices.ContainsFunc(districts, func(d district) bool { return max(d.right-d.left, d.bottom-d.top) > smallOnTheMap }) {
		return nil
	}
	for i, d := range districts[:min(maxDetails, len(districts))] {
		zoom := min((halfWidth-2*mapMargin)/(d.right-d.left), (detailHeight-2*mapMargin)/(d.bottom-d.top))
		centre := geo.Point{Lon: m.centre.Lon + ((d.left+d.right)/2-m.Width/2)/m.east, Lat: m.centre.Lat - ((d.top+d.bottom)/2-m.Height/2)/m.north}
		detail := &atlas{
			frame: frameAround(centre, halfWidth, detailHeight, m.metresPerPixel/zoom), Name: fmt.Sprint("detail", i),
			Credit: m.Credit, colours: m.colours, words: m.words,
		}
		if err := detail.drawRoads(ctx, reader, a.Network, around, detailRoadBudget); err != nil {
			return err
		}
		s, err := detail.drawAnswer(ctx, reader, a, around, 1.0/8)
		if err != nil {
			return err
		}
		s.Title = "Around No. " + strings.ReplaceAll(strings.Trim(fmt.Sprint(d.ranks), "[]"), " ", ", ")
		m.Details = append(m.Details, s)
	}
	return nil
}
