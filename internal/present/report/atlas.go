package report

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"olq/internal/geo"
	"olq/internal/present/words"
	"olq/internal/store"
)

// Budgets that keep a page under 5 MB: a segment or a corner takes about 6 bytes, and a dot 8.
const (
	roadBudget         = 180_000
	dotBudget          = 45_000
	areaBudget         = 40_000
	thumbnailDotBudget = 6_000
	maxThumbnails      = 12
	maxRoutes          = 8
)

// atlas is the maps of one query, which share a frame, a legend and their roads.
type atlas struct {
	frame
	Name        string // tells its roads from those of another atlas on the page
	Roads, Area string
	RoadWidth   float64
	Maps        []*sheet
	Details     []*sheet // each with an atlas of its own
	Thumbnails  []*sheet
	Credit      string

	colours palette
	words   words.Vocabulary
	offMap  int // points that were left out and lie outside the frame
}

// surroundings is what a map shows besides the answer's own points.
type surroundings struct {
	routes, moves, area [][]geo.Point
	sites               []geo.Point
}

// drawAtlas returns nil if nothing has a geometry.
func drawAtlas(ctx context.Context, reader *store.ReportReader, a *answer, colours palette, v words.Vocabulary) (*atlas, error) {
	around, err := readSurroundings(ctx, reader, a.ReportQuery)
	if err != nil {
		return nil, err
	}
	subject, err := subjectOf(ctx, reader, a, around)
	if err != nil || !subject.any {
		return nil, err
	}
	m := &atlas{frame: newFrame(subject.box), Credit: shorten(a.Attribution, 64), colours: colours, words: v}
	if err := m.drawRoads(ctx, reader, a.Network, around, roadBudget); err != nil {
		return nil, err
	}
	if err := m.drawSheets(ctx, reader, a, around); err != nil {
		return nil, err
	}
	return m, m.drawDetails(ctx, reader, a, around)
}

func (m *atlas) drawRoads(ctx context.Context, reader *store.ReportReader, network string, around surroundings, budget int) error {
	roads := newLineSet(m.frame, budget)
	if err := reader.EachRoad(ctx, network, m.box(), roads.add); err != nil {
		return err
	}
	m.Roads, m.Area, m.RoadWidth = roads.path(), linePath(m.frame, around.area), gridPerPixel*0.9
	if crowded := float64(len(roads.segments)) > m.Width*m.Height/20; crowded {
		m.RoadWidth = gridPerPixel * 0.4
	}
	return nil
}

func readSurroundings(ctx context.Context, reader *store.ReportReader, q *store.ReportQuery) (s surroundings, err error) {
	if minimisesWorst(q) {
		if s.routes, err = reader.Routes(ctx, q.ID, maxRoutes); err != nil {
			return s, err
		}
	}
	if s.moves, err = reader.Moves(ctx, q.ID); err != nil {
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
	subject.add(a.newServers()...)
	subject.add(slices.Concat(around.routes...)...)
	for _, s := range a.servers {
		if s.Before.Clients+s.After.Clients > 0 || s.Status == "closed" && a.AreaHash == "" {
			subject.add(s.At)
		}
	}
	for _, p := range a.leftOut {
		if p.Kind == "client" && p.Status != "too_far" {
			subject.add(p.Point)
		}
	}
	return subject, err
}

// drawAnswer draws the map of the answer, with a share of the usual budgets.
func (m *atlas) drawAnswer(ctx context.Context, reader *store.ReportReader, a *answer, around surroundings, share float64) (*sheet, error) {
	after := m.newSheet(titleOf(a.ReportQuery, m.words), a.clients, m.colours.after, int(share*dotBudget), 1)
	after.stamp("site", around.sites)
	m.offMap = after.stampLeftOut(a.leftOut)
	after.placeServers(a)
	after.drawMoves(around.moves)
	if minimisesWorst(a.ReportQuery) {
		after.markCritical(a, around.routes)
	}
	after.nameServers(a, true)
	return after, after.shade(ctx, reader, a.ID, "after", int(math.Sqrt(share)*areaBudget))
}

func (m *atlas) drawSheets(ctx context.Context, reader *store.ReportReader, a *answer, around surroundings) error {
	after, err := m.drawAnswer(ctx, reader, a, around, 1)
	if err != nil {
		return err
	}
	m.Maps = []*sheet{after}
	reachedToday := slices.ContainsFunc(a.clients, func(c store.ReportClient) bool { return !math.IsInf(c.DistanceBefore, 1) })
	if !changesAnything(a.ReportQuery) || !reachedToday || m.colours.before == nil {
		return nil
	}
	today := m.newSheet("Today", a.clients, m.colours.before, dotBudget, 1)
	today.stampLeftOut(a.leftOut)
	today.stamp("server", a.placesOf("kept", "closed"))
	if minimisesWorst(a.ReportQuery) {
		today.markWorstToday(a)
	}
	today.nameServers(a, false)
	if m.Maps = append(m.Maps, today); m.SideBySide() {
		slices.Reverse(m.Maps)
	}
	return today.shade(ctx, reader, a.ID, "before", areaBudget)
}

// drawThumbnails draws a small map for each query, in the frame and colours of the last. It draws
// none if they are too many or cannot share those.
func (m *atlas) drawThumbnails(ctx context.Context, reader *store.ReportReader, queries []*store.ReportQuery) error {
	last := queries[len(queries)-1]
	if len(queries) == 1 || len(queries) > maxThumbnails || slices.ContainsFunc(queries, func(q *store.ReportQuery) bool {
		return q.Network != last.Network || q.AreaHash != last.AreaHash || costMeasure(q) != costMeasure(last) || q.KeepAssignments != "all" ||
			(q.CompetitorSet == nil) != (last.CompetitorSet == nil)
	}) {
		return nil
	}
	share, zoom := 1, 1.5
	if len(queries) == 2 { // they are drawn larger, and in more detail
		share, zoom = 4, 1.25
	}
	for _, q := range queries {
		a, err := readAnswer(ctx, reader, q)
		if err != nil {
			return err
		}
		title := fmt.Sprintf("%s · %d new", cmp.Or(shorten(orEmpty(q.Label), 50), fmt.Sprint("Query ", q.ID)), len(q.Locations))
		if lead := leadOf(q); lead.Key != "" {
			title += " · " + shortText(lead, lead.After) + " " + when(lead.Key != leadOf(last).Key || lead.Key == words.Covered, lead.Name)
		}
		s := m.newSheet(title, a.clients, m.colours.after, share*thumbnailDotBudget, zoom)
		s.stamp("competitor", a.placesOf("competitor"))
		s.stamp("closed", a.placesOf("closed"))
		s.stamp("server", a.placesOf("kept"))
		s.stamp("new", a.newServers())
		m.Thumbnails = append(m.Thumbnails, s)
	}
	return nil
}
