package experiment

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"olq/internal/engine"
	"olq/internal/engine/instance"
)

// Measurement is what a trial gave.
type Measurement struct {
	Trial
	// NotRun says why there are no figures, if there are none.
	NotRun string

	CostBefore, CostAfter, LowerBound float64
	Optimal, Stopped                  bool
	Unreachable                       int
	// Preparing finds today's distances, once for each setting. Solving is the rest.
	Preparing, Solving time.Duration
	Stats              map[string]any
}

// Results holds measurements, in the order in which they were made.
type Results struct {
	All       []*Measurement
	TimeLimit time.Duration

	byTrial map[Trial]*Measurement
	optima  map[Trial]float64 // by question
	gaveUp  map[Trial]int     // the least k at which a trial, less its k, was stopped
}

// question is the trial less the way in which it is answered.
func (t Trial) question() Trial { return Trial{Setting: t.Setting, K: t.K} }

func (t Trial) lessK() Trial {
	t.K = 0
	return t
}

// Run makes the trials one after another, telling starting of each. On an error, such as ctx ending,
// it also returns the results so far.
func (lab *Lab) Run(ctx context.Context, trials []Trial, timeLimit time.Duration, starting func(Trial)) (*Results, error) {
	results := &Results{TimeLimit: timeLimit, byTrial: map[Trial]*Measurement{}, optima: map[Trial]float64{}, gaveUp: map[Trial]int{}}
	var current prepared
	for i, trial := range trials {
		starting(trial)
		var err error
		if i == 0 || trial.Setting != trials[i-1].Setting {
			if current, err = lab.prepare(ctx, trial.Setting); err != nil {
				return results, err
			}
		}
		if err := results.measure(ctx, current, trial); err != nil {
			return results, fmt.Errorf("%s: %w", trial, err)
		}
	}
	return results, nil
}

type prepared struct {
	engine.Problem
	took time.Duration
}

func (lab *Lab) prepare(ctx context.Context, s Setting) (prepared, error) {
	start := time.Now()
	p, err := lab.problem(ctx, s)
	if err == nil {
		// The first solve allocates what later ones reuse, and no algorithm should be charged for that.
		_, err = engine.Solve(ctx, p)
	}
	return prepared{p, time.Since(start)}, err
}

func (r *Results) measure(ctx context.Context, p prepared, trial Trial) error {
	m := &Measurement{Trial: trial, Preparing: p.took}
	if k, ok := r.gaveUp[trial.lessK()]; ok && k < trial.K {
		m.NotRun = fmt.Sprintf("%s is not run for a larger k once a limit has stopped it", trial.Algorithm)
		return r.add(m)
	}
	p.Algorithm, p.Without, p.K, p.TimeLimit = trial.Algorithm, trial.Without, trial.K, r.TimeLimit
	start := time.Now()
	result, err := engine.Solve(ctx, p.Problem)
	m.Solving = time.Since(start)
	var unsupported *engine.UnsupportedError
	var tooFew *engine.TooFewServersError
	switch {
	case errors.As(err, &unsupported), errors.As(err, &tooFew):
		m.NotRun = err.Error()
	case err != nil:
		return err
	default:
		m.CostBefore, m.CostAfter, m.LowerBound = result.CostBefore, result.CostAfter, result.LowerBound
		m.Optimal, m.Stopped, m.Unreachable, m.Stats = result.Optimal, result.Stopped, len(result.Unreachable), result.Stats
	}
	return r.add(m)
}

// add records a measurement, and fails if two proofs disagree.
func (r *Results) add(m *Measurement) error {
	r.All, r.byTrial[m.Trial] = append(r.All, m), m
	if m.Stopped {
		r.gaveUp[m.lessK()] = m.K
	}
	if !m.Optimal {
		return nil
	}
	optimum, known := r.optima[m.question()]
	if !known {
		r.optima[m.question()] = m.CostAfter
	} else if math.Abs(m.CostAfter-optimum) > 2*instance.Tolerance*max(m.CostAfter, optimum) {
		return fmt.Errorf("it proves the cost %v, but an earlier trial proved %v; please report this", m.CostAfter, optimum)
	}
	return nil
}
