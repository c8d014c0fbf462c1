package report

import (
	"context"
	"fmt"
	"math"
	"slices"

	"olq/internal/geo"
	"olq/internal/store"
)

// Budgets that keep a page under 5 MB: a segment takes about 6 bytes, and a dot 8.
const (
	roadBudget         = 220_000
	dotBudget          = 45_000
	thumbnailDotBudget = 6_000
	maxThumbnails      = 12
	maxRoutes          = 8
)

// atlas is the maps of one query, which share a frame, a legend and their roads.
type atlas struct {
	frame
	Roads, Area string
	RoadWidth   float64
	Maps        []*sheet
	Thumbnails  []*sheet
	Credit      string

	colours  colourScale
	words    vocabulary
	weighted bool
	offMap   int // points that were left out and lie outside the frame
}

// surroundings is what a map shows besides the answer's own points.
type surroundings struct {
	routes, area [][]geo.Point
	sites        []geo.Point
}

// drawAtlas returns nil if nothing has a geometry.
func drawAtlas(ctx context.Context, reader *store.ReportReader, a *answer, colours colourScale, words vocabulary) (*atlas, error) {
	around, err := readSurroundings(ctx, reader, a.ReportQuery)
	if err != nil {
		return nil, err
	}
	subject, err := subjectOf(ctx, reader, a, around)
	if err != nil || !subject.any {
		return nil, err
	}
	m := &atlas{frame: newFrame(subject.box), Credit: shorten(a.Attribution, 64), colours: colours, words: words, weighted: a.Weighted}
	roads := newLineSet(m.frame, roadBudget)
	if err := reader.EachRoad(ctx, a.Network, m.box(), roads.add); err != nil {
		return nil, err
	}
	m.Roads, m.Area, m.RoadWidth = roads.path(), linePath(m.frame, around.area), gridPerPixel*0.9
	if len(roads.segments) > 40_000 {
		m.RoadWidth = gridPerPixel * 0.4
	}
	m.drawSheets(a, around)
	return m, nil
}

func readSurroundings(ctx context.Context, reader *store.ReportReader, q *store.ReportQuery) (s surroundings, err error) {
	if s.routes, err = reader.Routes(ctx, q.ID, maxRoutes); err != nil {
		return s, err
	}
	if s.area, err = reader.AreaRings(ctx, q.ID); err != nil {
		return s, err
	}
	s.sites, err = reader.Sites(ctx, q.Query)
	return s, err
}

// subjectOf finds what the frame must hold. Points far from any road are left out of it, since
// one with swapped axes would shrink the town to a dot.
func subjectOf(ctx context.Context, reader *store.ReportReader, a *answer, around surroundings) (subject extent, err error) {
	for _, c := range a.clients {
		subject.add(c.Point)
	}
	if !subject.any || a.KeepAssignments != "all" {
		subject.add(slices.Concat(around.area...)...)
		if len(around.area) == 0 {
			everywhere := geo.Box{West: -360, South: -90, East: 360, North: 90}
			err = reader.EachRoad(ctx, a.Network, everywhere, func(line []geo.Point) { subject.add(line...) })
		}
	}
	for _, l := range a.Locations {
		subject.add(l.Point)
	}
	subject.add(slices.Concat(around.routes...)...)
	for _, p := range a.points {
		if p.Serves || p.Kind == "client" && p.Status != "too_far" {
			subject.add(p.Point)
		}
	}
	return subject, err
}

func (m *atlas) drawSheets(a *answer, around surroundings) {
	after := m.newSheet("Today", m.drawDots(a.clients, m.colours.after, dotBudget, 1))
	if len(a.Locations) > 0 {
		after.Title = "With " + m.words.Server.asNew().count(len(a.Locations))
	}
	after.stamp("site", around.sites)
	m.offMap = after.stampLeftOut(a.points)
	after.placeServers(a)
	after.markCritical(a, around.routes)
	after.nameServers(a)
	m.Maps = []*sheet{after}

	reachedToday := slices.ContainsFunc(a.clients, func(c store.ReportClient) bool { return !math.IsInf(c.DistanceBefore, 1) })
	if len(a.Locations) == 0 || !reachedToday {
		return
	}
	today := m.newSheet("Today", m.drawDots(a.clients, m.colours.before, dotBudget, 1))
	today.stampLeftOut(a.points)
	today.stamp("server", a.servers())
	today.markWorstToday(a)
	today.nameServers(a)
	if m.Maps = append(m.Maps, today); m.SideBySide() {
		slices.Reverse(m.Maps)
	}
}

// drawThumbnails draws a small map for each query, in the frame and colours of the last. It draws
// none if they are too many or cannot share those.
func (m *atlas) drawThumbnails(ctx context.Context, reader *store.ReportReader, queries []*store.ReportQuery) error {
	last := queries[len(queries)-1]
	if len(queries) == 1 || len(queries) > maxThumbnails || slices.ContainsFunc(queries, func(q *store.ReportQuery) bool {
		return q.Network != last.Network || q.AreaHash != last.AreaHash || costMeasure(q) != costMeasure(last) || q.KeepAssignments != "all"
	}) {
		return nil
	}
	for _, q := range queries {
		a, err := readAnswer(ctx, reader, q)
		if err != nil {
			return err
		}
		title := fmt.Sprintf("Query %d · %d new · %s", q.ID, len(q.Locations), costMeasure(q).text(q.CostAfter))
		s := m.newSheet(title, m.drawDots(a.clients, m.colours.after, thumbnailDotBudget, 1.5))
		s.stamp("server", a.servers())
		s.stamp("new", a.newServers())
		m.Thumbnails = append(m.Thumbnails, s)
	}
	return nil
}
