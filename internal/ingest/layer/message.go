package layer

import (
	"cmp"
	"strings"
)

// Message is a notice or an error of an import function.
type Message struct {
	// Fact names no argument of the function, and Hint is the cure in SQL's terms.
	Fact, Hint string
	// Code and Values are set where a reader must word the cure for itself.
	Code   string
	Values map[string]any
}

// WithCure makes one line of the message, with a cure in place of its hint unless that is empty.
func (m Message) WithCure(cure string) string {
	if cure = cmp.Or(cure, m.Hint); cure == "" {
		return m.Fact
	}
	return strings.TrimSuffix(m.Fact, ".") + ". " + cure
}
