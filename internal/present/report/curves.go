package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"olq/internal/present/words"
	"olq/internal/query"
)

const (
	curveLooks = 6 // the colours in style.css
	maxCharts  = 4
)

// curve is the queries that differ only in how many servers they add.
type curve struct {
	name    string
	queries []compared
}

// asked is k, or the number found where the objective counts the servers itself.
func asked(c compared) float64 {
	if c.TargetMet != nil {
		return float64(len(c.Locations))
	}
	return float64(*c.K)
}

// rises says whether the curve has more than one number of servers.
func (c curve) rises() bool {
	return slices.ContainsFunc(c.queries, func(q compared) bool { return asked(q) != asked(c.queries[0]) })
}

// plot draws a chart for each measure that was asked for, with every query that has that measure.
// Answers to different questions with one k each are better compared by their maps.
func (c *comparison) plot(all []compared, v words.Vocabulary) {
	var curves []curve
	for _, q := range all {
		if at := slices.IndexFunc(curves, func(c curve) bool { return c.name == q.name }); at >= 0 {
			curves[at].queries = append(curves[at].queries, q)
		} else {
			curves = append(curves, curve{q.name, []compared{q}})
		}
	}
	measures := leads(all)
	if slices.ContainsFunc(curves, curve.rises) {
		c.Title = fmt.Sprintf("How many new %s are needed?", v.Server.Many)
	} else if len(measures) > 1 {
		return
	}
	for i, one := range curves {
		slices.SortStableFunc(one.queries, func(a, b compared) int { return cmp.Compare(asked(a), asked(b)) })
		if len(curves) > 1 {
			c.Key = append(c.Key, swatch{curveLook(i), one.name})
		}
	}
	for _, m := range measures[:min(maxCharts, len(measures))] {
		c.Charts = append(c.Charts, plotMeasure(curves, m, measureName(m, all[len(all)-1].ReportQuery, v), v))
	}
	if slices.ContainsFunc(all, func(q compared) bool { return !q.Optimal }) {
		c.Note = "A hollow dot is not proven best; where its bound is far enough off to see, a dashed line leads to it."
	}
}

func curveLook(i int) string { return fmt.Sprint("curve", i%curveLooks) }

// plotted is one dot of a curve. Its bound is NaN unless the answer is unproven, and asked for this measure.
type plotted struct{ servers, value, bound float64 }

// points starts with today, where the curve's queries agree on it. Outliers are chosen with the
// locations and closures come first, so what was before such a query is not its k = 0.
func (c curve) points(wanted words.Measure) (points []plotted) {
	var today []float64
	for _, q := range c.queries {
		m, known := q.on(wanted)
		if !known {
			continue
		}
		scale := 1.0
		if m.Unit == query.WeightUnit {
			scale = 100 * m.Share(1)
		}
		p := plotted{asked(q), scale * m.After, math.NaN()}
		if !q.Optimal && sameMeasure(m, q.measures[0]) {
			p.bound = p.value
			if bound := q.ValueBound.Or(0); minimisesWorst(q.ReportQuery) {
				p.bound = q.LowerBound.Or(0)
			} else if q.TargetMet == nil && q.ValueAfter.Or(0) > 0 {
				p.bound *= bound / q.ValueAfter.Or(0)
			}
		}
		if points, today = append(points, p), append(today, scale*m.Before); q.Outliers > 0 || p.servers == 0 || q.Closures > int(p.servers) {
			today[0] = math.NaN()
		}
	}
	if today = slices.Compact(today); len(today) == 1 && today[0] < math.Inf(1) {
		points = slices.Insert(points, 0, plotted{0, today[0], math.NaN()})
	}
	return points
}

func plotMeasure(curves []curve, m words.Measure, name string, v words.Vocabulary) *chart {
	var mostServers, highest float64
	for _, one := range curves {
		for _, p := range one.points(m) {
			if mostServers, highest = max(mostServers, p.servers), max(highest, p.value); p.bound > highest {
				highest = p.bound
			}
		}
	}
	c := &chart{
		Description: "The " + name + " against the number of new " + v.Server.Many,
		X:           newAxis("New "+v.Server.Many+" (k)", mostServers, 1, 1, plotLeft, plotRight),
		Y:           costAxis(name, measure{m.Scale}, highest, plotBottom, plotTop),
	}
	if m.Unit == query.WeightUnit {
		c.Y = newAxis(words.Capital(name)+", in percent", highest, 1, 0, plotBottom, plotTop)
	}
	for i, one := range curves {
		c.curve(curveLook(i), one.points(m))
	}
	return c
}

func (c *chart) curve(look string, points []plotted) {
	var corners []pixel
	for _, p := range points {
		corners = append(corners, c.at(p.servers, p.value))
	}
	if len(corners) > 1 {
		c.polyline("line "+look, corners...)
	}
	for i, p := range points {
		if math.IsNaN(p.bound) {
			c.dot("point "+look, corners[i])
			continue
		}
		c.polyline("pole "+look, corners[i], c.at(p.servers, p.bound))
		c.dot("point hollow "+look, corners[i])
	}
}
