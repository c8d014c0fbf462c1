package minmax

import (
	"math"
	"slices"

	"olq/internal/engine"
	"olq/internal/query"
)

// Review says what keeps the worst cost from falling further.
func (Objective) Review(s engine.Search, r *engine.Result) error {
	// The cost may be proven, and yet time have run out before the spare servers were placed.
	r.Stopped = r.Stopped || s.Grace.Err() != nil && len(r.Locations) < s.K
	if s.K == 0 || len(s.In.Clients) == 0 {
		return nil
	}
	switch {
	case len(r.Pinned) > 0:
		r.Remark(query.Pinned, r.Pinned, query.Values{"cost": r.CostAfter})
	case r.Optimal && r.Spare > 0 && len(r.Critical) > 0:
		r.Remark(query.PinnedByK, r.Critical, query.Values{"cost": r.CostAfter, "k": s.K})
	}
	if remote, threshold := remoteClients(s, r); len(remote) > 0 {
		r.Remark(query.RemoteClients, remote, query.Values{"cost": threshold})
	}
	return nil
}

// remoteClients returns the clients above a threshold well under the worst cost, if they are few.
// A planner may then prefer to leave them out. What counts as few and as well under is a matter of taste.
func remoteClients(s engine.Search, r *engine.Result) (remote []int32, threshold float64) {
	served := len(s.In.Clients) - len(r.Unreachable)
	if s.Outliers > 0 || s.Algorithm != engine.Exact || served < 3 {
		return nil, 0
	}
	few, farAbove := min(max(1, served/10), 25), 2.0
	if len(r.Pinned) > 0 {
		few, farAbove = max(few, served/100), 1.5 // it may be a whole hamlet that nothing can help
	}
	threshold = r.CostAfter / farAbove
	for i := range s.In.Clients {
		c := &s.In.Clients[i]
		if c.CostBefore() <= threshold && len(r.Closed) == 0 {
			continue
		}
		if cost := c.Weight * r.Assignment(int(c.ID)).After; cost > threshold && !math.IsInf(cost, 1) {
			if remote = append(remote, c.ID); len(remote) > few {
				return nil, 0
			}
		}
	}
	slices.Sort(remote)
	return remote, threshold
}
