package memory

import (
	"runtime/debug"
	"syscall"
)

// preferHugePages asks for 2 MiB pages where the heap is about to grow. Many systems give them only
// on request, and on a virtual machine faulting in small ones can be half of a first query.
//
// The block is never touched, so it takes no memory. The advice stays with its addresses, which
// the heap reuses once the block is collected.
func preferHugePages(bytes int64) {
	// It is only advice, and a kernel without huge pages refuses it.
	_ = syscall.Madvise(make([]byte, bytes), syscall.MADV_HUGEPAGE)
	debug.FreeOSMemory()
}
