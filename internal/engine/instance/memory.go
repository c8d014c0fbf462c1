package instance

import (
	"math"
	"sync/atomic"
)

// Memory is what one solve may hold beyond its instance. A solver reserves before it allocates
// anything large, and sheds work or stops when it is refused. A nil Memory has no limit.
type Memory struct {
	// Limit does not depend on what else is running, so neither does the answer.
	Limit int64
	// OnChange, if set, hears what is held after each change, on any goroutine. Where other
	// queries need the memory, it ends the solve's context.
	OnChange func(held int64)

	held atomic.Int64
}

// Reserve counts bytes as held, or reports false and counts nothing if that would pass the limit.
func (m *Memory) Reserve(bytes int64) bool {
	if m == nil {
		return true
	}
	held := m.held.Add(bytes)
	if bytes > 0 && held > m.Limit {
		m.held.Add(-bytes)
		return false
	}
	if m.OnChange != nil {
		m.OnChange(held)
	}
	return true
}

// Release gives back what was reserved.
func (m *Memory) Release(bytes int64) { m.Reserve(-bytes) }

// Free is how much more may be reserved.
func (m *Memory) Free() int64 {
	if m == nil {
		return math.MaxInt64
	}
	return m.Limit - m.held.Load()
}
