package main

import (
	"context"

	"olq/internal/memory"
	"olq/internal/pipeline"
	"olq/internal/store"
)

const mebibyte = 1 << 20

// memoryFlags are shared by the commands that solve.
type memoryFlags struct {
	CacheMB  *uint32 `name:"cache-mb" env:"OLQ_CACHE_MB" placeholder:"MIB" help:"MiB of networks and distances to keep between queries. By default two thirds of --memory-mb, and at most a quarter of the machine or container."`
	MemoryMB *uint32 `name:"memory-mb" env:"OLQ_MEMORY_MB" placeholder:"MIB" help:"MiB that running queries may need together, to load and to solve. By default three eighths of the machine or container."`
}

func (f memoryFlags) limits() pipeline.Options {
	available := memory.Available()
	limits := pipeline.Options{MemoryBytes: memory.DefaultForQueries(available)}
	if f.MemoryMB != nil {
		limits.MemoryBytes = int64(*f.MemoryMB) * mebibyte
	}
	limits.CacheBytes = memory.DefaultForCache(available, limits.MemoryBytes)
	if f.CacheMB != nil {
		limits.CacheBytes = int64(*f.CacheMB) * mebibyte
	}
	return limits
}

func (f memoryFlags) solver(ctx context.Context, st *store.Store) *pipeline.Pipeline {
	limits := f.limits()
	solver := pipeline.New(st, limits)
	solver.Memory.GuardHeap(ctx, limits.CacheBytes)
	return solver
}
