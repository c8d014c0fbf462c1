package sums_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"olq/internal/engine/instance"
	"olq/internal/engine/parallel"
	"olq/internal/engine/sums"
	"olq/internal/testkit/oracle"
)

// gridQuestion is a question too large for the oracle.
func gridQuestion(t testing.TB, seed uint64, side int, objective string) *problem {
	c := oracle.Grid(seed, side)
	c.K = 3
	q := oracle.Sum{Objective: objective, MaxDistance: 25, Closures: int(seed % 3), Competitors: c.Servers[:1]}
	c.Servers = append(c.Servers[1:], c.Clients[0].Point)
	return prepare(t, c, q)
}

func TestAnswersDependOnNeitherTheCoresNorTheCache(t *testing.T) {
	bothWays(t, func(t *testing.T) {
		for seed := range uint64(3) {
			for _, objective := range objectives {
				p := gridQuestion(t, 2*seed, 12, objective)
				p.in.Memory = &instance.Memory{Limit: 1 << 30}
				cold := p.solve(t.Context())
				p.options.Warm = &sums.Cache{}
				for _, p.in.K = range []int{5, 2} {
					p.solve(t.Context())
				}
				p.in.K = p.K
				restore := parallel.Pretend(5)
				warm := p.solve(t.Context())
				restore()
				if diff := cmp.Diff(cold, warm); diff != "" || p.options.Warm.Bytes() == 0 {
					t.Errorf("%s %s, with %d bytes cached: %s", p.Name, objective, p.options.Warm.Bytes(), diff)
				}
			}
		}
	})
}

// Single places in a plain matrix, and groups on merged rows under low ceilings, must prove the same value.
func TestSmallAndLargeMethodsAgree(t *testing.T) {
	for seed := range seeds / 25 {
		for _, objective := range objectives {
			p := gridQuestion(t, seed, 14, objective)
			small := p.solve(t.Context())
			restore := sums.Shrink()
			large := p.solve(t.Context())
			restore()
			if small.Needed > 0 && small.Needed == large.Needed {
				continue
			}
			p.checkRules(t, large)
			if want := p.value(small); !same(small.Bound, want) || !same(p.value(large), want) || !same(large.Bound, want) {
				t.Errorf("%s %s: %v by %+v, but %v by %+v", p.Name, objective, want, small, p.value(large), large)
			}
		}
	}
}
