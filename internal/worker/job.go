package worker

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"olq/internal/query"
	"olq/internal/store"
)

// The phases in which a job waits on the database.
const (
	phaseLoading = "loading"
	phaseWriting = "writing"
)

var errSilence = errors.New("the database stopped replying")

// job is a claimed query.
type job struct {
	lease store.Lease
	began time.Time
	stop  context.CancelCauseFunc

	yielded bool // only the dispatcher uses it

	mu        sync.Mutex
	progress  query.Progress
	interrupt context.CancelCauseFunc // of the current step
}

func (j *job) isYoung() bool { return time.Since(j.began) < longQuery }

// report keeps the bounds already known where the new progress has none.
func (j *job) report(p query.Progress) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if p.Phase != "" {
		j.progress.Phase = p.Phase
	}
	if p.LowerBound != nil {
		j.progress.LowerBound = new(*p.LowerBound)
	}
	if p.UpperBound != nil {
		j.progress.UpperBound = new(*p.UpperBound)
	}
	if p.Gap != nil {
		j.progress.Gap = new(*p.Gap)
	}
}

func (j *job) currentProgress() query.Progress {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.progress
}

// step runs a part of the job that interruptTransfer may cut short, with errSilence.
func (j *job) step(ctx context.Context, run func(context.Context) error) error {
	ctx, interrupt := context.WithCancelCause(ctx)
	defer interrupt(nil)
	j.mu.Lock()
	j.interrupt = interrupt
	j.mu.Unlock()

	err := run(ctx)
	if err != nil && errors.Is(context.Cause(ctx), errSilence) {
		return errSilence
	}
	return err
}

// interruptTransfer leaves a job alone while it is solving, which needs no connection.
func (j *job) interruptTransfer() {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.interrupt != nil && (j.progress.Phase == phaseLoading || j.progress.Phase == phaseWriting) {
		j.interrupt(errSilence)
	}
}

// jobSet holds a worker's running jobs.
type jobSet struct {
	mu   sync.Mutex
	jobs []*job
}

func (s *jobSet) add(ctx context.Context, lease store.Lease) (context.Context, *job) {
	ctx, stop := context.WithCancelCause(ctx)
	j := &job{lease: lease, began: time.Now(), stop: stop, progress: query.Progress{Phase: phaseLoading}}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.jobs = append(s.jobs, j)
	return ctx, j
}

func (s *jobSet) remove(j *job) {
	j.stop(nil)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.jobs = slices.DeleteFunc(s.jobs, func(other *job) bool { return other == j })
}

func (s *jobSet) list() []*job {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.jobs)
}
