package setcover

import "context"

// meter counts work, in units of about a nanosecond, against a limit.
type meter struct {
	ctx     context.Context
	spent   int64
	limit   int64       // 0 means none
	pause   func() bool // if set, called at the limit; true once the limit has been raised
	stopped bool
}

func (m *meter) add(work int) { m.spent += int64(work) }

// exhausted reports whether the search must stop.
func (m *meter) exhausted() bool {
	for !m.stopped && m.limit > 0 && m.spent >= m.limit {
		m.stopped = m.pause == nil || !m.pause()
	}
	return m.stopped || m.ctx.Err() != nil
}

// allow lets the search go on for so much more work.
func (m *meter) allow(work int64) { m.limit, m.stopped = m.spent+work, false }

// left returns the work that remains, up to most.
func (m *meter) left(most int64) int64 {
	if m.limit == 0 {
		return most
	}
	return max(1, min(most, m.limit-m.spent))
}
