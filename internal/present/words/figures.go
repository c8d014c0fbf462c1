// Package words puts figures, warnings and answers into words, the same way wherever they are shown.
package words

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"olq/internal/query"
)

// Scale is how one query's distances and costs are written.
type Scale struct {
	Unit     string // the network's
	Weighted bool   // a cost is weight × distance, and not a plain distance
}

// Distance writes a distance with its unit: "1,673 m" or "4 min 10 s".
func (s Scale) Distance(distance float64) string { return Scale{Unit: s.Unit}.Cost(distance) }

// Cost writes a cost with its unit. It is the rule of olq.cost_text, and a test holds the two equal.
func (s Scale) Cost(cost float64) string {
	switch {
	case math.IsInf(cost, 1):
		return "out of reach"
	case s.Weighted:
		return Number(cost) + " weight × " + cmp.Or(s.Unit, "units")
	case s.Unit == "s" && cost >= 59.5 && cost <= 1e6:
		seconds := int(rounded(cost, 0))
		return strings.TrimSuffix(fmt.Sprintf("%d min %d s", seconds/60, seconds%60), " 0 s")
	default:
		return Number(cost) + " " + cmp.Or(s.Unit, "units")
	}
}

// Number rounds for a reader: whole with commas from 100, to one decimal from 1, and to four below that.
func Number(value float64) string {
	switch {
	case value >= 100 && value < 1e15:
		digits := strconv.FormatFloat(value, 'f', 0, 64)
		for at := len(digits) - 3; at > 0; at -= 3 {
			digits = digits[:at] + "," + digits[at:]
		}
		return digits
	case value >= 1 && value < 100:
		return strconv.FormatFloat(rounded(value, 1), 'f', -1, 64)
	case value >= 0.001 && value < 1 || value == 0:
		return strconv.FormatFloat(rounded(value, 4), 'f', -1, 64)
	default:
		return strconv.FormatFloat(value, 'e', 2, 64)
	}
}

// rounded rounds as Postgres's numeric does: from 15 significant digits, and a half upwards.
func rounded(value float64, decimals int) float64 {
	scale := math.Pow10(decimals)
	scaled, _ := strconv.ParseFloat(strconv.FormatFloat(value*scale, 'g', 15, 64), 64)
	return math.Round(scaled) / scale
}

// Percent writes a share to the nearest percent, or finer where that would round it to none or to all.
func Percent(share float64) string {
	for decimals := range 3 {
		text := strconv.FormatFloat(100*share, 'f', decimals, 64)
		if shown, _ := strconv.ParseFloat(text, 64); shown > 0 && shown < 100 || share <= 0 || share >= 1-1e-12 {
			return text + "%"
		}
	}
	if share < 0.5 {
		return "under 0.01%"
	}
	return "over 99.99%"
}

// Capital starts a text with a capital letter.
func Capital(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	if size == 0 {
		return text
	}
	return string(unicode.ToUpper(first)) + text[size:]
}

// CostName is what a cost is called: "travel time", "distance" or "cost", with "weighted" before it if it is.
func (s Scale) CostName() string {
	name := "cost"
	switch s.Unit {
	case "s", "min", "h":
		name = "travel time"
	case "m", "km", "mi", "ft":
		name = "distance"
	}
	if s.Weighted {
		return "weighted " + name
	}
	return name
}

// Value writes an objective's value, which is a count or a weight unless its unit says otherwise.
func (s Scale) Value(unit query.Unit, value float64) string {
	switch unit {
	case query.CostUnit:
		return s.Cost(value)
	case query.DistanceUnit:
		return s.Distance(value)
	default:
		return Number(value)
	}
}
