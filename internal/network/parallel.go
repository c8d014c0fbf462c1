package network

import (
	"context"
	"fmt"
	"runtime/debug"
	"sync"

	"olq/internal/engine/parallel"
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

// eachInParallel calls do for 0 to count-1, unless ctx ends first.
func eachInParallel(ctx context.Context, count int, do func(i int)) error {
	const batch = 1024
	parallel.Each((count+batch-1)/batch, func(_, job int) {
		if ctx.Err() != nil {
			return
		}
		for i := job * batch; i < min(count, (job+1)*batch); i++ {
			do(i)
		}
	})
	return ctx.Err()
}
