package report

import (
	"cmp"
	"maps"
	"slices"

	"olq/internal/geo"
	"olq/internal/store"
)

const (
	stampBudget    = 2_500
	maxNumbered    = 60 // more new servers than this are plain dots
	crowdOfSymbols = 80 // more of one symbol than this are drawn small
)

// sheet is one map.
type sheet struct {
	Atlas  *atlas
	Title  string
	Dots   []dots
	Route  string
	Stamps []layer
	Rings  []pixel
	Pins   []pin
	Labels []label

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

func (a *answer) servers() (points []geo.Point) {
	for _, p := range a.points {
		if isServing(p) {
			points = append(points, p.Point)
		}
	}
	return points
}

func isServing(p store.ReportPoint) bool { return p.Kind == "server" && p.Status != "too_far" }

func (a *answer) newServers() (points []geo.Point) {
	for _, l := range a.Locations {
		points = append(points, l.Point)
	}
	return points
}

func (m *atlas) newSheet(title string, dots []dots) *sheet {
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
	} else if look == "server" {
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
	"server":   {"m-22-22h44v44h-44zm22 22", "m-11-11h22v22h-22zm11 11"},
	"new":      {"m-36 0a36 36 0 0 0 72 0a36 36 0 0 0-72 0m36 0", "m-13 0a13 13 0 0 0 26 0a13 13 0 0 0-26 0m13 0"},
	"site":     {"m0-22l22 22-22 22-22-22zm0 22", "m0-10l10 10-10 10-10-10zm0 10"},
	"outlier":  {"m0-26l24 42h-48zm0 26", "m0-14l13 23h-26zm0 14"},
	"beyond":   {"m0 26l24-42h-48zm0-26", "m0 14l13-23h-26zm0-14"},
	"left-out": {"m-11-11l22 22m0-22l-22 22m11-11", "m-7-7l14 14m0-14l-14 14m7-7"},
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
	s.stamp("server", a.servers())
	if len(a.Locations) > maxNumbered {
		s.stamp("new", a.newServers())
		return
	}
	for _, l := range a.Locations {
		if at := s.Atlas.project(l.Point); s.Atlas.shows(at) {
			s.Pins, s.looks["new"] = append(s.Pins, pin{at.rounded(), l.Rank}), true
			s.occupy(at, 13)
		}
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
			critical = append(critical, spot{route[len(route)-1], m.text(a.CostAfter)})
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
	if m.before(worst) >= a.CostBefore*(1-1e-9) { // it may be among those not kept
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
