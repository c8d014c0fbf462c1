package worker

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"sync"
	"time"

	"olq/internal/store"
)

const (
	// A worker starts one query per core, which leaves the rest to other daemons. One that has run
	// for longQuery stops counting, so that it does not hold up those behind it.
	longQuery = 250 * time.Millisecond

	// maxThreads bounds shareCores on a large machine, since each collection must stop every thread.
	maxThreads = 256

	pollWhileListening = time.Second
	pollWhileDeaf      = 100 * time.Millisecond
)

var errYielded = errors.New("another submitter is waiting for a turn")

// dispatch claims whenever it is woken, and at intervals besides: the table is the truth, and a
// notification only saves waiting.
func (w *Worker) dispatch(ctx context.Context, running *sync.WaitGroup) {
	trouble := outage{log: w.log, activity: "claiming"}
	for ctx.Err() == nil {
		err := w.fillRoom(ctx, running)
		if w.ownsProcess {
			w.shareCores()
		}
		full := w.isFull()
		if err == nil && full {
			err = w.makeRoom(ctx)
		}
		trouble.note(ctx, err)
		pause := pollWhileDeaf
		if err != nil || w.listening.Load() && !full {
			pause = pollWhileListening
		}
		select {
		case <-ctx.Done():
		case <-w.wake:
		case <-time.After(pause):
		}
	}
}

func (w *Worker) fillRoom(ctx context.Context, running *sync.WaitGroup) error {
	for ctx.Err() == nil && w.hasRoom() {
		var lease store.Lease
		var found bool
		// A claim cut off by a shutdown might still commit, and strand its query for a whole lease.
		err := w.ask(context.WithoutCancel(ctx), func(ctx context.Context) (err error) {
			lease, found, err = w.store.Claim(ctx, w.self)
			return err
		})
		if !found {
			return err
		}
		jobCtx, j := w.jobs.add(ctx, lease)
		running.Go(func() {
			becomesLong := time.AfterFunc(longQuery, w.nudge)
			w.work(jobCtx, j)
			becomesLong.Stop()
			w.jobs.remove(j)
			w.nudge()
		})
	}
	return nil
}

func (w *Worker) isFull() bool { return len(w.jobs.list()) >= w.self.Concurrency }

func (w *Worker) hasRoom() bool {
	young, _ := w.countJobs()
	return !w.isFull() && young < w.cores
}

func (w *Worker) countJobs() (young, long int) {
	for _, j := range w.jobs.list() {
		if j.isYoung() {
			young++
		} else {
			long++
		}
	}
	return young, long
}

// shareCores keeps long queries from slowing the others' every step. Go runs goroutines in turns of
// 10 ms, so beside eight solvers each reply from the database waits for a whole round, and a query
// needs dozens. Given a thread for every goroutine, the system runs one that has slept at once.
func (w *Worker) shareCores() {
	threads := w.cores
	if young, long := w.countJobs(); young+long > 1 {
		threads = max(w.cores, min((long+1)*w.cores, maxThreads))
	}
	if threads != runtime.GOMAXPROCS(0) {
		runtime.GOMAXPROCS(threads)
	}
}

// makeRoom stops one query if another submitter is waiting for a turn. It is then handed back like
// any other that was stopped. A young query is spared, since it may be about to end by itself.
func (w *Worker) makeRoom(ctx context.Context) error {
	jobs := w.jobs.list()
	if w.self.OnlyQueries != nil || slices.ContainsFunc(jobs, func(j *job) bool { return j.isYoung() || j.yielded }) {
		return nil
	}
	var id int64
	err := w.ask(ctx, func(ctx context.Context) (err error) {
		id, err = w.store.QueryToYield(ctx, w.self)
		return err
	})
	for _, j := range jobs {
		if j.lease.Query.ID == id {
			j.yielded = true
			j.stop(errYielded)
		}
	}
	return err
}

func (w *Worker) nudge() {
	select {
	case w.wake <- struct{}{}:
	default:
	}
}
