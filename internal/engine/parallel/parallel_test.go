package parallel_test

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"

	"olq/internal/engine/parallel"
)

func TestEveryJobRunsOnce(t *testing.T) {
	runs := make([]int, 1000)
	parallel.Each(len(runs), func(_, job int) { runs[job]++ })
	if slices.Min(runs) != 1 || slices.Max(runs) != 1 {
		t.Errorf("jobs ran between %d and %d times", slices.Min(runs), slices.Max(runs))
	}
}

func TestAHelpersPanicReachesTheCaller(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	defer func() {
		if cause := fmt.Sprint(recover()); !strings.HasPrefix(cause, "broken") {
			t.Errorf("recovered %q", cause)
		}
	}()
	helping := make(chan struct{})
	parallel.Each(2, func(worker, _ int) {
		if worker > 0 {
			close(helping)
			panic("broken")
		}
		<-helping
	})
}
