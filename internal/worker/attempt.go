package worker

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"runtime/debug"
	"time"

	"olq/internal/query"
	"olq/internal/store"
)

// outcome is how an attempt ended, as logs and metrics name it.
type outcome string

const (
	outcomeDone       outcome = "done"
	outcomeFailed     outcome = "failed"
	outcomePanicked   outcome = "panicked"
	outcomeRetried    outcome = "retried"
	outcomeHandedBack outcome = "handed_back"
	outcomeAbandoned  outcome = "abandoned" // cancelled, deleted or taken over
)

// maxWrites is how often an answer is sent over a connection that breaks under it.
const maxWrites = 5

type panicError struct {
	value any
	stack []byte
}

func (e *panicError) Error() string {
	return fmt.Sprintf("olqd hit an internal error (%v). This is a bug: please report it with the daemon's log.", e.value)
}

func (w *Worker) work(ctx context.Context, j *job) {
	q := j.lease.Query
	log := w.log.With("query", q.ID, "network", q.Network, "attempt", j.lease.Attempt)
	log.Debug("query started", "algorithm", q.Algorithm)

	fault := w.attempt(ctx, j)
	result, err := w.settle(ctx, j, fault)
	if errors.Is(err, store.ErrLeaseLost) {
		result = outcomeAbandoned
	} else if err != nil {
		log.Warn("could not record the outcome, so the lease will run out", "error", err)
	}

	elapsed := time.Since(j.began)
	w.metrics.observe(result, elapsed)
	log = log.With("outcome", result, "seconds", float64(elapsed.Milliseconds())/1000)
	logOutcome(log, result, fault)
}

func logOutcome(log *slog.Logger, result outcome, fault error) {
	const message = "query ended"
	if bug, ok := errors.AsType[*panicError](fault); ok {
		log.Error(message, "error", fault, "stack", string(bug.stack))
	} else if result == outcomeFailed || result == outcomeRetried {
		log.Warn(message, "error", fault)
	} else {
		log.Info(message)
	}
}

func (w *Worker) attempt(ctx context.Context, j *job) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = &panicError{value: value, stack: debug.Stack()}
		}
	}()
	var answer *query.Answer
	err = j.step(ctx, func(ctx context.Context) (err error) {
		answer, err = w.solve(ctx, j.lease.Query, j.report)
		return err
	})
	if err != nil {
		return err
	}
	if answer.Release != nil {
		defer answer.Release()
	}
	j.report(query.Progress{Phase: phaseWriting})
	return w.write(ctx, j, answer)
}

// write keeps an answer through an outage rather than solve again. Sending it twice is safe: if
// the first COMMIT went through unheard, the lease is gone and the second rolls back.
func (w *Worker) write(ctx context.Context, j *job, answer *query.Answer) error {
	for writes := 1; ; writes++ {
		err := j.step(ctx, func(ctx context.Context) error { return w.store.Finish(ctx, j.lease, answer) })
		if store.IsUnreachable(err) {
			w.distrustConnections(err)
		}
		if writes == maxWrites || !errors.Is(err, errSilence) && !store.IsUnreachable(err) || !w.awaitContact(ctx) {
			return err
		}
	}
}

// settle records what became of an attempt that ended with fault.
func (w *Worker) settle(ctx context.Context, j *job, fault error) (outcome, error) {
	refusal, refused := errors.AsType[*query.Refusal](fault)
	_, panicked := errors.AsType[*panicError](fault)
	var code *query.Message
	if refused {
		code = &refusal.Message
	}
	fail := func(ctx context.Context) error { return w.store.Fail(ctx, j.lease, fault.Error(), code) }
	retry := func(ctx context.Context) error {
		return w.store.Retry(ctx, j.lease, "this went wrong: "+store.Explain(fault))
	}
	handBack := func(ctx context.Context) error { return w.store.HandBack(ctx, j.lease) }

	switch {
	case fault == nil:
		return outcomeDone, nil
	case errors.Is(fault, store.ErrLeaseLost), errors.Is(context.Cause(ctx), store.ErrLeaseLost):
		return outcomeAbandoned, nil
	case refused:
		return outcomeFailed, w.record(ctx, fail)
	case panicked:
		return outcomePanicked, w.record(ctx, fail)
	case ctx.Err() == nil && w.awaitContact(ctx):
		return outcomeRetried, w.record(ctx, retry)
	default:
		return outcomeHandedBack, w.record(ctx, handBack)
	}
}

// record tries at least once, even in a shutdown. It tries again after each outage, and for as long
// as a user's open transaction holds the query's row.
func (w *Worker) record(ctx context.Context, statement func(context.Context) error) error {
	for {
		err := w.ask(context.WithoutCancel(ctx), statement)
		if !store.IsUnreachable(err) && !store.IsLocked(err) || !w.awaitContact(ctx) {
			return err
		}
	}
}
