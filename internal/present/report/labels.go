package report

import (
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"olq/internal/present/words"
	"olq/internal/query"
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

// nameServers labels all that are in view if they are few, and otherwise those that close. Under
// capacities, the map of the answer says how full each is.
func (s *sheet) nameServers(a *answer, ofAnswer bool) {
	visible := slices.DeleteFunc(slices.Clone(a.servers), func(server query.Server) bool {
		return server.Status == "new" && !ofAnswer || !s.Atlas.shows(s.Atlas.project(server.At))
	})
	if len(visible) > maxNamedServers+len(a.Locations) {
		visible = slices.DeleteFunc(visible, func(server query.Server) bool { return server.Status != "closed" && server.Status != "new" })
	}
	for _, server := range visible[:min(len(visible), 2*maxNamedServers)] {
		var parts []string
		if !unnamed.MatchString(server.Name) && server.Status != "new" {
			parts = append(parts, shorten(server.Name, 30))
		}
		if ofAnswer && server.Status == "closed" {
			parts = append(parts, "closes")
		} else if ofAnswer && a.Capacities && server.Capacity >= 0 {
			parts = append(parts, words.Percent(fullness(server))+" full")
		}
		if len(parts) > 0 {
			s.label(s.Atlas.project(server.At), strings.Join(parts, ": "), "name")
		}
	}
}

func (s *sheet) occupy(at pixel, radius float64) {
	s.taken = append(s.taken, square(at, radius))
}

// label writes text on a free side of a symbol, clear of the routes if it can be, and says
// whether there was one.
func (s *sheet) label(at pixel, text, look string) bool {
	const gap, height, letterWidth = 14, 14, 7.2 // wide enough for the fallback fonts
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
