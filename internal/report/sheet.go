package report

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"unicode/utf8"

	"olq/internal/geo"
	"olq/internal/store"
)

const (
	stampBudget     = 2_500
	maxNumbered     = 60 // more new servers than this are plain dots
	maxNamedServers = 16
	crowdOfSymbols  = 80 // more of one symbol than this are drawn small
)

// sheet is one map.
type sheet struct {
	Atlas    *atlas
	Title    string
	Dots     []layer // clients, the worst on top
	DotWidth float64
	Route    string
	Stamps   []layer
	Rings    []pixel
	Pins     []pin
	Labels   []label

	looks map[string]bool // the colours and symbols in use
	taken []rectangle     // where no label may go
}

// layer is SVG path data with its colour or CSS classes.
type layer struct{ Look, Path string }

type pin struct {
	pixel
	Rank int
}

type label struct {
	pixel
	Text, Look string
}

type rectangle struct{ left, top, right, bottom float64 }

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

func (m *atlas) newSheet(title string, a *answer, cost func(store.ReportClient) float64, budget int) *sheet {
	s := &sheet{Atlas: m, Title: title, looks: map[string]bool{}}
	bar := m.ScaleBar()
	s.taken = []rectangle{{0, bar.Y - 22, bar.X + bar.Length, m.Height}}
	var points []pixel
	var classes []int
	for _, c := range a.clients {
		if at := m.project(c.Point); m.shows(at) {
			points, classes = append(points, at), append(classes, m.colours.class(cost(c)))
		}
	}
	byClass := make([][]gridPoint, len(m.colours.limits)+1)
	for at, class := range thin(points, func(i int) int { return classes[i] }, budget) {
		byClass[class] = append(byClass[class], at)
	}
	for class, dots := range byClass {
		if len(dots) > 0 {
			s.Dots = append(s.Dots, layer{m.colours.colour(class), stamps(dots, "h0")})
			s.looks[m.colours.colour(class)] = true
		}
	}
	// About a tenth of the map is inked, whatever the number of dots.
	width := math.Sqrt(0.13 * m.Width * m.Height / float64(max(1, min(budget, len(points)))))
	s.DotWidth = math.Round(gridPerPixel * max(2, min(8, width)))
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
	"server":   {"m-22-22h44v44h-44zm22 22", "m-9-9h18v18h-18zm9 9"},
	"new":      {"m-36 0a36 36 0 0 0 72 0a36 36 0 0 0-72 0m36 0", "m-13 0a13 13 0 0 0 26 0a13 13 0 0 0-26 0m13 0"},
	"site":     {"m0-22l22 22-22 22-22-22zm0 22", "m0-10l10 10-10 10-10-10zm0 10"},
	"outlier":  {"m0-26l24 42h-48zm0 26", "m0-14l13 23h-26zm0 14"},
	"beyond":   {"m0 26l24-42h-48zm0-26", "m0 14l13-23h-26zm0-14"},
	"left-out": {"m-14-14l28 28m0-28l-28 28m14-14", "m-7-7l14 14m0-14l-14 14m7-7"},
}

// Shape returns the path data of a symbol of the legend, if it is one that is stamped.
func (w swatch) Shape() string { return shapes[w.Look][0] }

func (s *sheet) stampLeftOut(points []store.ReportPoint) (offMap int) {
	byLook := map[string][]geo.Point{}
	for _, p := range points {
		switch {
		case p.Status == "outlier":
			byLook["outlier"] = append(byLook["outlier"], p.Point)
		case p.Status == "beyond_target":
			byLook["beyond"] = append(byLook["beyond"], p.Point)
		case p.Status == "too_far", p.Status == "unreachable":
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
	var critical []geo.Point
	for _, c := range a.clients {
		if c.Critical && len(critical) < maxRoutes {
			critical = append(critical, c.Point)
		}
	}
	if len(critical) == 0 {
		for _, route := range routes {
			critical = append(critical, route[len(route)-1])
		}
	}
	s.Route = linePath(s.Atlas.frame, routes)
	s.looks["route"] = s.Route != ""
	s.ring(critical, costMeasure(a.ReportQuery).text(a.CostAfter))
}

func (s *sheet) markWorstToday(a *answer) {
	m := costMeasure(a.ReportQuery)
	worst := slices.MaxFunc(a.clients, func(x, y store.ReportClient) int { return cmp.Compare(m.before(x), m.before(y)) })
	if m.before(worst) >= a.CostBefore*(1-1e-9) { // it may be among those not kept
		s.ring([]geo.Point{worst.Point}, m.text(a.CostBefore))
	}
}

func (s *sheet) ring(points []geo.Point, text string) {
	for _, p := range points {
		if at := s.Atlas.project(p); s.Atlas.shows(at) {
			s.Rings, s.looks["critical"] = append(s.Rings, at.rounded()), true
			s.occupy(at, 9)
		}
	}
	for _, at := range s.Rings {
		if s.label(at, text, "strong") {
			return
		}
	}
}

func (s *sheet) nameServers(a *answer) {
	visible := slices.DeleteFunc(slices.Clone(a.points), func(p store.ReportPoint) bool {
		return !isServing(p) || !s.Atlas.shows(s.Atlas.project(p.Point))
	})
	if len(visible) > maxNamedServers {
		return
	}
	for _, p := range visible {
		if p.Name != "" {
			s.label(s.Atlas.project(p.Point), shorten(p.Name, 30), "name")
		}
	}
}

func (s *sheet) occupy(at pixel, radius float64) {
	s.taken = append(s.taken, rectangle{at.X - radius, at.Y - radius, at.X + radius, at.Y + radius})
}

// label writes text on the first side of a symbol that is free, and says whether there was one.
func (s *sheet) label(at pixel, text, look string) bool {
	const gap, halfHeight, letterWidth = 11, 7, 6.6
	halfLength := letterWidth * float64(utf8.RuneCountInString(text)) / 2
	across, down := gap+halfLength, float64(gap+halfHeight)
	for _, offset := range []pixel{{across, 0}, {-across, 0}, {0, -down}, {0, down}} {
		centre := pixel{at.X + offset.X, at.Y + offset.Y}
		r := rectangle{centre.X - halfLength, centre.Y - halfHeight, centre.X + halfLength, centre.Y + halfHeight}
		if s.Atlas.shows(pixel{r.left, r.top}) && s.Atlas.shows(pixel{r.right, r.bottom}) && !slices.ContainsFunc(s.taken, r.overlaps) {
			s.taken, s.Labels = append(s.taken, r), append(s.Labels, label{centre.rounded(), text, look})
			return true
		}
	}
	return false
}

func (r rectangle) overlaps(other rectangle) bool {
	return r.left < other.right && other.left < r.right && r.top < other.bottom && other.top < r.bottom
}
