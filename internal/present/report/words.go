package report

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"

	"olq/internal/store"
)

type noun struct{ One, Many string }

type vocabulary struct{ Server, Client noun }

func parseNoun(text, fallback string) noun {
	one, many, _ := strings.Cut(text, "/")
	one = cmp.Or(one, fallback)
	return noun{one, cmp.Or(many, one+"s")}
}

func (n noun) asNew() noun { return noun{"new " + n.One, "new " + n.Many} }

func (n noun) count(howMany int) string {
	switch howMany {
	case 0:
		return "no " + n.Many
	case 1:
		return "1 " + n.One
	default:
		return number(float64(howMany)) + " " + n.Many
	}
}

func capital(text string) string {
	for _, first := range text {
		return string(unicode.ToUpper(first)) + strings.TrimPrefix(text, string(first))
	}
	return text
}

// shorten keeps a long name from covering the map.
func shorten(text string, letters int) string {
	if all := []rune(text); len(all) > letters {
		return string(all[:letters-1]) + "…"
	}
	return text
}

// number keeps three significant digits, and all whole ones.
func number(value float64) string {
	if value < 100 || value >= 1e15 {
		return strconv.FormatFloat(value, 'g', 3, 64)
	}
	digits := strconv.FormatFloat(value, 'f', 0, 64)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

// percent never rounds to none or to all.
func percent(share float64) string {
	switch {
	case share > 0 && share < 0.01:
		return "under 1%"
	case share > 0.99 && share < 1:
		return "over 99%"
	default:
		return fmt.Sprintf("%.0f%%", 100*share)
	}
}

// measure is a kind of cost: plain distances in a network's unit, or weight × distance.
type measure struct {
	unit     string
	weighted bool
}

func costMeasure(q *store.ReportQuery) measure { return measure{q.CostUnit, q.Weighted} }

func (m measure) isTime() bool { return m.unit == "s" && !m.weighted }

func (m measure) name() string {
	switch {
	case m.weighted:
		return "weighted " + measure{unit: m.unit}.name()
	case m.unit == "s", m.unit == "min", m.unit == "h":
		return "travel time"
	case m.unit == "m", m.unit == "km", m.unit == "mi", m.unit == "ft":
		return "distance"
	default:
		return "cost"
	}
}

func (m measure) fullUnit() string {
	if m.weighted {
		return "weight × " + m.unit
	}
	return m.unit
}

// text leaves out the long unit of a weighted cost, which captions give.
func (m measure) text(value float64) string {
	switch {
	case math.IsInf(value, 1):
		return "out of reach"
	case m.weighted:
		return number(value)
	case m.isTime() && value >= 59.5 && value < 1e6:
		seconds := int(math.Round(value))
		return strings.TrimSuffix(fmt.Sprintf("%d\u00a0min\u00a0%d\u00a0s", seconds/60, seconds%60), "\u00a00\u00a0s")
	case m.unit == "m" && value >= 20_000:
		return number(value/1000) + "\u00a0km"
	case m.isTime() && value >= 10:
		return number(math.Round(value)) + "\u00a0s"
	default:
		return number(value) + "\u00a0" + m.unit
	}
}

// explain gives one client's cost, with the factors of a weighted one.
func (m measure) explain(weight, distance float64) string {
	text := measure{unit: m.unit}.text(distance)
	if m.weighted {
		text += " × weight " + number(weight)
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
	case m.unit == "m" && !m.weighted && largest >= 5000:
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
