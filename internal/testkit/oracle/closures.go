package oracle

import (
	"math/bits"

	"olq/internal/engine/graph"
)

// Without is the oracle of the same case once some existing servers, given by index, are closed.
func (o *Oracle) Without(closed []int32) *Oracle {
	var mask uint
	for _, server := range closed {
		mask |= 1 << server
	}
	return o.withoutMask(mask)
}

func (o *Oracle) withoutMask(closed uint) *Oracle {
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
			best = min(best, o.withoutMask(closed).Best(built, clients, outliers, nil))
		}
	}
	return best
}
