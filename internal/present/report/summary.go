package report

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"olq/internal/present/words"
	"olq/internal/query"
	"olq/internal/store"
)

var outliers = words.Noun{One: "outlier", Many: "outliers"}

// figure is one of the large numbers at the top. Tone is a CSS class.
type figure struct{ Name, Value, Detail, Tone string }

func headline(a *answer, v words.Vocabulary) (string, error) {
	if a.Served == 0 {
		return fmt.Sprintf("No %s is served, so there is nothing to measure", v.Client.One), nil
	}
	text, err := v.Headline(&a.Query, &a.Figures)
	if text = unbroken(text); leadOf(a.ReportQuery).Unit == query.WeightUnit {
		return text, err // a share is of everybody, so it leaves nobody out
	}
	var leftOut []string
	if n := a.clientsMarked("outlier"); n > 0 {
		leftOut = append(leftOut, outliers.Count(n))
	}
	if n := a.clientsMarked("too_far") + a.clientsMarked("unreachable"); n > 0 {
		leftOut = append(leftOut, v.Client.Count(n)+" out of reach")
	}
	if len(leftOut) > 0 {
		text += ", leaving out " + strings.Join(leftOut, " and ")
	}
	return text, err
}

// figures lead with what was asked for, today and under the answer.
func figures(a *answer, v words.Vocabulary) []figure {
	lead := leadOf(a.ReportQuery)
	if a.Served == 0 || lead.Key == "" {
		return nil
	}
	all := leadFigures(a, lead, v)
	if a.TargetMet != nil {
		all = append(all, targetFigure(a, v))
	} else if better, exists := betterOffFigure(a, lead, v); exists {
		all = append(all, better)
	}
	if clients, weight := a.worseOff(); clients > 0 {
		all = append(all, figure{words.Capital(counted(a.ReportQuery, v)) + " worse off", words.Number(weight), a.shareOfAll(weight), "target"})
	}
	if a.K == nil || *a.K > 0 || a.Closures > 0 || !a.Optimal {
		all = append(all, proofFigure(a.ReportQuery, v))
	}
	return all
}

func leadFigures(a *answer, lead words.Measure, v words.Vocabulary) []figure {
	today := figure{Name: words.Capital(measureName(lead, a.ReportQuery, v)) + " today", Tone: "before"}
	after := figure{Name: v.Changes(&a.Figures), Tone: "after"}
	var scope []string
	if lead.Scale.Weighted {
		scope = append(scope, measure{lead.Scale}.fullUnit())
	}
	if left := a.clientsMarked("outlier"); left > 0 {
		scope = append(scope, "without "+outliers.Count(left))
	}
	today.Value, today.Detail = shortText(lead, lead.Before), strings.Join(scope, ", ")
	if change := changeText(lead); change != "" {
		scope = append(scope, change)
	}
	after.Value, after.Detail = shortText(lead, lead.After), strings.Join(scope, ", ")
	if lead.Unit == query.WeightUnit {
		today.Detail = words.Number(lead.Before) + " of " + words.Number(lead.Total)
	}
	if after.Name == "" {
		return []figure{today}
	}
	return []figure{today, after}
}

// counted is what a sum of weights counts: the clients themselves where each weighs 1.
func counted(q *store.ReportQuery, v words.Vocabulary) string {
	if q.Weighted() {
		return v.Weight
	}
	return v.Client.Many
}

// measureName puts the reader's noun before a share: "population within 4 min".
func measureName(m words.Measure, q *store.ReportQuery, v words.Vocabulary) string {
	if m.Unit != query.WeightUnit {
		return m.Name
	}
	return counted(q, v) + " " + strings.TrimPrefix(m.Name, "weight ")
}

// shortText writes a weight as its share alone, and a weighted cost without its long unit.
func shortText(m words.Measure, value float64) string {
	switch {
	case math.IsNaN(value):
		return "none"
	case m.Unit == query.WeightUnit:
		return words.Percent(m.Share(value))
	}
	return measure{m.Scale}.text(value)
}

// changeText is "51% less" for a distance, and "1,200 more" for a weight.
func changeText(m words.Measure) string {
	change, direction := m.After-m.Before, "more"
	if change < 0 {
		direction = "less"
	}
	switch {
	case change == 0 || math.IsNaN(change) || math.IsInf(change, 0):
		return ""
	case m.Unit == query.WeightUnit:
		return words.Number(math.Abs(change)) + " " + strings.Replace(direction, "less", "fewer", 1)
	case m.Before == 0:
		return ""
	}
	return words.Percent(math.Abs(change)/m.Before) + " " + direction
}

func (a *answer) shareOfAll(weight float64) string {
	total := a.TotalWeight.Or(0)
	if a.TotalWeight == nil && a.KeepAssignments == "all" {
		for _, c := range a.clients {
			total += c.Weight
		}
	}
	if total == 0 {
		return ""
	}
	return words.Percent(weight/total) + " of " + words.Number(total)
}

// betterOffFigure says who comes nearer. Where a share was asked for, the mean says more.
func betterOffFigure(a *answer, lead words.Measure, v words.Vocabulary) (f figure, exists bool) {
	for _, m := range words.Measures(&a.Query, &a.Figures) {
		if m.Key == words.Mean && lead.Key == words.Covered {
			return figure{words.Capital(m.Name), shortText(m, m.After), todayUnlessSame(m), ""}, true
		}
	}
	var weight float64
	for _, c := range a.clients {
		if c.DistanceAfter < c.DistanceBefore {
			weight += c.Weight
		}
	}
	return figure{Name: words.Capital(counted(a.ReportQuery, v)) + " better off", Value: words.Number(weight), Detail: a.shareOfAll(weight)},
		weight > 0 && a.CompetitorSet == nil
}

func todayUnlessSame(m words.Measure) string {
	if changeText(m) == "" {
		return ""
	}
	return shortText(m, m.Before) + " today"
}

func targetFigure(a *answer, v words.Vocabulary) figure {
	name := "Target of " + words.Target(&a.Query, &a.Figures)
	if *a.TargetMet {
		return figure{name, "Met", "", "good"}
	}
	f := figure{name, "Not met", "", "caution"}
	if beyond := a.clientsMarked("beyond_target"); beyond > 0 {
		f.Detail = v.Client.Count(beyond) + " beyond it"
	}
	return f
}

func proofFigure(q *store.ReportQuery, v words.Vocabulary) figure {
	const name, nearly = "Best possible?", 0.001 // a gap that no road data could tell from none
	switch {
	case q.Optimal && q.TargetMet != nil && *q.TargetMet && len(q.Locations) > 0:
		return figure{name, "Proven", "fewer would miss the target", "good"}
	case q.Optimal:
		return figure{name, "Proven", "no allowed choice does better", "good"}
	case q.NewServersLowerBound != nil && *q.NewServersLowerBound < len(q.Locations):
		return figure{name, "Not proven", "it takes at least " + v.Server.Count(*q.NewServersLowerBound), "caution"}
	case q.LowerBound.Or(0) > 0:
		return figure{name, "Not proven", "no answer beats " + costMeasure(q).text(q.LowerBound.Or(0)), "caution"}
	case !minimisesWorst(q) && q.Gap.Or(0) > 0 && q.Gap.Or(0) <= nearly:
		return figure{name, "Very nearly", words.Bound(&q.Figures), "good"}
	}
	return figure{name, "Not proven", cmp.Or(words.Bound(&q.Figures), "a better answer may exist"), "caution"}
}
