package oracle

import (
	"math/bits"

	"olq/internal/engine/graph"
)

// without is the oracle of the same case once a set of the existing servers is closed.
func (o *Oracle) without(closed uint) *Oracle {
	after := *o
	after.Servers = []graph.Point{}
	for i, server := range o.Servers {
		if closed&(1<<i) == 0 {
			after.Servers = append(after.Servers, server)
		}
	}
	return &after
}

// BestWithClosures is Best where at most k servers are built, and at most the existing ones plus k less
// closures stand afterwards. fixed, which may be nil, names those that may not close. It tries every
// set of servers to close, and is +Inf if no answer reaches the clients.
func (o *Oracle) BestWithClosures(k, closures int, fixed []bool, clients []int, outliers int) float64 {
	var fixedMask uint
	for i, isFixed := range fixed {
		if isFixed {
			fixedMask |= 1 << i
		}
	}
	best := inf
	for closed := range uint(1) << len(o.Servers) {
		if built := k - closures + bits.OnesCount(closed); closed&fixedMask == 0 && built >= 0 && built <= k {
			best = min(best, o.without(closed).Best(built, clients, outliers, nil))
		}
	}
	return best
}
