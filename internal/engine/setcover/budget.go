package setcover

import "context"

// budget counts work against a limit.
//
// The numbers in calls to charge are a cost model: roughly the nanoseconds that the loop beside
// them takes for each item, tuned with a profiler. They decide only when one search gives way to
// another, so a poor estimate costs time and nothing else.
type budget struct {
	ctx     context.Context
	spent   int64
	limit   int64       // 0 means none
	pause   func() bool // if set, called at the limit; true once the limit has been raised
	stopped bool

	memory  Memory
	refused bool // memory was refused, which ends the search for good
}

func (b *budget) charge(work int) { b.spent += int64(work) }

// exhausted reports whether the search must stop.
func (b *budget) exhausted() bool {
	for !b.stopped && b.limit > 0 && b.spent >= b.limit {
		b.stopped = b.pause == nil || !b.pause()
	}
	return b.stopped || b.refused || b.ctx.Err() != nil
}

// child returns a budget with a limit of its own, and the same context and memory.
func (b *budget) child(limit int64) *budget {
	return &budget{ctx: b.ctx, limit: limit, memory: b.memory}
}

// allow lets the search go on for so much more work.
func (b *budget) allow(work int64) { b.limit, b.stopped = b.spent+work, false }

// left returns the work that remains, up to most.
func (b *budget) left(most int64) int64 {
	if b.limit == 0 {
		return most
	}
	return max(1, min(most, b.limit-b.spent))
}
