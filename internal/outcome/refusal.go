package outcome

import (
	"errors"

	"olq/internal/engine"
	"olq/internal/present/words"
	"olq/internal/query"
)

// Failure returns a worded *query.Refusal for an error that trying again would not mend, and any other as it is.
func Failure(q query.Query, err error) error {
	refusal, ok := errors.AsType[*query.Refusal](asRefusal(q, err))
	if !ok {
		return err
	}
	sentence, err := words.SQL.Message(refusal.Message, words.Scale{})
	if err != nil {
		return err
	}
	return &query.Refusal{Message: refusal.Message, Sentence: sentence}
}

func asRefusal(q query.Query, err error) error {
	if e, ok := errors.AsType[*engine.TooFewServersError](err); ok {
		return query.Refuse(query.TooFewServers, nil, query.Values{"k": e.K, "needed": e.Needed, "proven": e.Proven, "closures": q.Closures})
	}
	if e, ok := errors.AsType[*engine.UnsupportedError](err); ok {
		return query.Refuse(query.Unsupported, nil, query.Values{"subject": e.Subject, "reason": e.Reason})
	}
	if e, ok := errors.AsType[*engine.ContradictionError](err); ok {
		return query.Refuse(query.Contradiction, nil, query.Values{"finding": e.Finding})
	}
	return err
}
