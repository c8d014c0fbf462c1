package report

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"olq/internal/geo"
	"olq/internal/store"
)

const (
	stampBudget    = 2_500
	maxNumbered    = 60 // more new servers than this are plain dots
	crowdOfSymbols = 80 // more of one symbol than this are drawn small
	tints          = 5  // of service areas, in style.css, so that most neighbours differ
)

// sheet is one map.
type sheet struct {
	Atlas        *atlas
	Title        string
	Dots         []dots
	Route, Moves string
	Shades       []layer // the service areas
	Stamps       []layer
	Rings        []pixel
	Pins         []pin
	Labels       []label

	looks        map[string]bool // the colours and symbols in use
	taken        []rectangle     // where no label may go
	routeCorners []pixel
}

// layer is SVG path data with its colour or CSS classes.
type layer struct{ Look, Path string }

type pin struct {
	pixel
	Rank int
}

func (m *atlas) newSheet(title string, clients []store.ReportClient, class func(store.ReportClient) int, budget int, zoom float64) *sheet {
	dots := drawDots(m.frame, m.colours.classes, clients, class, budget, zoom)
	bar := m.ScaleBar()
	s := &sheet{Atlas: m, Title: title, Dots: dots, looks: map[string]bool{"area": m.Area != ""}}
	s.taken = []rectangle{{0, bar.Y - 22, bar.X + bar.Length, m.Height}, {m.Width - 36, 0, m.Width, 48}}
	for _, d := range dots {
		s.looks[d.Colour] = true
	}
	return s
}

// stamp draws a symbol at each point, and returns how many of them lie off the map.
func (s *sheet) stamp(look string, points []geo.Point) (offMap int) {
	var visible []pixel
	for _, p := range points {
		if at := s.Atlas.project(p); s.Atlas.shows(at) {
			visible = append(visible, at)
		} else if p.Known() {
			offMap++
		}
	}
	if len(visible) == 0 {
		return offMap
	}
	s.looks[look] = true
	shape, classes := shapes[look][0], look
	if len(visible) > crowdOfSymbols {
		shape, classes = shapes[look][1], look+" small"
	} else if look == "server" || look == "closed" || look == "competitor" {
		for _, at := range visible {
			s.occupy(at, 7)
		}
	}
	merged := thin(visible, func(int) int { return 0 }, stampBudget)
	s.Stamps = append(s.Stamps, layer{classes, stamps(slices.Collect(maps.Keys(merged)), shape)})
	return offMap
}

// shapes are each symbol's path data in grid steps, large and small. Each returns to its centre.
var shapes = map[string][2]string{
	"server":     {"m-22-22h44v44h-44zm22 22", "m-11-11h22v22h-22zm11 11"},
	"new":        {"m-36 0a36 36 0 0 0 72 0a36 36 0 0 0-72 0m36 0", "m-13 0a13 13 0 0 0 26 0a13 13 0 0 0-26 0m13 0"},
	"closed":     {"m-24-24h48v48h-48zl48 48m0-48l-48 48m24-24", "m-11-11h22v22h-22zl22 22m0-22l-22 22m11-11"},
	"competitor": {"m0-28l27 19-10 32h-34l-10-32zm0 28", "m0-14l13 10-5 15h-16l-5-15zm0 14"},
	"site":       {"m0-22l22 22-22 22-22-22zm0 22", "m0-10l10 10-10 10-10-10zm0 10"},
	"outlier":    {"m0-26l24 42h-48zm0 26", "m0-14l13 23h-26zm0 14"},
	"beyond":     {"m0 26l24-42h-48zm0-26", "m0 14l13-23h-26zm0-14"},
	"left-out":   {"m-11-11l22 22m0-22l-22 22m11-11", "m-7-7l14 14m0-14l-14 14m7-7"},
}

func (s *sheet) stampLeftOut(points []store.ReportPoint) (offMap int) {
	byLook := map[string][]geo.Point{}
	for _, p := range points {
		switch p.Status {
		case "outlier":
			byLook["outlier"] = append(byLook["outlier"], p.Point)
		case "beyond_target":
			byLook["beyond"] = append(byLook["beyond"], p.Point)
		case "too_far", "unreachable":
			byLook["left-out"] = append(byLook["left-out"], p.Point)
		}
	}
	// A crowd beyond the target is plain from its colour.
	if len(byLook["beyond"]) > crowdOfSymbols && s.looks[beyondColour] {
		delete(byLook, "beyond")
	}
	for _, look := range slices.Sorted(maps.Keys(byLook)) {
		offMap += s.stamp(look, byLook[look])
	}
	return offMap
}

func (s *sheet) placeServers(a *answer) {
	s.stamp("competitor", a.placesOf("competitor"))
	s.stamp("server", a.placesOf("kept"))
	s.stamp("closed", a.placesOf("closed"))
	if len(a.Locations) > maxNumbered {
		s.stamp("new", a.newServers())
		return
	}
	for _, l := range a.Locations {
		if at := s.Atlas.project(l.At()); s.Atlas.shows(at) {
			s.Pins, s.looks["new"] = append(s.Pins, pin{at.rounded(), l.Rank}), true
			s.occupy(at, 13)
		}
	}
}

// shade draws the service areas of a stage, if the query kept them.
func (s *sheet) shade(ctx context.Context, reader *store.ReportReader, id int64, stage string, budget int) error {
	for _, look := range []string{"reach", "new-reach"} {
		rings, err := reader.ServiceAreaRings(ctx, id, stage, look == "new-reach", tints)
		if err != nil {
			return err
		}
		for tint, path := range ringPaths(s.Atlas.frame, rings, budget/2) {
			if path != "" {
				s.Shades, s.looks[look] = append(s.Shades, layer{fmt.Sprint(look, " tint", tint), path}), true
			}
		}
	}
	return nil
}

// drawMoves draws an arrow for each move, which stops short of the symbols at its ends.
func (s *sheet) drawMoves(moves [][]geo.Point) {
	const tail, head, barb, spread = 9, 15, 10, 0.4 // pixels, and the barbs' width as a share of their length
	for _, move := range moves {
		from, to := s.Atlas.project(move[0]), s.Atlas.project(move[1])
		length := from.distance(to)
		if length < tail+head+barb {
			continue
		}
		start, tip, base := from.towards(to, tail/length), to.towards(from, head/length), to.towards(from, (head+barb)/length)
		across := pixel{(tip.Y - base.Y) * spread, (base.X - tip.X) * spread}
		s.Moves += fmt.Sprintf("M%.1f %.1fL%.1f %.1fM%.1f %.1fL%.1f %.1fL%.1f %.1f", start.X, start.Y, tip.X, tip.Y,
			base.X+across.X, base.Y+across.Y, tip.X, tip.Y, base.X-across.X, base.Y-across.Y)
		s.looks["move"] = true
	}
}

// markCritical rings the clients that set the worst cost, and draws their routes.
func (s *sheet) markCritical(a *answer, routes [][]geo.Point) {
	m := costMeasure(a.ReportQuery)
	var critical []spot
	for _, c := range a.clients {
		if c.Critical && len(critical) < maxRoutes {
			critical = append(critical, spot{c.Point, m.explain(c.Weight, c.DistanceAfter)})
		}
	}
	if len(critical) == 0 { // their assignments were not kept
		for _, route := range routes {
			critical = append(critical, spot{route[len(route)-1], m.text(a.CostAfter.Or(0))})
		}
	}
	s.Route = linePath(s.Atlas.frame, routes)
	s.looks["route"] = s.Route != ""
	for _, corner := range slices.Concat(routes...) {
		s.routeCorners = append(s.routeCorners, s.Atlas.project(corner))
	}
	s.ring(critical...)
}

func (s *sheet) markWorstToday(a *answer) {
	m := costMeasure(a.ReportQuery)
	worst := slices.MaxFunc(a.clients, func(x, y store.ReportClient) int { return cmp.Compare(m.before(x), m.before(y)) })
	if m.before(worst) >= a.CostBefore.Or(0)*(1-1e-9) { // it may be among those not kept
		s.ring(spot{worst.Point, m.explain(worst.Weight, worst.DistanceBefore)})
	}
}

// spot is a client to point out.
type spot struct {
	geo.Point
	cost string
}

// ring marks each spot, and gives the cost of the first that has room for it.
func (s *sheet) ring(spots ...spot) {
	for _, spot := range spots {
		if at := s.Atlas.project(spot.Point); s.Atlas.shows(at) {
			s.Rings, s.looks["critical"] = append(s.Rings, at.rounded()), true
			s.occupy(at, 9)
		}
	}
	for _, spot := range spots {
		if s.label(s.Atlas.project(spot.Point), spot.cost, "strong") {
			return
		}
	}
}
