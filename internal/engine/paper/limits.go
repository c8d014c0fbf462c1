package paper

import (
	"context"
	"unsafe"

	"olq/internal/engine/instance"
)

// MemoryBudget is the bytes of CCLs and PSPs at which BasicMinMax and QuickMinMax stop, as they do at
// a time limit: with the best answer so far and its bound.
const MemoryBudget = 384 << 20

// limits halts a search for good once its context ends or it holds too much.
type limits struct {
	ctx      context.Context
	budget   int
	held     holdings
	haltedBy instance.Limit
}

type holdings struct {
	edges, lines, psps, options int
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
	return h.edges*(perEdge+perSet) + h.lines*perLine + h.psps*(perPSP+perSet) + h.options*perOption
}

func (l *limits) halted() bool {
	switch {
	case l.haltedBy != "":
	case l.ctx.Err() != nil:
		l.haltedBy = instance.TimeLimit
	case l.held.bytes() > l.budget:
		l.haltedBy = instance.MemoryLimit
	}
	return l.haltedBy != ""
}
