package oracle_test

import (
	"math"
	"testing"

	"olq/internal/testkit/oracle"
	"olq/internal/testkit/testshared"
)

func TestOracleGivesTheKnownOptima(t *testing.T) {
	cases, err := oracle.ReadSmall(testshared.Path(t, "cases", "small.json"))
	if err != nil || len(cases) == 0 {
		t.Fatalf("read %d cases: %v", len(cases), err)
	}
	for _, c := range cases {
		o := oracle.New(c.Case)
		if got := o.Optimum(); math.Abs(got-c.CostAfter) > 1e-9 {
			t.Errorf("%s: optimum %v, want %v", c.Name, got, c.CostAfter)
		}
		if got := o.Cost(nil); math.Abs(got-c.CostBefore) > 1e-9 {
			t.Errorf("%s: cost before %v, want %v", c.Name, got, c.CostBefore)
		}
	}
}
