package paper

import (
	"context"
	"unsafe"

	"olq/internal/engine/instance"
)

// limits halts a search for good once its context ends or it is refused memory. It then has the best
// answer so far, and its bound.
type limits struct {
	ctx      context.Context
	memory   *instance.Reservation
	held     holdings
	haltedBy instance.Limit
}

type holdings struct {
	edges, lines, psps, options int
	spans                       int // allowed, whether reached or not
	setWords                    int // the length of a clientSet
}

func (h holdings) bytes() int {
	const (
		perEdge = int(unsafe.Sizeof(eligibleEdge{}))
		perLine = int(unsafe.Sizeof(ccl{}))
		// A PSP is also named in a few lists, and its slice has room to grow.
		perPSP    = 2*int(unsafe.Sizeof(psp{})) + 32
		perOption = 2 * 8 // and once more while the enumeration branches on it
	)
	perSet := 12 * h.setWords // sets grow by doubling
	return h.spans*8 + h.edges*(perEdge+perSet) + h.lines*perLine + h.psps*(perPSP+perSet) + h.options*perOption
}

// reserve keeps the reservation a little above what is held, so that it seldom has to change.
func (l *limits) reserve() bool {
	bytes := int64(l.held.bytes())
	if reserved := l.memory.Bytes(); bytes <= reserved && bytes >= reserved/2 {
		return true
	}
	return l.memory.Resize(bytes + bytes/16)
}

func (l *limits) halted() bool {
	switch {
	case l.haltedBy != "":
	case l.ctx.Err() != nil:
		l.haltedBy = instance.TimeLimit
	case !l.reserve():
		l.haltedBy = instance.MemoryLimit
	}
	return l.haltedBy != ""
}
