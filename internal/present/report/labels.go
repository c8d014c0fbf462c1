package report

import (
	"regexp"
	"slices"
	"unicode/utf8"

	"olq/internal/store"
)

const maxNamedServers = 16

// label is a text in a map or a chart. Look holds CSS classes.
type label struct {
	pixel
	Text, Look string
}

type rectangle struct{ left, top, right, bottom float64 }

// A point without a name goes by its original id, which tells a reader nothing.
var unnamed = regexp.MustCompile(`^((node|way|relation)/)?\d*$`)

func (s *sheet) nameServers(a *answer) {
	visible := slices.DeleteFunc(slices.Clone(a.points), func(p store.ReportPoint) bool {
		return !isServing(p) || !s.Atlas.shows(s.Atlas.project(p.Point))
	})
	if len(visible) > maxNamedServers {
		return
	}
	for _, p := range visible {
		if !unnamed.MatchString(p.Name) {
			s.label(s.Atlas.project(p.Point), shorten(p.Name, 30), "name")
		}
	}
}

func (s *sheet) occupy(at pixel, radius float64) {
	s.taken = append(s.taken, rectangle{at.X - radius, at.Y - radius, at.X + radius, at.Y + radius})
}

// label writes text on a free side of a symbol, clear of the routes if it can be, and says
// whether there was one.
func (s *sheet) label(at pixel, text, look string) bool {
	const gap, height, letterWidth = 12, 14, 7.2 // wide enough for the fallback fonts
	length := letterWidth * float64(utf8.RuneCountInString(text))
	sides := []struct {
		anchor       string
		offset       pixel
		leftOfAnchor float64
	}{
		{"start", pixel{gap, 0}, 0},
		{"end", pixel{-gap, 0}, length},
		{"middle", pixel{0, -gap - height/2}, length / 2},
		{"middle", pixel{0, gap + height/2}, length / 2},
	}
	for _, avoided := range [][]pixel{s.routeCorners, nil} {
		for _, side := range sides {
			anchor := pixel{at.X + side.offset.X, at.Y + side.offset.Y}
			left := anchor.X - side.leftOfAnchor
			r := rectangle{left, anchor.Y - height/2, left + length, anchor.Y + height/2}
			if s.isFree(r) && !slices.ContainsFunc(avoided, r.holds) {
				s.taken, s.Labels = append(s.taken, r), append(s.Labels, label{anchor.rounded(), text, look + " " + side.anchor})
				return true
			}
		}
	}
	return false
}

func (s *sheet) isFree(r rectangle) bool {
	return s.Atlas.shows(pixel{r.left, r.top}) && s.Atlas.shows(pixel{r.right, r.bottom}) && !slices.ContainsFunc(s.taken, r.overlaps)
}

func (r rectangle) overlaps(other rectangle) bool {
	return r.left < other.right && other.left < r.right && r.top < other.bottom && other.top < r.bottom
}

func (r rectangle) holds(p pixel) bool { return r.overlaps(rectangle{p.X, p.Y, p.X, p.Y}) }
