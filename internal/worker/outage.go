package worker

import (
	"context"
	"log/slog"
	"time"
)

// outage logs a repeating activity's failures once a minute rather than at every try.
type outage struct {
	log      *slog.Logger
	activity string
	logged   time.Time // zero while all is well
}

func (o *outage) note(ctx context.Context, err error) {
	switch {
	case ctx.Err() != nil:
	case err != nil && time.Since(o.logged) > time.Minute:
		o.log.Warn("database trouble, will keep trying", "activity", o.activity, "error", err)
		o.logged = time.Now()
	case err == nil && !o.logged.IsZero():
		o.log.Info("database is back", "activity", o.activity)
		o.logged = time.Time{}
	}
}

// sleep reports false if ctx ends first.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
