package memory

import (
	"math"
	"os"
	"runtime/debug"
	"strings"
	"syscall"
)

// preferHugePages asks for 2 MiB pages where the heap is about to grow. Many systems give them only
// on request, and on a virtual machine faulting in small ones can be half of a first query.
//
// The block is never touched, so it takes no memory. The advice stays with its addresses, which
// the heap reuses once the block is collected.
func preferHugePages(bytes int64) {
	if !addressesAreFree() {
		return
	}
	// It is only advice, and a kernel without huge pages refuses it.
	_ = syscall.Madvise(make([]byte, bytes), syscall.MADV_HUGEPAGE)
	debug.FreeOSMemory()
}

// addressesAreFree reports false where even untouched memory counts against a limit: under ulimit -v or
// -d, or with strict overcommit, which Postgres's manual advises for its machine.
func addressesAreFree() bool {
	for _, resource := range []int{syscall.RLIMIT_AS, syscall.RLIMIT_DATA} {
		var limit syscall.Rlimit
		if syscall.Getrlimit(resource, &limit) != nil || limit.Cur != math.MaxUint64 {
			return false
		}
	}
	const strict = "2"
	mode, err := os.ReadFile("/proc/sys/vm/overcommit_memory")
	return err == nil && strings.TrimSpace(string(mode)) != strict
}
