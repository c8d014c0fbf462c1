package memory

import (
	"sync"

	"olq/internal/query"
)

// MaxRows is the most edges in a network, and the most points in a set.
const MaxRows = 20_000_000

const growthStep = 16 << 20

// Budget stops a load as soon as the query is known to be too large, before memory runs out.
type Budget struct {
	LimitBytes int64
	// OnGrowth hears the total at every growthStep, so never of a small load. Its error ends the load.
	OnGrowth func(spent int64) error

	mu    sync.Mutex
	spent int64
}

// Meter charges one table's rows to a budget in batches, so that two readers seldom meet at its lock.
type Meter struct {
	budget *Budget
	table  string
	unpaid int64
}

// Meter returns a meter for the rows of a table.
func (b *Budget) Meter(table string) *Meter { return &Meter{budget: b, table: table} }

// Spend charges bytes for the latest of so many rows. Past a limit it returns a *query.Refusal.
func (m *Meter) Spend(rows int, bytes int) error {
	const batchBytes = 64 << 10
	if rows > MaxRows {
		return query.Refuse(query.TooManyRows, nil, query.Values{"table": m.table, "limit": MaxRows})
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
		return query.Refuse(query.TooLarge, nil, query.Values{"table": m.table, "rows": rows, "mib": b.LimitBytes >> 20})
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
