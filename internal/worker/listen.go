package worker

import (
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"olq/internal/store"
)

const (
	pingInterval = 3 * time.Second
	firstBackoff = 100 * time.Millisecond
	maxBackoff   = 5 * time.Second
)

// listen wakes the dispatcher when a query is queued, and reconnects for as long as it takes.
func (w *Worker) listen(ctx context.Context) {
	trouble := outage{log: w.log, activity: "listening"}
	backoff := firstBackoff
	for {
		listener, err := w.store.Listen(ctx)
		if errors.Is(err, store.ErrPooled) {
			w.log.Info("connected through a pooler, so polling instead of listening", "interval", pollWhileDeaf)
			return
		}
		if err == nil {
			trouble.note(ctx, nil)
			backoff = firstBackoff
			err = w.relay(ctx, listener)
		}
		trouble.note(ctx, err)
		// The random part keeps many daemons from coming back in step.
		if !sleep(ctx, backoff/2+rand.N(backoff/2)) {
			return
		}
		backoff = min(2*backoff, maxBackoff)
	}
}

func (w *Worker) relay(ctx context.Context, listener *store.Listener) error {
	defer listener.Close(ctx)
	w.listening.Store(true)
	defer w.nudge()
	defer w.listening.Store(false)

	w.nudge() // for whatever was queued while nobody listened
	for {
		notified, err := listener.Wait(ctx, pingInterval)
		if notified {
			w.nudge()
		} else if err == nil {
			pingCtx, cancel := context.WithTimeout(ctx, replyTimeout)
			err = listener.Ping(pingCtx)
			cancel()
		}
		if err != nil {
			return err
		}
	}
}
