//go:build long

package e2e

import (
	"fmt"
	"testing"

	"olq/internal/testkit/oracle"
	"olq/internal/testkit/testdb"
)

func init() { pmedStride = 1 }

func TestPublishedOptimaUnderCapacities(t *testing.T) {
	p := newPlanner(t)
	for i := 1; i <= 20; i++ {
		c, q, optimum, err := oracle.ReadPmedcap(testdb.Shared(t, "data", "matrices", "pmedcap", fmt.Sprintf("pmedcap1-%02d.txt", i)))
		if err != nil {
			t.Fatal(err)
		}
		p.run(c.Name, func(p planner) {
			a := p.ask(c.Name, p.loadCapacities(&c, q))
			p.attains(a, optimum)
			p.keepsCapacities(a)
		})
	}
}
