package pipeline

import (
	"errors"
	"fmt"

	"olq/internal/engine"
	"olq/internal/store"
)

// Refusal is a fault of a query or its data, which trying again would not mend.
type Refusal struct {
	Sentence string
}

func (r *Refusal) Error() string { return r.Sentence }

func refuse(format string, args ...any) error {
	return &Refusal{Sentence: fmt.Sprintf(format, args...)}
}

// explain turns the errors that the user can mend into refusals, and passes the others on.
func explain(err error, q store.Query) error {
	if tooFew, ok := errors.AsType[*engine.TooFewServersError](err); ok {
		needed := "are needed"
		if !tooFew.Proven {
			needed = "are the fewest found in the time limit"
		}
		return refuse("k = %d is too few: %d new servers %s to reach every client that can be reached, "+
			"since the roads do not join them all. Raise k, or join the pieces that olq.health lists.", tooFew.K, tooFew.Needed, needed)
	}
	if unsupported, ok := errors.AsType[*engine.UnsupportedError](err); ok {
		return refuse("%v", unsupported)
	}
	if tooLarge, ok := errors.AsType[*store.TooLargeError](err); ok {
		return refuse("%v", tooLarge)
	}
	if badRow, ok := errors.AsType[*store.BadRowError](err); ok {
		return refuse("%v", badRow)
	}
	if errors.Is(err, store.ErrNoNetwork) {
		return refuse("Network %q was deleted or renamed before the query ran.", q.Network)
	}
	return err
}
