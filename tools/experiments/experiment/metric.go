package experiment

import (
	"math"

	"olq/internal/engine/paper"
)

// metric is a figure worked out from a measurement. It is NaN where it has no meaning.
type metric struct {
	name, format string
	logarithmic  bool
	of           func(*Results, *Measurement) float64
}

// value is NaN also for a trial that was not made.
func (r *Results) value(of metric, trial Trial) float64 {
	if m := r.byTrial[trial]; m != nil && m.NotRun == "" {
		return of.of(r, m)
	}
	return math.NaN()
}

func (m *Measurement) gainAt(cost float64) float64 {
	if math.IsInf(m.CostBefore, 1) {
		return math.NaN()
	}
	return m.CostBefore - cost
}

func (m *Measurement) counter(key string) float64 {
	if count, ok := m.Stats[key].(int); ok {
		return float64(count)
	}
	return math.NaN()
}

func counter(name, key string) metric {
	return metric{name, "%.0f", true, func(_ *Results, m *Measurement) float64 { return m.counter(key) }}
}

// relativeError is the share of the optimal gain that an answer misses.
func (r *Results) relativeError(m *Measurement) float64 {
	optimum, proven := r.optima[m.question()]
	switch best := m.gainAt(optimum); {
	case !proven:
		return math.NaN()
	case best == 0:
		return 0
	default:
		return max(m.CostAfter-optimum, 0) / best
	}
}

var (
	costAfter = metric{"Cost after", "%.7g", false, func(_ *Results, m *Measurement) float64 { return m.CostAfter }}
	gain      = metric{"Gain", "%.7g", false, func(_ *Results, m *Measurement) float64 { return m.gainAt(m.CostAfter) }}
	gainRatio = metric{"Gain ratio (%)", "%.1f", false, func(_ *Results, m *Measurement) float64 {
		return 100 * m.gainAt(m.CostAfter) / m.CostBefore
	}}
	relativeError = metric{"Relative error", "%.2f", false, (*Results).relativeError}
	seconds       = metric{"Time (s)", "%.4f", true, func(_ *Results, m *Measurement) float64 { return m.Solving.Seconds() }}

	iterations = counter("Iterations", paper.StatIterations)
	endedEarly = metric{"Ended by Strategies 1 and 2 (%)", "%.2f", false, func(_ *Results, m *Measurement) float64 {
		return 100 * (m.counter(paper.StatStrategy1) + m.counter(paper.StatStrategy2)) / m.counter(paper.StatIterations)
	}}
	allPSPs    = counter("PSPs in all", paper.StatPSPs)
	keptPSPs   = counter("PSPs after Strategies 4 and 3", paper.StatAfterStrategy3)
	prunedPSPs = metric{"PSPs pruned (%)", "%.2f", false, func(_ *Results, m *Measurement) float64 {
		return 100 * (1 - m.counter(paper.StatAfterStrategy3)/m.counter(paper.StatPSPs))
	}}
	candidates = counter("k-candidates", paper.StatCandidates)

	qualityTable = []metric{costAfter, gain, gainRatio, relativeError, seconds}
	qualityPlots = []metric{gainRatio, relativeError, seconds}
	counterTable = []metric{
		iterations, counter("Ended by Strategy 1", paper.StatStrategy1), counter("Ended by Strategy 2", paper.StatStrategy2), endedEarly,
		allPSPs, counter("PSPs after Strategy 4", paper.StatAfterStrategy4), keptPSPs, prunedPSPs, candidates,
	}
	counterPlots  = []metric{iterations, allPSPs, keptPSPs}
	ablationTable = []metric{costAfter, seconds, keptPSPs, candidates}
	ablationPlots = []metric{seconds, keptPSPs, candidates}
)

var counterKeys = []string{
	paper.StatIterations, paper.StatStrategy1, paper.StatStrategy2,
	paper.StatPSPs, paper.StatAfterStrategy4, paper.StatAfterStrategy3, paper.StatCandidates,
}
