package csv

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// These give olq.import_roads's name for each way that a header spells a unit, once folded.
var (
	speedUnits = spellings(map[string]string{
		"km/h": "kmh kph kmph kmhr kmperhour kilometresperhour kilometersperhour", "mph": "mph mih mihr milesperhour mileshour",
		"knots": "knots knot kn kt kts", "m/s": "ms mps msec metrespersecond meterspersecond",
	})
	costUnits = spellings(map[string]string{
		"m": "m metre metres meter meters", "km": "km kilometre kilometres kilometer kilometers", "mi": "mi mile miles", "ft": "ft feet",
		"s": "s sec secs second seconds", "min": "min mins minute minutes", "h": "h hr hrs hour hours",
	})
)

func spellings(byUnit map[string]string) map[string]string {
	units := map[string]string{}
	for unit, words := range byUnit {
		for word := range strings.FieldsSeq(words) {
			units[word] = unit
		}
	}
	return units
}

var lowerThenUpper = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)

// unitInTitle finds the unit with which a title ends, as in "Speed (mph)", "length_km", "TravelMinutes" or "MILES".
// Of a rate such as "min/km" it finds none.
func unitInTitle(title string, units map[string]string) string {
	const mostWords = 3 // miles per hour
	words := strings.FieldsFunc(lowerThenUpper.ReplaceAllString(title, "$1 $2"), func(r rune) bool { return !unicode.IsLetter(r) })
	for first := max(len(words)-mostWords, 0); first < len(words); first++ {
		unit := units[fold(strings.Join(words[first:], ""))]
		isRate := first > 0 && (strings.EqualFold(words[first-1], "per") || strings.Contains(title, "/"+words[first]))
		if unit != "" && !isRate {
			return unit
		}
	}
	return ""
}

// speedUnitInTitle also finds mph in mid-title, or run together with it, since no other word holds those letters.
func speedUnitInTitle(title string) string {
	if unit := unitInTitle(title, speedUnits); unit != "" || !strings.Contains(fold(title), "mph") {
		return unit
	}
	if strings.Contains(fold(title), "kmph") {
		return "km/h"
	}
	return "mph"
}

// settleUnits lets a flag overrule a header, and says so.
func (t *table) settleUnits() (cost, speed string) {
	cost, speed = t.options.CostUnit, ""
	if t.options.SpeedInMph {
		speed = "mph"
	}
	settle := func(c *column, stated, flagged, flag string) string {
		switch {
		case stated == "" || stated == flagged:
		case flagged != "":
			t.options.Notes("took column %s to be in %s, as %s says, though its name suggests %s", c.title, flagged, flag, stated)
		default:
			if stated != "km/h" {
				t.options.Notes("took column %s to be in %s, as its name says", c.title, stated)
			}
			return stated
		}
		return flagged
	}
	if c := t.columns[Speed]; c != nil {
		speed = settle(c, speedUnitInTitle(t.header.cells[c.index]), speed, "--mph")
	}
	if c := t.columns[Cost]; c != nil {
		stated := unitInTitle(t.header.cells[c.index], costUnits)
		if costUnits[fold(cost)] == stated && cost != "" {
			stated = ""
		}
		cost = settle(c, stated, cost, "--cost-unit")
		t.settleReverseUnit(unitInTitle(t.header.cells[c.index], costUnits))
	}
	return cost, speed
}

// settleReverseUnit has the unit written into each cell of a reverse cost whose header differs from the cost's.
func (t *table) settleReverseUnit(costUnit string) {
	if c := t.columns[ReverseCost]; c != nil && costUnit != "" {
		if unit := unitInTitle(t.header.cells[c.index], costUnits); unit != "" && unit != costUnit {
			c.unit, c.worded = " "+unit, true
		}
	}
}

// cutUnit parts "1,5 km" into its figure and the rest.
func cutUnit(text string) (figure, unit string) {
	figure = strings.TrimRightFunc(text, func(r rune) bool {
		return unicode.IsLetter(r) || unicode.IsSpace(r) || r == '/'
	})
	return figure, strings.TrimSpace(text[len(figure):])
}

// missingWords are how R, spreadsheets, databases and people write that there is no value.
var missingWords = []string{
	"na", "n/a", "#n/a", "n.a.", "<na>", "null", "<null>", "(null)", "none", "nil", "nan", `\n`, "-", "--", "–", "—", ".", "..", "?",
}

func isMissing(text string) bool {
	const longest = len("<null>")
	if text == "" || len(text) > longest || isDigit(rune(text[len(text)-1])) {
		return text == ""
	}
	return slices.ContainsFunc(missingWords, func(word string) bool { return len(word) == len(text) && strings.EqualFold(word, text) })
}
