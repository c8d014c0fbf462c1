package main

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"olq/internal/pipeline"
	"olq/internal/store"
	"olq/internal/worker"
)

const (
	mebibyte = 1 << 20

	// modestHeap is where the collector starts to work harder. It leaves room under 1 GiB for the
	// program itself and for what is allocated during a collection.
	modestHeap = 800 * mebibyte
)

// memoryFlags are shared by the commands that solve.
type memoryFlags struct {
	CacheMB  uint32 `name:"cache-mb" env:"OLQ_CACHE_MB" default:"${cache_mb}" help:"MiB of networks and distances to keep between queries."`
	MemoryMB uint32 `name:"memory-mb" env:"OLQ_MEMORY_MB" default:"${memory_mb}" help:"MiB that running queries may need together. One that alone would need more fails at once."`
}

func (f memoryFlags) solver(ctx context.Context, st *store.Store) worker.Solver {
	if os.Getenv("GOMEMLIMIT") == "" {
		preferHugePages()
		go keepHeapTight(ctx)
	}
	return pipeline.New(st, pipeline.Options{
		CacheBytes:  int64(f.CacheMB) * mebibyte,
		MemoryBytes: int64(f.MemoryMB) * mebibyte,
	}).Run
}

// keepHeapTight stops garbage from doubling a large heap. The limit follows the live data, since
// a fixed one would have the collector run without pause on a network that outgrows it.
func keepHeapTight(ctx context.Context) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	for {
		metrics.Read(live)
		debug.SetMemoryLimit(max(modestHeap, int64(1.4*float64(live[0].Value.Uint64()))))
		select {
		case <-ctx.Done():
			return
		case <-time.After(200 * time.Millisecond):
		}
	}
}
