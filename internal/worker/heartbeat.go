package worker

import (
	"context"
	"errors"
	"slices"
	"time"

	"olq/internal/query"
	"olq/internal/store"
)

const (
	// While queries run, the heartbeat also carries their progress out and cancellations in.
	beatWhileBusy = 200 * time.Millisecond
	beatWhileIdle = time.Second

	maintenanceInterval = 10 * time.Second
)

func (w *Worker) keepBeating(ctx context.Context) {
	trouble := outage{log: w.log, activity: "heartbeat"}
	idleInterval := min(beatWhileIdle, w.self.Lease/4)
	for sleep(ctx, beatWhileBusy) {
		if len(w.jobs.list()) > 0 || w.sinceBeat() > idleInterval-beatWhileBusy {
			trouble.note(ctx, w.beat(ctx))
		}
	}
}

func (w *Worker) beat(ctx context.Context) error {
	jobs := w.jobs.list()
	held := make(map[string]query.Progress, len(jobs))
	for _, j := range jobs {
		held[j.lease.Token] = j.currentProgress()
	}
	var pulse store.Pulse
	// A heartbeat cut off by a shutdown might still commit, after the worker has signed off.
	err := w.ask(context.WithoutCancel(ctx), func(ctx context.Context) (err error) {
		pulse, err = w.store.Heartbeat(ctx, w.self, held)
		return err
	})
	if err != nil {
		return err
	}
	w.lastBeat.Store(new(time.Now()))
	for _, j := range jobs {
		if slices.Contains(pulse.Lost, j.lease.Token) {
			j.stop(store.ErrLeaseLost)
		}
	}
	if len(pulse.Rescued) > 0 {
		w.log.Warn("took queries back from a silent worker", "queries", pulse.Rescued)
		w.metrics.rescued.Add(float64(len(pulse.Rescued)))
		w.nudge()
	}
	return nil
}

// Healthy reports whether the worker has reached the database within a lease's time.
func (w *Worker) Healthy() bool {
	return w.lastBeat.Load() != nil && w.sinceBeat() < w.self.Lease
}

func (w *Worker) sinceBeat() time.Duration {
	return time.Since(*w.lastBeat.Load())
}

// awaitContact waits for the next heartbeat to get through, so that an outage costs a query one
// attempt rather than all. It reports false if ctx ends first.
func (w *Worker) awaitContact(ctx context.Context) bool {
	last := w.lastBeat.Load()
	for sleep(ctx, beatWhileBusy) {
		if w.lastBeat.Load() != last {
			return true
		}
	}
	return false
}

// maintain returns an error if the schema is migrated to another version under the worker.
// A schema that is not there at all is waited for, since that is how a restore looks.
func (w *Worker) maintain(ctx context.Context) error {
	trouble := outage{log: w.log, activity: "maintenance"}
	for sleep(ctx, maintenanceInterval) {
		roundCtx, cancel := context.WithTimeout(ctx, maintenanceInterval)
		err := w.store.CheckSchema(roundCtx)
		if err == nil {
			err = errors.Join(w.store.Tidy(roundCtx), w.store.WatchReplicas(roundCtx))
		}
		cancel()
		if mismatch, ok := errors.AsType[*store.SchemaVersionError](err); ok && mismatch.Database != 0 {
			return err
		}
		trouble.note(ctx, err)
	}
	return nil
}
