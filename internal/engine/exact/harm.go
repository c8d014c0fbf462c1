package exact

import (
	"cmp"
	"context"
	"slices"

	"olq/internal/engine/instance"
)

// harm is what closing one server, and no other, would do.
type harm struct {
	worst float64 // the worst cost among the clients who would be worse off
	added float64 // the sum of what their costs would rise by
	heirs []int32 // the servers that they would go to
}

// harms gives the harm of closing each of an instance's servers.
func harms(in *instance.Instance) []harm {
	second, of := in.Cells.Second(), make([]harm, len(in.Servers))
	for i := range in.Clients {
		c := &in.Clients[i]
		if c.Server < 0 || !in.Counts(int32(i)) {
			continue
		}
		h := &of[c.Server]
		distance, heir := second.Without(c.Server, c.Approach())
		if distance > c.Before {
			h.worst, h.added = max(h.worst, c.Weight*distance), h.added+c.Weight*(distance-c.Before)
		}
		if heir >= 0 && !slices.Contains(h.heirs, heir) {
			h.heirs = append(h.heirs, heir)
		}
	}
	return of
}

// leastMissed orders the closable servers greedily, so that the first count of them are those to close
// once the new places are built. If ctx ends first, the rest keep the order that they have.
//
// Each pass measures every server's harm. Two that stand side by side each look harmless, and are not
// if both close. So a pass closes no server that takes over from, or hands over to, one that it has closed.
func (p *closureProblem) leastMissed(ctx context.Context, built []instance.Place, count int) []int32 {
	defer needCopy(p.allOpen)()
	closed, open := make([]int32, 0, len(p.closable)), slices.Clone(p.closable)
	for in := p.allOpen; ctx.Err() == nil; {
		// The open servers come first, so that their place in open is their index in the instance.
		var err error
		if in, err = in.WithServers(ctx, slices.Concat(p.pointsOf(open), p.fixedOnly.Servers, points(built))); err != nil {
			break
		}
		of, order := harms(in), make([]int32, len(open))
		for i := range order {
			order[i] = int32(i)
		}
		slices.SortStableFunc(order, func(i, j int32) int {
			return cmp.Or(cmp.Compare(of[i].worst, of[j].worst), cmp.Compare(of[i].added, of[j].added))
		})
		wanted, closing, inherits := count-len(closed), make([]bool, len(of)), make([]bool, len(of))
		var staying []int32
		for rank, i := range order {
			if rank >= wanted || inherits[i] || slices.ContainsFunc(of[i].heirs, func(heir int32) bool { return closing[heir] }) {
				staying = append(staying, open[i])
				continue
			}
			closed, closing[i] = append(closed, open[i]), true
			for _, heir := range of[i].heirs {
				inherits[heir] = true
			}
		}
		if open = staying; len(closed) >= count {
			break
		}
	}
	return append(closed, open...)
}
