// Package parallel shares independent jobs between goroutines.
package parallel

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// Workers is the most goroutines that Each uses. Each needs a search of its own, as large as the graph.
const Workers = 2

// EachIf is Each if the jobs are worth waking another goroutine for, and otherwise a plain loop.
func EachIf(worthwhile bool, jobs int, do func(worker, job int)) {
	if worthwhile {
		Each(jobs, do)
		return
	}
	for job := range jobs {
		do(0, job)
	}
}

// Each calls do once for every job in [0, jobs), naming the worker, below Workers, that runs it.
// A panic in any job is raised again in the caller's goroutine.
func Each(jobs int, do func(worker, job int)) {
	var next atomic.Int64
	work := func(worker int) {
		defer next.Store(int64(jobs)) // after a panic the others stop too
		for job := int(next.Add(1)) - 1; job < jobs; job = int(next.Add(1)) - 1 {
			do(worker, job)
		}
	}
	var helpers sync.WaitGroup
	var failure atomic.Pointer[string]
	for worker := 1; worker < min(Workers, jobs, runtime.GOMAXPROCS(0)); worker++ {
		helpers.Go(func() {
			defer func() {
				if cause := recover(); cause != nil {
					message := fmt.Sprintf("%v\n%s", cause, debug.Stack())
					failure.Store(&message)
				}
			}()
			work(worker)
		})
	}
	func() {
		defer helpers.Wait()
		work(0)
	}()
	if message := failure.Load(); message != nil {
		panic(*message)
	}
}
