package words

import (
	"fmt"
	"math"

	"olq/internal/engine/objectives"
	"olq/internal/query"
)

// Measure is one figure of a query, today and under its answer.
type Measure struct {
	// Key is the same for the same kind of figure of any query, and short enough to head a column.
	Key, Name string
	// Before is +Inf where a client is out of reach today, and NaN where there is nothing to measure.
	Before, After float64
	Unit          query.Unit
	Scale         Scale
	// Total is the query's whole weight, of which a measure in query.WeightUnit is a share.
	Total float64
}

// The keys of the measures that every query may have.
const (
	WorstCost     = "worst"
	Covered       = "covered"
	Mean          = "mean"
	WorstDistance = "farthest"
)

// Text writes a value of the measure: "4 min 10 s", or for a weight "1,200 (37%)".
func (m Measure) Text(value float64) string {
	switch {
	case math.IsNaN(value):
		return "none"
	case m.Unit == query.WeightUnit:
		return fmt.Sprintf("%s (%s)", Number(value), Percent(m.Share(value)))
	}
	return m.Scale.Value(m.Unit, value)
}

// Share is a weight's share of the total.
func (m Measure) Share(weight float64) float64 {
	if weight == 0 {
		return 0
	}
	return weight / m.Total
}

// Measures lists a query's figures, the one that was asked for first. Rows that an older version stored have fewer.
func Measures(q *query.Query, f *query.Figures) (all []Measure) {
	scale, lead := ScaleOf(f), ""
	add := func(key, name string, unit query.Unit, before, after *query.Figure) {
		m := Measure{Key: key, Name: name, Before: before.Or(math.NaN()), After: after.Or(0), Unit: unit, Scale: scale, Total: f.TotalWeight.Or(0)}
		m.Scale.Weighted = scale.Weighted && unit == query.CostUnit
		switch {
		case after == nil:
		case key == lead:
			all = append([]Measure{m}, all...)
		default:
			all = append(all, m)
		}
	}
	if objective, err := objectives.Named(q.Objective); err == nil {
		words := objective.Words()
		if lead = words.Measure; lead != WorstCost && lead != Covered && lead != Mean {
			add(lead, words.Value, words.Unit, f.ValueBefore, f.ValueAfter)
		}
	}
	if f.LowerBound != nil {
		add(WorstCost, "worst "+scale.CostName(), query.CostUnit, f.CostBefore, f.CostAfter)
	}
	if q.MaxDistance != nil {
		add(Covered, CoveredName(scale, *q.MaxDistance), query.WeightUnit, f.CoveredBefore, f.CoveredAfter)
	}
	distance := Scale{Unit: scale.Unit}.CostName()
	if q.Capacities && lead == Covered { // only the covered have a server, so their distances say nothing of the others
		add(Mean, "mean "+distance+" of the covered", query.DistanceUnit, f.MeanBefore, f.MeanAfter)
		return all
	}
	add(Mean, "mean "+distance, query.DistanceUnit, f.MeanBefore, f.MeanAfter)
	if after, known := f.Stats["worst_distance_after"].(float64); known && f.MeanAfter != nil && (f.LowerBound == nil || scale.Weighted) {
		before, finite := f.Stats["worst_distance_before"].(float64)
		if !finite {
			before = math.Inf(1)
		}
		add(WorstDistance, "worst "+distance, query.DistanceUnit, new(query.Figure(before)), new(query.Figure(after)))
	}
	return all
}

// CoveredName names the measure of the weight within a distance.
func CoveredName(scale Scale, distance float64) string { return "within " + scale.Distance(distance) }

// Target writes what a query of cover asks for.
func Target(q *query.Query, f *query.Figures) string {
	switch scale := ScaleOf(f); {
	case q.MaxCost != nil:
		return scale.Cost(*q.MaxCost)
	case q.TargetShare != nil:
		return fmt.Sprintf("%s%% within %s", Number(100**q.TargetShare), scale.Distance(*q.MaxDistance))
	default:
		return scale.Distance(*q.MaxDistance)
	}
}

// Bound says what is known of an answer that is not proven, or nothing if its bound tells nothing.
func Bound(f *query.Figures) string {
	switch {
	case f.NewServersLowerBound != nil && *f.NewServersLowerBound < *f.NewServers:
		return fmt.Sprintf("at least %d servers are needed", *f.NewServersLowerBound)
	case f.LowerBound != nil && *f.LowerBound > 0:
		return "none beats " + ScaleOf(f).Cost(float64(*f.LowerBound))
	case f.LowerBound != nil || f.Gap == nil || *f.Gap == 0 || *f.Gap >= 1:
		return ""
	}
	// Rounded up to two digits, so that it never claims more than the bound does.
	percent := 100 * float64(*f.Gap)
	step := math.Pow10(int(math.Floor(math.Log10(max(percent, 0.001)))) - 1)
	return fmt.Sprintf("none is better by more than %s%%", Number(math.Ceil(percent/step)*step))
}
