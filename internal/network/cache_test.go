package network

import (
	"context"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"olq/internal/memory"
)

type block int64

func (b block) Bytes() int64 { return int64(b) }

// fetch reports whether the block had to be built.
func fetch(t *testing.T, c *cache, k key, bytes int64, parents ...key) (built bool) {
	t.Helper()
	got, err := cached(t.Context(), c, k, parents, func() (block, error) {
		built = true
		return block(bytes), nil
	})
	if err != nil || got != block(bytes) {
		t.Fatalf("got %d, %v; want %d", got, err, bytes)
	}
	return built
}

func TestANewVersionReplacesTheOldAndAllMadeFromIt(t *testing.T) {
	c := newCache(100)
	old, derived, other := key{"roads", "1"}, key{"baseline", "1"}, key{"clients", "1"}
	fetch(t, c, old, 10)
	fetch(t, c, other, 10)
	fetch(t, c, derived, 10, old, other)
	if fetch(t, c, derived, 10, old, other) {
		t.Error("an unchanged entry was built again")
	}
	if !fetch(t, c, key{"roads", "2"}, 20) || c.holds(old) || c.holds(derived) || !c.holds(other) {
		t.Errorf("after the edit the cache holds %v", c.entries)
	}
	if fetch(t, c, derived, 10, old); c.holds(derived) {
		t.Error("an entry was kept without its parent, which nothing accounts for")
	}
}

func TestTheBudgetEvictsTheLeastRecentlyUsedChildrenFirst(t *testing.T) {
	c := newCache(100)
	parent, child, recent := key{slot: "parent"}, key{slot: "child"}, key{slot: "recent"}
	fetch(t, c, parent, 40)
	fetch(t, c, child, 40, parent)
	fetch(t, c, recent, 40)
	fetch(t, c, key{slot: "huge"}, 101)
	if !c.holds(parent) || !c.holds(recent) || len(c.entries) != 2 {
		t.Errorf("the cache holds %v", c.entries)
	}
}

func TestConcurrentQueriesShareOneBuildAndSurviveAFailedOne(t *testing.T) {
	c := newCache(100)
	var builds, failures atomic.Int32
	var callers sync.WaitGroup
	for range 20 {
		callers.Go(func() {
			_, err := cached(t.Context(), c, key{slot: "roads"}, nil, func() (block, error) {
				if builds.Add(1) == 1 {
					return 0, context.Canceled
				}
				return 1, nil
			})
			if errors.Is(err, context.Canceled) {
				failures.Add(1)
			}
		})
	}
	callers.Wait()
	if builds.Load() != 2 || failures.Load() != 1 {
		t.Errorf("%d builds and %d failures, want 2 and 1", builds.Load(), failures.Load())
	}
}

func TestAPanicInTheBackgroundReachesTheQuery(t *testing.T) {
	defer func() {
		if err, _ := recover().(error); err == nil || !strings.Contains(err.Error(), "broken") {
			t.Errorf("recovered %v", err)
		}
	}()
	start(func() int { panic("broken") })()
}

func TestASceneThatOutgrowsTheCacheCountsForEachQuery(t *testing.T) {
	const mib = 1 << 20
	roads := &Roads{}
	roads.bytes.Store(60 * mib)
	for cacheMiB, want := range map[int64]int64{200: 1, 70: 61} {
		var heard int64
		budget := &memory.Budget{LimitBytes: 80 * mib, OnGrowth: func(held int64) error { heard = held; return nil }}
		if err := (&load{cache: newCache(cacheMiB * mib), budget: budget}).countUncached(roads, nil); err != nil {
			t.Fatal(err)
		}
		limit, onChange := budget.ForSolver()
		if onChange(mib); heard != want*mib || limit != 40*mib {
			t.Errorf("with a cache of %d MiB the query counts for %d, want %d; its solver may hold %d, want 40", cacheMiB, heard/mib, want, limit/mib)
		}
	}
}
