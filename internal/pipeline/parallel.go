package pipeline

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// start runs work on another goroutine. The function returned waits for its result, and raises its
// panic on the caller's goroutine, where the worker can fail just that query.
func start[T any](work func() T) (wait func() T) {
	var result T
	var panicked error
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer func() {
			if cause := recover(); cause != nil {
				panicked = fmt.Errorf("%v\n%s", cause, debug.Stack())
			}
		}()
		result = work()
	}()
	return sync.OnceValue(func() T {
		<-done
		if panicked != nil {
			panic(panicked)
		}
		return result
	})
}

// eachInParallel calls do for 0 to count-1 on all cores, unless ctx ends first.
func eachInParallel(ctx context.Context, count int, do func(i int)) error {
	const batch = 1024
	var taken atomic.Int64
	work := func() struct{} {
		for ctx.Err() == nil {
			end := int(taken.Add(batch))
			if end-batch >= count {
				break
			}
			for i := end - batch; i < min(end, count); i++ {
				do(i)
			}
		}
		return struct{}{}
	}
	var others []func() struct{}
	for range min(runtime.GOMAXPROCS(0)-1, count/batch) {
		others = append(others, start(work))
	}
	work()
	for _, wait := range others {
		wait()
	}
	return ctx.Err()
}
