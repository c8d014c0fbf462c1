package store

import (
	"fmt"
	"sync"
)

// MaxRows is the most edges in a network, and the most points in a set.
const MaxRows = 20_000_000

// What a query holds at its peak for each thing loaded, the graph, index and searches included.
const (
	bytesPerEdge   = 250
	bytesPerCorner = 70
	bytesPerPoint  = 250
)

const growthStep = 16 << 20

// Budget stops a load as soon as the query is known to be too large, before memory runs out.
type Budget struct {
	LimitBytes int64
	// OnGrowth hears the total at every growthStep, so never of a small load. Its error ends the load.
	OnGrowth func(spent int64) error

	mu    sync.Mutex
	spent int64
}

// TooLargeError is an input past MaxRows, or past a Budget.
type TooLargeError struct {
	Table      string
	Rows       int
	LimitBytes int64 // 0 where MaxRows was passed
}

func (e *TooLargeError) Error() string {
	if e.LimitBytes == 0 {
		return fmt.Sprintf("The query needs more than %d %s, which is the limit. Give it an area, or split the network.",
			MaxRows, e.Table)
	}
	return fmt.Sprintf("The query needs more than the %d MiB of memory that this daemon allows one: "+
		"that was used up after %d %s. Give it an area, or start olqd with a higher --memory-mb.",
		e.LimitBytes>>20, e.Rows, e.Table)
}

// meter charges one table's rows to a budget in batches, so that two readers seldom meet at its lock.
type meter struct {
	budget *Budget
	table  string
	unpaid int64
}

func (m *meter) spend(rows int, bytes int) error {
	const batchBytes = 64 << 10
	if rows > MaxRows {
		return &TooLargeError{Table: m.table, Rows: rows}
	}
	if m.unpaid += int64(bytes); m.unpaid < batchBytes {
		return nil
	}
	b := m.budget
	b.mu.Lock()
	defer b.mu.Unlock()
	before := b.spent
	b.spent, m.unpaid = b.spent+m.unpaid, 0
	switch {
	case b.spent > b.LimitBytes:
		return &TooLargeError{Table: m.table, Rows: rows, LimitBytes: b.LimitBytes}
	case b.spent/growthStep > before/growthStep:
		return b.OnGrowth(b.spent)
	}
	return nil
}

// Reset forgets what was spent, once what was loaded has been let go.
func (b *Budget) Reset() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.spent = 0
}
