package engine

import "fmt"

// TooFewServersError says that K servers cannot reach every client that can be reached.
type TooFewServersError struct {
	K, Needed int
	// Proven is false if time ran out: Needed is then enough, but perhaps not the fewest.
	Proven bool
}

func (e *TooFewServersError) Error() string {
	if !e.Proven {
		return fmt.Sprintf("no way to reach every client with k = %d was found in time; %d new servers are enough", e.K, e.Needed)
	}
	return fmt.Sprintf("k = %d is too few to reach every client: %d new servers are needed", e.K, e.Needed)
}

// UnsupportedError says that an objective or an algorithm cannot answer this kind of problem.
type UnsupportedError struct {
	Subject, Reason string
}

func (e *UnsupportedError) Error() string { return e.Subject + " " + e.Reason }

// ContradictionError says that a solver's answer failed the check, which only a bug can cause.
type ContradictionError struct {
	Finding string
}

func (e *ContradictionError) Error() string { return "the solver contradicts itself: " + e.Finding }

// Contradiction returns a *ContradictionError with this finding.
func Contradiction(format string, args ...any) error {
	return &ContradictionError{fmt.Sprintf(format, args...)}
}
