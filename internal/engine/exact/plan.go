package exact

import (
	"context"
	"slices"

	"olq/internal/engine/graph"
	"olq/internal/engine/instance"
)

// closureProblem is a minmax problem in which existing servers may close.
//
// With k = 5 and 3 closures, 2 servers are added in any case, and there are up to 3 moves, each of
// which builds one more and closes one. With k = 1 and 3 closures, 2 must close, and there is 1 move.
type closureProblem struct {
	allOpen, fixedOnly    *instance.Instance
	closable              []int32 // indices into allOpen.Servers
	added, lost, maxMoves int
	outliers              int
}

// allow sets the limits from k and the closures. No more can close than are closable.
func (p *closureProblem) allow(k, closures int) {
	p.added, p.lost = max(k-closures, 0), max(closures-k, 0)
	p.maxMoves = min(k, closures, len(p.closable)-p.lost)
}

func (p *closureProblem) pointsOf(servers []int32) []graph.Point {
	at := make([]graph.Point, len(servers))
	for i, server := range servers {
		at[i] = p.allOpen.Servers[server]
	}
	return at
}

// plan lists the places that a solver holds for an answer: the new ones, and the closable servers that stay.
func (p *closureProblem) plan(built []instance.Place, closed []int32) []instance.Place {
	places := slices.Clone(built)
	for _, server := range without(p.closable, closed) {
		places = append(places, p.existingPlace(server))
	}
	return places
}

// split is the inverse of plan.
func (p *closureProblem) split(places []instance.Place) (built []instance.Place, closed []int32) {
	var kept []int32
	for _, place := range places {
		if isExisting(place) {
			kept = append(kept, serverAt(place))
		} else {
			built = append(built, place)
		}
	}
	return built, without(p.closable, kept)
}

// movesOf is how many moves a plan needs.
func (p *closureProblem) movesOf(places []instance.Place) int {
	built, _ := p.split(places)
	return max(len(built)-p.added, 0)
}

// greedyPlan builds the first of some places and closes the servers that are then least missed.
// It also returns the order in which it would close them all.
func (p *closureProblem) greedyPlan(ctx context.Context, built []instance.Place, moves int) (places []instance.Place, order []int32) {
	built = built[:min(len(built), p.added+moves)]
	count := p.lost + p.movesOf(built)
	if order = p.closable; count > 0 {
		order = p.leastMissed(ctx, built, count)
	}
	return p.plan(built, order[:count]), order
}

// enough is a k with which nothing has to close, and each client that is unserved today can have its own server.
func (p *closureProblem) enough(closures int) int {
	unserved := 0
	for _, client := range p.allOpen.Unserved() {
		if p.allOpen.Counts(client) {
			unserved++
		}
	}
	return closures + unserved
}
