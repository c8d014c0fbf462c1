package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// spread shows how the costs are shared among clients.
type spread struct {
	Chart *chart
	Table *table
	Key   []swatch
}

// series is the clients' costs, ascending, at one time. Look is a CSS class.
type series struct {
	name, look string
	costs      []float64
}

func newSpread(a *answer, colours colourScale, words vocabulary) *spread {
	if len(a.clients) == 0 {
		return nil
	}
	before, after := colours.sortedCosts(a.clients)
	all := []series{{"Today", "before", before}, {"After", "after", after}}
	if len(a.Locations) == 0 {
		all = all[:1]
	} else if math.IsInf(before[0], 1) {
		all = all[1:]
	}
	s := &spread{Chart: histogram(a, all, colours.measure, words), Table: quantileTable(all, colours.measure, words)}
	for _, one := range all {
		s.Key = append(s.Key, swatch{one.look, one.name})
	}
	return s
}

// quantile returns the least cost that a share of the clients do not exceed.
func quantile(sorted []float64, share float64) float64 {
	return sorted[max(0, int(math.Ceil(share*float64(len(sorted))-1e-9))-1)]
}

func (s series) finite() []float64 {
	end, _ := slices.BinarySearch(s.costs, math.Inf(1))
	return s.costs[:end]
}

func quantileTable(all []series, m measure, words vocabulary) *table {
	t := &table{Header: []string{capital(words.Client.Many) + " within"}}
	for _, s := range all {
		t.Header = append(t.Header, s.name)
	}
	for _, share := range []float64{0.5, 0.75, 0.9, 0.99, 1} {
		row := []string{percent(share)}
		for _, s := range all {
			row = append(row, m.text(quantile(s.costs, share)))
		}
		t.Rows = append(t.Rows, row)
	}
	if unreached := len(all[0].costs) - len(all[0].finite()); unreached > 0 {
		t.Note = fmt.Sprintf("Out of reach today, and not in the chart: %s.", words.Client.count(unreached))
	}
	return t
}

func histogram(a *answer, all []series, m measure, words vocabulary) *chart {
	goal, _, hasGoal := target(a.ReportQuery)
	var largest float64
	for _, s := range all {
		largest = max(largest, quantile(s.finite(), 1))
	}
	if hasGoal = hasGoal && goal <= 3*largest; hasGoal {
		largest = max(largest, goal)
	}
	c := &chart{Description: "Histogram of " + m.name(), X: costAxis(m.name(), m, largest, plotLeft, plotRight)}
	perTick := max(1, min(5, math.Round(2*math.Sqrt(float64(len(a.clients)))/float64(len(c.X.Ticks)))))
	bins := (len(c.X.Ticks) - 1) * int(perTick)
	counts, tallest := make([][]float64, len(all)), 0.0
	for i, s := range all {
		counts[i] = make([]float64, bins)
		for _, cost := range s.finite() {
			counts[i][min(bins-1, int(cost/c.X.end*float64(bins)))]++
		}
		tallest = max(tallest, slices.Max(counts[i]))
	}
	c.Y = newAxis(capital(words.Client.Many), tallest, 1, 1, plotBottom, plotTop)
	for i, s := range all {
		c.bars(s.look, counts[i])
	}
	for i, s := range all {
		if worst := quantile(s.costs, 1); !math.IsInf(worst, 1) {
			c.flag(s.look, worst, plotBottom-70-40*float64(i), "worst "+strings.ToLower(s.name))
		}
	}
	if hasGoal {
		c.flag("target", goal, plotTop+14, "target")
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
