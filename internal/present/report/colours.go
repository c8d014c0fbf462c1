package report

import (
	"cmp"
	"sort"

	"olq/internal/store"
)

// From blue through yellow, which colour-blind readers can tell apart too.
var withinColours = [][]string{
	1: {"#3f9fa8"},
	2: {"#2166a5", "#e6c13d"},
	3: {"#2166a5", "#4db3a8", "#e6c13d"},
	4: {"#2166a5", "#4db3a8", "#c3cf5c", "#f0a23b"},
	5: {"#2166a5", "#3f9fb5", "#86c48a", "#e6c93d", "#f0973b"},
}

const beyondColour = "#c81e32"

// colourScale sorts clients into classes. The last limit is the target, or else the worst cost
// after the query, so the red class beyond it shows just whom the new servers rescue.
type colourScale struct {
	measure
	limits []float64
}

func newColourScale(a *answer) colourScale {
	top, m, hasTarget := target(a.ReportQuery)
	if !minimisesWorst(a.ReportQuery) {
		m = distanceMeasure(a.ReportQuery)
	}
	s := colourScale{measure: m}
	after := newSeries("", "", a.clients, m.after).finite()
	switch {
	case hasTarget:
	case minimisesWorst(a.ReportQuery):
		top = a.CostAfter.Or(0)
	case len(after) > 0:
		top = after[len(after)-1].distance
	}
	if worseOff, _ := a.worseOff(); worseOff > 0 { // red is theirs, so today's worst must fit the scale too
		if today := newSeries("", "", a.clients, m.before).finite(); len(today) > 0 {
			top = max(top, today[len(today)-1].distance)
		}
	}
	// Steps that reached the top evenly would give most clients one colour, so the last class takes the long tail.
	step := top / 5
	if len(after) > 0 {
		step = min(step, cmp.Or(after[len(after)*9/10].distance/5, step))
	}
	for i := 1.0; i < 5 && top > 0 && i*m.roundUp(step) < 0.93*top; i++ {
		s.limits = append(s.limits, i*m.roundUp(step))
	}
	s.limits = append(s.limits, top)
	return s
}

func (m measure) before(c store.ReportClient) float64 { return m.of(c.Weight, c.DistanceBefore) }

func (m measure) after(c store.ReportClient) float64 { return m.of(c.Weight, c.DistanceAfter) }

func (m measure) of(weight, distance float64) float64 {
	if m.Weighted {
		return weight * distance
	}
	return distance
}

// class is an index into limits, or their number for a cost beyond them all.
func (s colourScale) class(cost float64) int {
	const tolerance = 1e-9 // the solver's own, so that a critical client is never beyond
	return sort.SearchFloat64s(s.limits, cost*(1-tolerance))
}

func (s colourScale) colour(class int) string {
	if class == len(s.limits) {
		return beyondColour
	}
	return withinColours[len(s.limits)][class]
}

func (s colourScale) label(class int) string {
	if class == len(s.limits) {
		return "over " + s.text(s.limits[class-1])
	}
	return "up to " + s.text(s.limits[class])
}
