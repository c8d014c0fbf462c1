package words

import (
	"fmt"
	"math"

	"olq/internal/engine/objectives"
	"olq/internal/query"
)

// Measure is one figure of a query, today and under its answer.
type Measure struct {
	// Key is the same for the same figure of any query, and short enough to head a column.
	Key           string
	Name          string
	Before, After string
	// Value is the figure under the answer, for a chart. Unit is what it is in: a share where that is empty.
	Value float64
	Unit  query.Unit
}

// The keys of the measures that every query may have.
const (
	WorstCost     = "worst"
	Covered       = "covered"
	Mean          = "mean"
	WorstDistance = "farthest"
)

// Measures lists a query's figures, the one that was asked for first. Rows that an older version stored have fewer.
func (v Vocabulary) Measures(q *query.Query, f *query.Figures) (all []Measure) {
	scale, lead := ScaleOf(f), ""
	add := func(key, name string, unit query.Unit, before, after *query.Figure) {
		if after == nil {
			return
		}
		m := Measure{Key: key, Name: name, Unit: unit, Value: float64(*after), Before: "none"}
		write := func(value query.Figure) string { return scale.Value(unit, float64(value)) }
		if unit == query.WeightUnit {
			write = func(weight query.Figure) string {
				return fmt.Sprintf("%s (%s)", Number(float64(weight)), Percent(shareOf(f, float64(weight))))
			}
			m.Unit, m.Value = "", shareOf(f, m.Value)
		}
		if m.After = write(*after); before != nil {
			m.Before = write(*before)
		}
		if key == lead {
			all = append([]Measure{m}, all...)
		} else {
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
		add(WorstCost, "worst cost", query.CostUnit, f.CostBefore, f.CostAfter)
	}
	if q.MaxDistance != nil {
		add(Covered, "within "+scale.Distance(*q.MaxDistance), query.WeightUnit, f.CoveredBefore, f.CoveredAfter)
	}
	distance := Scale{Unit: scale.Unit}.CostName()
	add(Mean, "mean "+distance, query.DistanceUnit, f.MeanBefore, f.MeanAfter)
	if after, known := f.Stats["worst_distance_after"].(float64); known && (f.LowerBound == nil || scale.Weighted) {
		before, finite := f.Stats["worst_distance_before"].(float64)
		if !finite {
			before = math.Inf(1)
		}
		add(WorstDistance, "worst "+distance, query.DistanceUnit, new(query.Figure(before)), new(query.Figure(after)))
	}
	return all
}

// shareOf is a weight's share of the query's total.
func shareOf(f *query.Figures, weight float64) float64 {
	if weight == 0 {
		return 0
	}
	return weight / float64(*f.TotalWeight)
}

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
