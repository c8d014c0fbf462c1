package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/term"

	"olq/internal/present/words"
	"olq/internal/query"
	"olq/internal/store"
	"olq/internal/worker"
)

const (
	slowestPoll      = 100 * time.Millisecond
	outagePatience   = time.Minute
	statementTimeout = 5 * time.Second

	// daemonGrace is how long a role that cannot work queries waits for a daemon that may be starting.
	daemonGrace = 3 * time.Second

	// A range gets half of this. More at once would only share the cores and their time limits.
	ownConcurrency = 4
)

// await returns once the queries have all finished. If it cannot see them through, it cancels them.
func (c *solveCommand) await(ctx context.Context, st *store.Store, ids []int64) error {
	// Our own worker outlives Ctrl-C: it must not hand a query back before that is cancelled.
	workerCtx, stopWorker := context.WithCancel(context.WithoutCancel(ctx))
	var working sync.WaitGroup
	defer working.Wait()
	defer stopWorker()

	var failure atomic.Pointer[error]
	start := sync.OnceFunc(func() {
		options := worker.Options{Concurrency: ownConcurrency, Version: programVersion(), OnlyQueries: ids}
		w := worker.New(st, c.solver(workerCtx, st).Run, options)
		working.Go(func() { failure.Store(new(w.Run(workerCtx))) })
	})
	err := watch(ctx, st, ids, func(deserted time.Duration) error {
		start()
		if failed := failure.Load(); failed != nil && deserted > daemonGrace {
			return whyNotHere(*failed)
		}
		return nil
	})
	if err == nil {
		return nil
	}
	if ctx.Err() != nil {
		err = errors.New("interrupted")
	}
	cancelCtx, cancel := context.WithTimeout(workerCtx, statementTimeout)
	defer cancel()
	if cancelErr := st.Cancel(cancelCtx, ids); cancelErr != nil {
		return fmt.Errorf("%w; query %d could not be cancelled and may still run", err, ids[len(ids)-1])
	}
	return fmt.Errorf("%w; what had not finished is cancelled", err)
}

func whyNotHere(err error) error {
	if store.IsForbidden(err) {
		return errors.New(`no daemon is running, and your role may not work queries itself: start "olqd serve", or be granted olq_worker`)
	}
	return err
}

// watch polls until nothing is pending, and calls workHere for as long as no worker is alive.
func watch(ctx context.Context, st *store.Store, ids []int64, workHere func(deserted time.Duration) error) error {
	line := newStatusLine(os.Stderr)
	defer line.show("")
	began := time.Now()
	lastContact, lastServed := began, began
	for {
		pollCtx, cancel := context.WithTimeout(ctx, statementTimeout)
		pending, err := st.Pending(pollCtx, ids)
		cancel()
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case store.IsUnreachable(err) && time.Since(lastContact) < outagePatience:
			line.show("waiting for the database to come back")
		case err != nil || len(pending) == 0:
			return err
		default:
			lastContact = time.Now()
			if !slices.ContainsFunc(pending, func(p query.Pending) bool { return !p.HasWorker }) {
				lastServed = lastContact
			} else if err := workHere(time.Since(lastServed)); err != nil {
				return err
			}
			line.show(describeProgress(pending, len(ids), time.Since(began)))
		}
		time.Sleep(min(2*time.Millisecond+time.Since(began)/20, slowestPoll))
	}
}

func describeProgress(pending []query.Pending, total int, elapsed time.Duration) string {
	first := pending[0]
	text := fmt.Sprintf("%.1f s  %s: %s", elapsed.Seconds(), queryName(first.ID, first.K), first.Phase)
	if total > 1 {
		text = fmt.Sprintf("[%d/%d] %s", total-len(pending), total, text)
	}
	if first.LowerBound != nil && first.UpperBound != nil {
		if gap, known := relativeGap(*first.LowerBound, *first.UpperBound); known {
			text += fmt.Sprintf(", gap %s (%s to %s)", percent(gap), words.Number(*first.LowerBound), words.Number(*first.UpperBound))
		}
	} else if first.Gap != nil {
		text += fmt.Sprintf(", gap %.2f%%", 100**first.Gap)
	}
	return text
}

// statusLine rewrites one line of a terminal, and is silent on anything else.
type statusLine struct {
	out   *os.File
	shown string
}

func newStatusLine(out *os.File) *statusLine {
	if !term.IsTerminal(int(out.Fd())) || os.Getenv("TERM") == "dumb" {
		out = nil
	}
	return &statusLine{out: out}
}

func (l *statusLine) show(text string) {
	if l.out == nil || text == l.shown {
		return
	}
	l.shown = text
	// A line that wraps could not be erased.
	if width, _, err := term.GetSize(int(l.out.Fd())); err == nil && width > 0 && len(text) >= width {
		text = text[:width-1]
	}
	fmt.Fprint(l.out, "\r\x1b[K", text)
}
