package report

import (
	"cmp"
	"math"
	"regexp"
	"strings"

	"olq/internal/present/words"
	"olq/internal/store"
)

func parseNoun(text string, fallback words.Noun) words.Noun {
	one, many, _ := strings.Cut(text, "/")
	one = cmp.Or(one, fallback.One)
	return words.Noun{One: one, Many: cmp.Or(many, one+"s")}
}

// shorten keeps a long name from covering the map.
func shorten(text string, letters int) string {
	if all := []rune(text); len(all) > letters {
		return string(all[:letters-1]) + "…"
	}
	return text
}

// measure is a kind of cost: plain distances in a network's unit, or weight × distance.
type measure struct{ words.Scale }

func costMeasure(q *store.ReportQuery) measure { return measure{words.ScaleOf(&q.Figures)} }

func distanceMeasure(q *store.ReportQuery) measure { return measure{words.Scale{Unit: *q.CostUnit}} }

func (m measure) isTime() bool { return m.Unit == "s" && !m.Weighted }

func (m measure) fullUnit() string {
	if m.Weighted {
		return "weight × " + m.Unit
	}
	return m.Unit
}

// text keeps a cost on one line. It leaves out the long unit of a weighted one, which captions give.
func (m measure) text(value float64) string {
	if m.Weighted && !math.IsInf(value, 1) {
		return words.Number(value)
	}
	return strings.ReplaceAll(m.Cost(value), " ", "\u00a0")
}

var costInWords = regexp.MustCompile(`\d (min \d+ s|min|s|m|km|ft|mi|h)\b`)

// unbroken keeps each cost in a sentence on one line.
func unbroken(sentence string) string {
	return costInWords.ReplaceAllStringFunc(sentence, func(cost string) string { return strings.ReplaceAll(cost, " ", "\u00a0") })
}

// explain gives one client's cost, with the factors of a weighted one.
func (m measure) explain(weight, distance float64) string {
	text := m.Distance(distance)
	if m.Weighted {
		text += " × weight " + words.Number(weight)
	}
	return text
}

// axisUnit is the unit in which values up to largest read best, and its size.
func (m measure) axisUnit(largest float64) (name string, size float64) {
	switch {
	case m.isTime() && largest >= 150:
		return "minutes", 60
	case m.isTime():
		return "seconds", 1
	case m.Unit == "m" && !m.Weighted && largest >= 5000:
		return "km", 1000
	case largest >= 2e9:
		return "billions of " + m.fullUnit(), 1e9
	case largest >= 2e6:
		return "millions of " + m.fullUnit(), 1e6
	case largest >= 2e4:
		return "thousands of " + m.fullUnit(), 1e3
	default:
		return m.fullUnit(), 1
	}
}

// roundUp returns the least of 1, 2, 5, 10, 20 … (and 0.5, 0.2 …) that is at least value.
func roundUp(value float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(value)))
	for _, factor := range []float64{1, 2, 5} {
		if value <= factor*power {
			return factor * power
		}
	}
	return 10 * power
}

// roundUp is like the function, but takes times to whole minutes.
func (m measure) roundUp(value float64) float64 {
	switch {
	case !m.isTime() || value <= 20:
		return roundUp(value)
	case value <= 30:
		return 30
	default:
		return 60 * roundUp(max(1, value/60))
	}
}
