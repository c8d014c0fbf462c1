package memory

import (
	"context"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"olq/internal/query"
)

// The process may take a quarter more than its two limits together. These constants divide that quarter.
const (
	// Past this share of the limits in live data, the queries' reports were too low.
	liveCeiling = 1.05
	// The collector keeps all of Go's memory under this share. The rest is for the program's own
	// file, and for what is allocated while a collection runs.
	heapCeiling = 1.15
	// Those two take this much however low the limits are.
	processCeiling, outsideHeap = 1.25, 32 << 20

	// leastLimits is about what the daemon needs to run at all. Smaller limits bind queries, but not the heap.
	leastLimits = 64 << 20

	// A large heap is mostly arrays of numbers, which cost the collector next to nothing, so it can afford
	// to run whenever the heap has grown by a quarter. A small one may grow by leastGarbage, so that
	// a quick query seldom meets a collection.
	garbagePercent = 25
	leastGarbage   = 128 << 20
)

// GuardHeap keeps the process near the pool's limit plus the cache's, until ctx ends. It sets how the
// collector works, unless GOGC or GOMEMLIMIT does, and measures what is live after each collection.
func (p *Pool) GuardHeap(ctx context.Context, cacheBytes int64) {
	limits := float64(max(p.Limit+cacheBytes, leastLimits))
	steers := os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == ""
	if steers {
		preferHugePages(min(int64(limits), Available()/4))
		debug.SetMemoryLimit(int64(max(limits, min(heapCeiling*limits, processCeiling*limits-outsideHeap))))
	}
	go func() {
		for ctx.Err() == nil {
			collected := nextCollection()
			live := liveBytes()
			if steers {
				debug.SetGCPercent(max(garbagePercent, int(100*leastGarbage/max(live, minimumHeap))))
			}
			if float64(live) > liveCeiling*limits {
				// What died while the collection ran was counted as live, so look again.
				runtime.GC()
				live = liveBytes()
			}
			p.measured(live, cacheBytes, float64(live) > liveCeiling*limits)
			select {
			case <-collected:
			case <-ctx.Done():
			}
			if float64(live) > liveCeiling*limits {
				time.Sleep(settling)
			}
		}
	}()
}

// Prime takes from the system the memory that a small heap grows to anyway, and hands it to the first
// query. On a virtual machine, touching fresh memory is otherwise half of that query's time.
func (p *Pool) Prime() {
	block := make([]byte, min(leastGarbage, p.Limit/8))
	for at := 0; at < len(block); at += os.Getpagesize() {
		block[at] = 1
	}
	p.primed.Store(&block)
}

func (p *Pool) releasePrimed() {
	if p.primed.Swap(nil) != nil {
		runtime.GC()
	}
}

// minimumHeap is the runtime's own: it takes any smaller heap to be this large.
const minimumHeap = 4 << 20

// settling gives stopped queries time to end, and keeps the guard's own collections from following each other at once.
const settling = 50 * time.Millisecond

func liveBytes() int64 {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	return int64(live[0].Value.Uint64())
}

func nextCollection() <-chan struct{} {
	collected := make(chan struct{})
	// The garbage holds a pointer, because the runtime packs small objects without one together.
	runtime.AddCleanup(new(*int), func(c chan struct{}) { close(c) }, collected)
	return collected
}

// measured tells the pool how large the heap really is. If that is too large, what no report explains is
// booked to the queries by how long each has run, and they are crowded out as if they had reported it.
// One that has outgrown the whole limit by itself fails.
func (p *Pool) measured(live, cacheBytes int64, tooLarge bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	var running []*share
	var ages time.Duration
	now := time.Now()
	for _, s := range p.shares {
		if s.stopping {
			return // its memory is still counted in live
		}
		if s.stop != nil {
			running, ages = append(running, s), ages+now.Sub(s.began)
			if s.leanest == 0 || live < s.leanest {
				s.leanest = live
			}
		}
	}
	if !tooLarge || ages == 0 {
		return
	}
	unexplained := max(live-cacheBytes-p.total(), 0)
	for _, s := range running {
		s.booked = s.bytes() + int64(float64(unexplained)*float64(now.Sub(s.began))/float64(ages))
	}
	if p.crowdOut() {
		return
	}
	for _, s := range running {
		if s.isLarge() && live-s.leanest > p.Limit {
			s.stopping = true
			s.stop(query.Refuse(query.TooLarge, nil, query.Values{"table": "", "rows": 0, "mib": p.Limit >> 20}))
		}
	}
}
