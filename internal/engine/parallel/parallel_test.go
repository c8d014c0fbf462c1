package parallel_test

import (
	"fmt"
	"slices"
	"strings"
	"sync"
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
	defer parallel.Pretend(2)()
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

// Each job waits for all the others, so this ends only if every core has a worker.
func TestWorkersFollowTheCores(t *testing.T) {
	const cores = 8
	defer parallel.Pretend(cores)()
	var started sync.WaitGroup
	started.Add(cores)
	jobsOf := make([]int, parallel.Workers)
	parallel.Each(cores, func(worker, _ int) {
		jobsOf[worker]++
		started.Done()
		started.Wait()
	})
	if slices.Min(jobsOf) != 1 {
		t.Errorf("the workers ran %v jobs", jobsOf)
	}
}
