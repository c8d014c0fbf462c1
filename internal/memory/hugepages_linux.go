package memory

import (
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"
)

// preferHugePages asks for 2 MiB pages where the heap is about to grow. Many systems give them only
// on request, and on a virtual machine faulting in small ones can be half of a first query.
//
// It allocates blocks that it never touches. The advice stays with their addresses, which the heap
// reuses once they are collected. They are small, because the runtime clears the whole of any block
// that has a single page of earlier garbage in it.
func preferHugePages(bytes int64) {
	if !addressesAreFree() {
		return
	}
	const blockBytes = 16 << 20
	blocks := make([][]byte, bytes/blockBytes)
	for i := range blocks {
		blocks[i] = make([]byte, blockBytes)
		// It is only advice, and a kernel without huge pages refuses it.
		_ = syscall.Madvise(blocks[i], syscall.MADV_HUGEPAGE)
	}
	runtime.KeepAlive(blocks)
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
