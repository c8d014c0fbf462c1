package memory

import "github.com/KimMachineGun/automemlimit/memlimit"

// assumedMachine stands in on a system that does not tell its size.
const assumedMachine = 8 << 30

// Available is the machine's memory, or the container's limit where that is less.
func Available() int64 {
	available, err := memlimit.FromSystem()
	if err != nil {
		available = assumedMachine
	}
	if container, err := memlimit.FromCgroup(); err == nil {
		available = min(available, container)
	}
	return int64(available)
}

// The defaults come to five eighths of what is available. With its quarter on top the process
// then stays under four fifths, which leaves the rest to the system, or to Postgres beside it.

// DefaultForQueries is the limit for running queries where the user gives none.
func DefaultForQueries(available int64) int64 { return available * 3 / 8 }

// DefaultForCache is the limit for the cache where the user gives none. It keeps its proportion to a
// limit for queries that the user has lowered.
func DefaultForCache(available, forQueries int64) int64 { return min(available/4, forQueries*2/3) }
