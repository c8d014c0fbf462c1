package capacity

import (
	"math"
	"slices"
)

// Under minsum a client may be sent any distance, but a column that lists every client is too long. So
// each client has a horizon, and columns leave out the clients beyond theirs. The bound stays valid as
// long as no client's price passes its ceiling, the loss at its horizon, since a server farther away
// could then make no profit on it.

const (
	// A horizon starts at this multiple of the client's priced distance, plus meanShare of the mean of those.
	// Tuned on towns: shorter horizons must be widened often, and longer ones slow every iteration.
	horizonFactor, meanShare = 1.5, 0.5
	// Where columns would not fit, the longest horizons are cut: first to half this multiple of the mean, and at
	// most to this fraction of it.
	mostShortening = 8
	// Complete columns are used for assigning while all that one plan reads stays below this.
	completeEntries = 4_000_000
)

// uniformHorizon is the same for all clients that take part. The others are beyond any distance.
func (s *solver) uniformHorizon(distance float64) []float64 {
	horizon := slices.Repeat([]float64{-1}, len(s.penalty))
	for c := range horizon {
		if s.takesPart(c) {
			horizon[c] = distance
		}
	}
	return horizon
}

// resetHorizons takes the horizons from the incumbent. A client's priced distance is its distance, plus
// the price of the capacity that it uses. Every column must then be measured again, so it does nothing
// unless the incumbent is much better than the last time, or is the first to have prices.
func (s *solver) resetHorizons() {
	const worthResetting = 0.9
	if !s.assignsAll || s.best.loss >= worthResetting*s.horizonLoss && (s.horizonsPriced || s.best.prices == nil) {
		return
	}
	s.horizonLoss, s.horizonsPriced = s.best.loss, s.best.prices != nil
	horizon, mean := s.uniformHorizon(math.Inf(1)), 0.0
	for c, j := range s.best.assigned {
		if j == none {
			continue
		}
		if horizon[c] = s.best.distance[c]; s.best.unassigned == 0 {
			horizon[c] += s.best.price(j) * s.demand[c] / s.slope[c]
		}
		mean += horizon[c] / float64(len(horizon))
	}
	if mean == 0 {
		mean = s.longest
	}
	for c := range horizon {
		if s.takesPart(c) {
			horizon[c] = horizonFactor*horizon[c] + meanShare*mean
		}
	}
	s.setHorizons(horizon)
	for limit := slices.Max(horizon); s.full == s.near && s.mostEntries > 0 && limit > mean/mostShortening && s.tooManyEntries(); {
		limit = min(limit, s.longest, mostShortening*mean) / 2
		for c := range horizon {
			horizon[c] = min(horizon[c], limit)
		}
		s.setHorizons(slices.Clone(horizon))
	}
}

// tooManyEntries judges from a sample of the incumbent's servers whether a flow would take over half of what it may.
func (s *solver) tooManyEntries() bool {
	const samples = 16
	var origins []origin
	for j := 0; j < len(s.best.servers); j += 1 + len(s.best.servers)/samples {
		origins = append(origins, s.best.servers[j].origin())
	}
	entries := 0
	for _, c := range s.near.columns(origins, math.MaxInt) {
		entries += len(c.clients)
	}
	return 2*entries*len(s.best.servers) > s.mostEntries/arcShare*len(origins)
}

func (s *solver) setHorizons(horizon []float64) {
	s.ceiling = slices.Clone(s.penalty)
	for c := range horizon {
		if horizon[c] >= s.longest {
			horizon[c] = math.Inf(1)
		} else if s.takesPart(c) {
			s.ceiling[c] = min(s.slope[c]*horizon[c], s.penalty[c])
		}
	}
	servers := len(s.in.Servers) + s.mostNew
	complete := servers*(len(horizon)+s.in.Graph.VertexCount()) <= min(completeEntries, s.mostEntries/arcShare)
	if s.near != s.full || !complete {
		s.near.forget()
	}
	if s.near = s.newSurvey(horizon); !complete {
		s.full = s.near
	}
}

// canWiden tells whether a client's price is held down by its horizon.
func (s *solver) canWiden(client int) bool { return s.ceiling[client] < s.penalty[client] }

// widenHorizons doubles those of the clients whose price is at its ceiling, or will soon be. Every column
// must then be measured again.
func (s *solver) widenHorizons(prices []float64) {
	const nearCeiling = 0.8
	horizon := slices.Clone(s.near.horizon)
	for c, price := range prices {
		if s.canWiden(c) && price >= nearCeiling*s.ceiling[c] {
			horizon[c] *= 2
		}
	}
	s.setHorizons(horizon)
}
