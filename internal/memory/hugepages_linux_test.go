package memory

import (
	"runtime"
	"syscall"
	"testing"
)

func peakKiB(t *testing.T) int64 {
	t.Helper()
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		t.Fatal(err)
	}
	return usage.Maxrss
}

var garbage []byte

func TestAskingForHugePagesTouchesLittleAfterTheHeapHasShrunk(t *testing.T) {
	runtime.GC() // so that the collector's own memory does not come after the garbage
	garbage = make([]byte, 32<<20)
	garbage[0] = 1
	garbage = nil
	runtime.GC()
	const asked = 1 << 30
	before := peakKiB(t)
	preferHugePages(asked)
	if touched := (peakKiB(t) - before) << 10; touched > asked/8 {
		t.Errorf("touched %d MiB", touched>>20)
	}
}
