package experiment

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"olq/internal/engine"
	"olq/internal/engine/paper"
	"olq/internal/ingest/layer"
)

// Trial is one call of the solver.
type Trial struct {
	Setting
	Algorithm string
	Without   paper.Strategies
	K         int
}

// Experiment varies one thing. Each of its panels becomes a table, and a row of plots.
type Experiment struct {
	Name, Title string
	axis        string
	ticks       []string
	panels      []panel
	tabled      []metric
	plotted     []metric
}

type panel struct {
	caption string
	series  []series
}

// series has a trial for each tick.
type series struct {
	label  string
	trials []Trial
}

// Design says what the experiments vary, and from where.
type Design struct {
	Base       Setting
	Algorithms []string
	// Ks are for the experiments that vary k, and SweepKs for those that vary something else.
	Ks, SweepKs []int
}

// Plan lists the experiments, in the paper's order.
func (lab *Lab) Plan(d Design) []Experiment {
	return []Experiment{
		d.comparison(),
		d.sweep("zipf", "Effect of the skew of weights", "Zipf α", d.zipfSteps()),
		d.sweep("clients", "Effect of the number of clients", "clients |C|", d.countSteps(func(s *Setting) *int { return &s.Clients }, 0.25, 0.5, 1, 2)),
		d.sweep("servers", "Effect of the number of servers", "existing servers |S|", d.countSteps(func(s *Setting) *int { return &s.Servers }, 0.5, 1, 2, 4)),
		d.sweep("eligible", "Effect of the share of eligible edges", "eligible share of edges", d.eligibleSteps(lab)),
		d.strategies(),
		d.ablation(),
	}
}

func (d Design) byK(name, title string, tabled, plotted []metric, panels ...panel) Experiment {
	e := Experiment{Name: name, Title: title, axis: "k", tabled: tabled, plotted: plotted, panels: panels}
	for _, k := range d.Ks {
		e.ticks = append(e.ticks, strconv.Itoa(k))
	}
	return e
}

func (d Design) overK(label string, trial Trial) series {
	s := series{label: label}
	for _, trial.K = range d.Ks {
		s.trials = append(s.trials, trial)
	}
	return s
}

func (d Design) comparison() Experiment {
	skewed := d.Base
	skewed.Zipf = 2
	var panels []panel
	for _, setting := range []Setting{d.Base, skewed} {
		p := panel{caption: describeWeights(setting.Zipf)}
		for _, algorithm := range d.Algorithms {
			p.series = append(p.series, d.overK(algorithm, Trial{Setting: setting, Algorithm: algorithm}))
		}
		panels = append(panels, p)
	}
	return d.byK("k", "The algorithms compared", qualityTable, qualityPlots, panels...)
}

func describeWeights(zipf float64) string {
	switch zipf {
	case GivenWeights:
		return "given weights"
	case math.Inf(1):
		return "unit weights"
	}
	return fmt.Sprintf("skewed weights, α = %g", zipf)
}

func (d Design) strategies() Experiment {
	quick := d.overK(engine.QuickMinMax, Trial{Setting: d.Base, Algorithm: engine.QuickMinMax})
	return d.byK("strategies", "What the strategies of QuickMinMax prune", counterTable, counterPlots,
		panel{describeWeights(d.Base.Zipf), []series{quick}})
}

func (d Design) ablation() Experiment {
	p := panel{caption: describeWeights(d.Base.Zipf)}
	for _, without := range []paper.Strategies{0, paper.Strategy1, paper.Strategy2, paper.Strategy3, paper.Strategy4} {
		label := "all four"
		if without != 0 {
			label = "without " + strategyNumbers(without)
		}
		p.series = append(p.series, d.overK(label, Trial{Setting: d.Base, Algorithm: engine.QuickMinMax, Without: without}))
	}
	return d.byK("ablation", "QuickMinMax with one strategy turned off", ablationTable, ablationPlots, p)
}

func strategyNumbers(strategies paper.Strategies) (numbers string) {
	for i := range 4 {
		if strategies&(paper.Strategy1<<i) != 0 {
			numbers += strconv.Itoa(i + 1)
		}
	}
	return numbers
}

// step is one value of the parameter that a sweep varies.
type step struct {
	tick string
	Setting
}

// sweep leaves basic_minmax out, as the paper does: it would take most of the time.
func (d Design) sweep(name, title, axis string, steps []step) Experiment {
	steps = slices.CompactFunc(steps, func(a, b step) bool { return a.Setting == b.Setting })
	e := Experiment{Name: name, Title: title, axis: axis, tabled: qualityTable, plotted: qualityPlots}
	for _, step := range steps {
		e.ticks = append(e.ticks, step.tick)
	}
	algorithms := d.Algorithms
	if len(algorithms) > 1 {
		algorithms = slices.DeleteFunc(slices.Clone(algorithms), func(a string) bool { return a == engine.BasicMinMax })
	}
	for _, k := range d.SweepKs {
		p := panel{caption: fmt.Sprint("k = ", k)}
		for _, algorithm := range algorithms {
			s := series{label: algorithm}
			for _, step := range steps {
				s.trials = append(s.trials, Trial{Setting: step.Setting, Algorithm: algorithm, K: k})
			}
			p.series = append(p.series, s)
		}
		e.panels = append(e.panels, p)
	}
	return e
}

func (d Design) zipfSteps() (steps []step) {
	s := d.Base
	for _, s.Zipf = range []float64{2, 4, 6} {
		steps = append(steps, step{fmt.Sprint(s.Zipf), s})
	}
	s.Zipf = math.Inf(1)
	return append(steps, step{"∞", s})
}

func (d Design) countSteps(field func(*Setting) *int, factors ...float64) (steps []step) {
	for _, factor := range factors {
		s := d.Base
		count := field(&s)
		*count = min(int(math.Ceil(factor*float64(*count))), layer.MaxRows)
		steps = append(steps, step{strconv.Itoa(*count), s})
	}
	return steps
}

func (d Design) eligibleSteps(lab *Lab) (steps []step) {
	for _, share := range []float64{0.05, 0.1, 0.2, 0.4} {
		s := d.Base
		s.EligibleEdges = lab.EligibleEdges(share)
		steps = append(steps, step{fmt.Sprintf("%.0f%%", 100*lab.eligibleShare(s)), s})
	}
	return steps
}

// Trials lists each trial of the experiments once, with those of a setting together.
func Trials(experiments []Experiment) (trials []Trial) {
	var settings []Setting
	bySetting := map[Setting][]Trial{}
	add := func(t Trial) {
		if bySetting[t.Setting] == nil {
			settings = append(settings, t.Setting)
		}
		if !slices.Contains(bySetting[t.Setting], t) {
			bySetting[t.Setting] = append(bySetting[t.Setting], t)
		}
	}
	for _, e := range experiments {
		for _, p := range e.panels {
			for _, s := range p.series {
				for _, t := range s.trials {
					add(t)
				}
			}
		}
	}
	for _, s := range settings {
		trials = append(trials, bySetting[s]...)
	}
	return trials
}

func (t Trial) String() string {
	name := t.Algorithm
	if t.Without != 0 {
		name += " without Strategy " + strategyNumbers(t.Without)
	}
	return fmt.Sprintf("%s, k = %d, |C| = %d, |S| = %d, |E⁰| = %d, %s", name, t.K, t.Clients, t.Servers, t.EligibleEdges, describeWeights(t.Zipf))
}
