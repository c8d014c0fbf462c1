package report

import (
	"fmt"

	"olq/internal/engine"
	"olq/internal/present/words"
	"olq/internal/store"
)

// palette sorts clients into coloured classes. Where dots coincide, the later class shows.
type palette struct {
	title   string
	classes []swatch
	// scaleLength classes form a scale, which a legend shows whole. It shows the others only where they occur.
	scaleLength int
	// before is nil where the stored rows cannot tell today's classes.
	before, after func(store.ReportClient) int
}

const (
	servedColour  = "#2166a5"
	gainedColour  = "#1a9850"
	missingColour = "#d9a441"
)

// newPalette shows what the query asked about: who is won, who is covered, or else how far everyone is.
func newPalette(a *answer, v words.Vocabulary) palette {
	var p palette
	switch {
	case a.CompetitorSet != nil:
		p = marketPalette(v)
	case leadOf(a.ReportQuery).Key == words.Covered:
		p = coveragePalette(a.ReportQuery, v)
	default:
		p = costPalette(a, v)
	}
	if a.Weighted() {
		p.title += ", sized by " + v.Weight
	}
	return p
}

func marketPalette(v words.Vocabulary) palette {
	const theirs, ours, won, farther = 0, 1, 2, 3
	return palette{
		title: words.Capital(v.Client.Many) + " by who is nearest",
		classes: []swatch{
			theirs: {missingColour, "a competitor"}, ours: {servedColour, "an existing " + v.Server.One}, won: {gainedColour, "a new " + v.Server.One},
			farther: {beyondColour, "still ours, but farther away"},
		},
		after: func(c store.ReportClient) int {
			switch {
			case !c.WithinTarget:
				return theirs
			case !engine.Within(c.DistanceAfter, c.DistanceBefore):
				return farther
			case c.AtNewServer:
				return won
			}
			return ours
		},
	}
}

func coveragePalette(q *store.ReportQuery, v words.Vocabulary) palette {
	const uncovered, covered, gained, lost = 0, 1, 2, 3
	within := func(distance float64) bool { return engine.Within(distance, *q.MaxDistance) }
	limit, without := distanceMeasure(q).text(*q.MaxDistance), "not covered"
	if q.Capacities {
		without = "too far, or no room"
	}
	return palette{
		title: fmt.Sprintf("%s within %s", words.Capital(v.Client.Many), limit),
		classes: []swatch{
			uncovered: {missingColour, without}, covered: {servedColour, "covered today"},
			gained: {gainedColour, "newly covered"}, lost: {beyondColour, "no longer covered"},
		},
		before: func(c store.ReportClient) int {
			if within(c.DistanceBefore) {
				return covered
			}
			return uncovered
		},
		after: func(c store.ReportClient) int {
			switch before, after := within(c.DistanceBefore), within(c.DistanceAfter); {
			case before && after:
				return covered
			case after:
				return gained
			case before:
				return lost
			}
			return uncovered
		},
	}
}

// costPalette keeps red for those beyond the scale, or where anybody ends up worse off, for those.
func costPalette(a *answer, v words.Vocabulary) palette {
	scale := newColourScale(a)
	red := len(scale.limits)
	p := palette{
		title: fmt.Sprintf("%s by %s", words.Capital(v.Client.Many), scale.CostName()), scaleLength: red,
		before: func(c store.ReportClient) int { return scale.class(scale.before(c)) },
		after:  func(c store.ReportClient) int { return scale.class(scale.after(c)) },
	}
	for class := range red + 1 {
		p.classes = append(p.classes, swatch{scale.colour(class), scale.label(class)})
	}
	if worseOff, _ := a.worseOff(); worseOff > 0 {
		p.classes[red].Meaning = "worse off than today"
		p.before = func(c store.ReportClient) int { return min(red-1, scale.class(scale.before(c))) }
		p.after = func(c store.ReportClient) int {
			if !engine.Within(c.DistanceAfter, c.DistanceBefore) {
				return red
			}
			return scale.class(scale.after(c))
		}
	}
	return p
}
