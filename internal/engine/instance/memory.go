package instance

import (
	"math"
	"sync/atomic"
	"unsafe"
)

// Memory is what one solve may hold beyond its instance. A solver reserves before it allocates
// anything large, and sheds work or stops when it is refused. A nil Memory has no limit.
type Memory struct {
	// Limit does not depend on what else is running, so neither does the answer.
	Limit int64
	// OnChange, if set, hears what is held after each change, on any goroutine. Where other
	// queries need the memory, it ends the solve's context.
	OnChange func(held int64)

	held   atomic.Int64 // within Limit
	needed atomic.Int64 // beside it
	whole  *Memory      // of which this is a Part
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
	if !m.whole.Reserve(bytes) {
		m.held.Add(-bytes)
		return false
	}
	m.report()
	return true
}

// Need counts bytes that no answer can do without, or gives them back if negative: fields, searches
// and copies of the instance. Their size follows the network's, and their number the cores and what is
// idle in the pools. So that no answer depends on those, OnChange hears of them but Limit ignores them.
func (m *Memory) Need(bytes int64) {
	if m != nil && bytes != 0 {
		m.needed.Add(bytes)
		m.whole.Need(bytes)
		m.report()
	}
}

func (m *Memory) report() {
	if m.OnChange != nil {
		m.OnChange(m.held.Load() + m.needed.Load())
	}
}

// Part returns a memory that draws on m, with a limit of its own. Jobs that run side by side get one
// each, with limits that add up to no more than is free, so that a refusal never depends on their timing.
func (m *Memory) Part(limit int64) *Memory {
	if m == nil {
		return nil
	}
	return &Memory{Limit: limit, whole: m}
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

// Reservation is the memory of one thing that grows and shrinks, for use by one goroutine at a time.
type Reservation struct {
	memory *Memory
	bytes  int64
}

// NewReservation returns a reservation of nothing.
func (m *Memory) NewReservation() *Reservation { return &Reservation{memory: m} }

// Resize changes what is reserved, or reports false and changes nothing. Shrinking always succeeds.
func (r *Reservation) Resize(bytes int64) bool {
	if bytes != r.bytes && !r.memory.Reserve(bytes-r.bytes) {
		return false
	}
	r.bytes = bytes
	return true
}

// Grow is Resize by so much more.
func (r *Reservation) Grow(bytes int64) bool { return r.Resize(r.bytes + bytes) }

// Bytes is what is reserved.
func (r *Reservation) Bytes() int64 { return r.bytes }

// Release gives all of it back.
func (r *Reservation) Release() { r.Resize(0) }

// SliceBytes is the memory behind a slice, without what its elements point to.
func SliceBytes[T any](s []T) int64 { return int64(cap(s)) * int64(unsafe.Sizeof(*new(T))) }
