package engine

import (
	"math/bits"

	"olq/internal/engine/instance"
)

// Stage is how the clients are served at one time: today, or under the answer.
type Stage struct {
	// These are of the clients that are served, and are no outliers.
	// Travel is the sum of their weight × distance. Today's worst are +Inf if the answer serves somebody new.
	WorstCost, WorstDistance, Travel, ServedWeight float64
	// Covered is the weight within max_distance, and Won the weight that is nearer to us than to any competitor.
	Covered, Won float64
	// Loads go by server number: the existing servers, then the new ones, then the competitors.
	// A client that a competitor holds is in that competitor's load, and not in ours.
	Loads []Load

	// Most clients use the server that is nearest today, so only the others are kept.
	others   rankedSet
	server   []int32
	distance []float64
}

// Load is what one server carries. Travel is the sum of weight × distance.
type Load struct {
	Clients                         int
	Weight, Demand, Covered, Travel float64
	MaxDistance, MaxCost            float64

	relieves float64 // the worst cost that any of its clients has today
}

// reassignments visits each client that does not use the server that is nearest today. It gives
// the number of the client's server and the distance from it, or -1 and +Inf.
type reassignments func(visit func(client, server int32, distance float64))

func newStage(clients int, each reassignments) *Stage {
	s := &Stage{others: rankedSet{words: make([]uint64, clients/64+1)}}
	each(func(client, _ int32, _ float64) { s.others.add(client) })
	count := s.others.seal()
	s.server, s.distance = make([]int32, count), make([]float64, count)
	each(func(client, server int32, distance float64) {
		i := s.others.rank(client)
		s.server[i], s.distance[i] = server, distance
	})
	return s
}

// serving returns the server and the distance of c, whose index in the instance is client.
func (s *Stage) serving(client int32, c *instance.Client) (server int32, distance float64) {
	if !s.others.has(client) {
		return c.Server, c.Before
	}
	i := s.others.rank(client)
	return s.server[i], s.distance[i]
}

// rankedSet is a bitset that knows each member's place among the members.
type rankedSet struct {
	words  []uint64
	before []int32
}

func (s *rankedSet) add(i int32) { s.words[i/64] |= 1 << (i % 64) }

func (s *rankedSet) has(i int32) bool { return s.words[i/64]&(1<<(i%64)) != 0 }

// seal prepares rank, and counts the members.
func (s *rankedSet) seal() (count int) {
	s.before = make([]int32, len(s.words))
	for w, word := range s.words {
		s.before[w] = int32(count)
		count += bits.OnesCount64(word)
	}
	return count
}

func (s *rankedSet) rank(member int32) int {
	return int(s.before[member/64]) + bits.OnesCount64(s.words[member/64]&(1<<(member%64)-1))
}

// members lists the set in ascending order.
func (s *rankedSet) members() (members []int32) {
	for w, word := range s.words {
		for ; word != 0; word &= word - 1 {
			members = append(members, int32(w*64+bits.TrailingZeros64(word)))
		}
	}
	return members
}
