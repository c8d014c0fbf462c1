package pmedian

import (
	"context"
	"math"
	"math/rand/v2"
)

// An annealing cools between these shares of its scale. Tuned on maximal covering in a city.
const hottest, coldest = 4.0, 0.7

// anneal is simulated annealing, for about so much work. It draws a column, and makes
// its best swap if that loses less than a random amount, which shrinks from about scale. It ends at
// the best solution that it met, improved by Descend.
func (s *Solution) anneal(ctx context.Context, random *rand.Rand, scale float64, work int64) {
	const trialsPerCheck = 256
	best, above := s.Open(), 0.0 // how much more than best the solution costs
	for start := s.Work; s.Work < start+work && len(s.slot) > 0 && ctx.Err() == nil; s.Work++ {
		temperature := scale * hottest * math.Pow(coldest/hottest, float64(s.Work-start)/float64(work))
		for range trialsPerCheck {
			j := random.Int32N(int32(len(s.slot)))
			if s.slot[j] >= 0 {
				continue
			}
			move := s.bestSwap(j)
			if move.saving < -temperature*random.ExpFloat64() {
				continue
			}
			s.apply(move)
			if above -= move.saving; above < 0 {
				best, above = s.Open(), 0
			}
		}
	}
	s.Reset(best)
	s.Descend(ctx)
}
