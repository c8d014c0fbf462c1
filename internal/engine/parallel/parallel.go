// Package parallel shares independent jobs between goroutines.
package parallel

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// Workers is the most goroutines that Each uses: one for each core that the process may use. It is
// fixed at the start, so scratch space for each worker can be sized by it. No result may depend on it.
var Workers = runtime.GOMAXPROCS(0)

// Pretend makes the process behave as if it had so many cores, until restore is called. It is for
// tests, and nothing else may run meanwhile.
func Pretend(cores int) (restore func()) {
	workers, threads := Workers, runtime.GOMAXPROCS(cores)
	Workers = cores
	return func() {
		Workers = workers
		runtime.GOMAXPROCS(threads)
	}
}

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
func Each(jobs int, do func(worker, job int)) { EachOn(Workers, jobs, do) }

// EachOn is Each on at most so many workers, for jobs whose scratch space is too large to have on every core.
func EachOn(workers, jobs int, do func(worker, job int)) {
	var next atomic.Int64
	work := func(worker int) {
		defer next.Store(int64(jobs)) // after a panic the others stop too
		for job := int(next.Add(1)) - 1; job < jobs; job = int(next.Add(1)) - 1 {
			do(worker, job)
		}
	}
	var helpers sync.WaitGroup
	var failure atomic.Pointer[string]
	for worker := 1; worker < min(workers, Workers, jobs, runtime.GOMAXPROCS(0)); worker++ {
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

// Ranges cuts [0, count) into consecutive ranges of at most size, and runs each as a job.
func Ranges(count, size int, do func(first, end int)) {
	Each((count+size-1)/size, func(_, job int) { do(job*size, min((job+1)*size, count)) })
}
