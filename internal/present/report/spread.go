package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"olq/internal/present/words"
	"olq/internal/store"
)

// spread shows how far the clients are from their servers. Each counts by its weight.
type spread struct {
	Chart *chart
	Table *table
	Key   []swatch
}

// series is the clients' distances at one time, ascending. Look is a CSS class.
type series struct {
	name, look string
	trips      []trip
}

type trip struct{ distance, weight float64 }

func newSeries(name, look string, clients []store.ReportClient, distance func(store.ReportClient) float64) series {
	s := series{name, look, make([]trip, len(clients))}
	for i, c := range clients {
		s.trips[i] = trip{distance(c), c.Weight}
	}
	slices.SortFunc(s.trips, func(x, y trip) int { return cmp.Compare(x.distance, y.distance) })
	return s
}

func newSpread(a *answer, v words.Vocabulary) *spread {
	all := []series{newSeries("Today", "before", a.clients, func(c store.ReportClient) float64 { return c.DistanceBefore })}
	if changesAnything(a.ReportQuery) {
		all = append(all, newSeries("After", "after", a.clients, func(c store.ReportClient) float64 { return c.DistanceAfter }))
	}
	if all = slices.DeleteFunc(all, func(s series) bool { return len(s.finite()) == 0 }); len(all) == 0 {
		return nil
	}
	s := &spread{Chart: histogram(a, all, v), Table: quantileTable(a, all, v)}
	for _, one := range all {
		s.Key = append(s.Key, swatch{one.look, one.name})
	}
	return s
}

func weightOf(trips []trip) (weight float64) {
	for _, t := range trips {
		weight += t.weight
	}
	return weight
}

// quantile returns the least distance that a share of the weight does not exceed.
func (s series) quantile(share float64) float64 {
	wanted := share * weightOf(s.trips) * (1 - 1e-9)
	for _, t := range s.trips {
		if wanted -= t.weight; wanted <= 0 && share < 1 {
			return t.distance
		}
	}
	return s.trips[len(s.trips)-1].distance
}

func (s series) finite() []trip {
	end, _ := slices.BinarySearchFunc(s.trips, math.Inf(1), func(t trip, far float64) int { return cmp.Compare(t.distance, far) })
	return s.trips[:end]
}

func quantileTable(a *answer, all []series, v words.Vocabulary) *table {
	m := distanceMeasure(a.ReportQuery)
	t := &table{Header: []string{words.Capital(counted(a.ReportQuery, v)) + " within"}}
	mean := []string{"Mean"}
	for _, s := range all {
		t.Header = append(t.Header, s.name)
		var travel float64
		for _, trip := range s.finite() {
			travel += trip.weight * trip.distance
		}
		mean = append(mean, m.text(travel/weightOf(s.finite())))
		if without := len(s.trips) - len(s.finite()); without > 0 {
			t.Note += fmt.Sprintf("Without a %s %s, and not in the chart or the mean: %s. ", v.Server.One, strings.ToLower(s.name), v.Client.Count(without))
		}
	}
	for _, share := range []float64{0.5, 0.75, 0.9, 0.99, 1} {
		cells := []string{words.Percent(share)}
		for _, s := range all {
			if distance := s.quantile(share); math.IsInf(distance, 1) {
				cells = append(cells, "not served")
			} else {
				cells = append(cells, m.text(distance))
			}
		}
		t.add(cells...)
	}
	t.add(mean...)
	return t
}

func histogram(a *answer, all []series, v words.Vocabulary) *chart {
	m := distanceMeasure(a.ReportQuery)
	var largest float64
	for _, s := range all {
		largest = max(largest, s.finite()[len(s.finite())-1].distance)
	}
	hasLimit := a.MaxDistance != nil && *a.MaxDistance <= 3*largest
	if hasLimit {
		largest = max(largest, *a.MaxDistance)
	}
	c := &chart{Description: "Histogram of " + m.CostName(), X: costAxis(m.CostName(), m, largest, plotLeft, plotRight)}
	perTick := max(1, min(5, math.Round(2*math.Sqrt(float64(len(a.clients)))/float64(len(c.X.Ticks)))))
	bins := (len(c.X.Ticks) - 1) * int(perTick)
	weights, tallest := make([][]float64, len(all)), 0.0
	for i, s := range all {
		weights[i] = make([]float64, bins)
		for _, t := range s.finite() {
			weights[i][min(bins-1, int(t.distance/c.X.end*float64(bins)))] += t.weight
		}
		tallest = max(tallest, slices.Max(weights[i]))
	}
	c.Y = newAxis(words.Capital(counted(a.ReportQuery, v)), tallest, 1, min(1, tallest), plotBottom, plotTop)
	for i, s := range all {
		c.bars(s.look, weights[i])
	}
	for i, s := range all {
		if worst := s.quantile(1); !math.IsInf(worst, 1) && (i == len(all)-1 || worst != all[1].quantile(1)) {
			c.flag(s.look, worst, plotBottom-70-40*float64(i), "worst "+strings.ToLower(s.name))
		}
	}
	if hasLimit {
		c.flag("target", *a.MaxDistance, plotTop+14, m.text(*a.MaxDistance))
	}
	return c
}

func (c *chart) bars(look string, counts []float64) {
	width := c.X.end / float64(len(counts))
	outline := []pixel{c.at(0, 0)}
	for bin, count := range counts {
		outline = append(outline, c.at(width*float64(bin), count), c.at(width*float64(bin+1), count))
	}
	c.polyline("bars "+look, append(outline, c.at(c.X.end, 0))...)
}

// flag marks a value of the x axis with a pole and a text.
func (c *chart) flag(look string, value, top float64, text string) {
	x := c.X.at(value)
	c.polyline("pole "+look, pixel{x, plotBottom}, pixel{x, top})
	c.Labels = append(c.Labels, label{pixel{min(x, plotRight-22), top - 6}, text, look})
}
