package memory

import (
	"sync"

	"olq/internal/query"
)

// MaxRows is the most edges in a network, and the most points in a set.
const MaxRows = 50_000_000

const (
	// smallQuery is what a query may hold without ever being stopped for others: enough for a town.
	smallQuery = 16 << 20
	// growthStep is how often a load reports.
	growthStep = 4 << 20
)

// Budget stops a load as soon as the query is known to be too large, before memory runs out.
type Budget struct {
	LimitBytes int64
	// OnGrowth hears the total at every growthStep of a load, and whenever the solver's part changes.
	// It may wait for room, and its error ends the load.
	OnGrowth func(spent int64) error

	mu    sync.Mutex
	spent int64
	found int64 // what the query counts for beyond what it had to load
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
		return b.OnGrowth(b.spent + b.found)
	}
	return nil
}

// CountAtLeast tells of memory that the query holds, but may have got from the cache. It makes the query
// take turns with others, and neither refuses it nor lowers its solver's limit.
func (b *Budget) CountAtLeast(bytes int64) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.found = max(0, bytes-b.spent)
	return b.OnGrowth(b.spent + b.found)
}

// ForSolver returns the most that the solver may hold once the load is over, and a function that
// must hear what it holds.
//
// The most is half of the limit, whatever else is running and whatever was found in the cache, so the
// answer depends on neither, and others have room beside it. Only a load that took more than the
// other half leaves less. Even then the solver gets an eighth, out of the process's spare quarter.
func (b *Budget) ForSolver() (limit int64, onChange func(held int64)) {
	b.mu.Lock()
	defer b.mu.Unlock()
	loaded := b.spent + b.found
	limit = max(min(b.LimitBytes/2, b.LimitBytes-b.spent), b.LimitBytes/8, smallQuery)
	// An error means that the query's context has ended, which the solver sees for itself.
	return limit, func(held int64) { _ = b.OnGrowth(loaded + held) }
}

func (b *Budget) total() int64 {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.spent + b.found
}

// Reset forgets what was spent, once what was loaded has been let go.
func (b *Budget) Reset() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.spent = 0
}
