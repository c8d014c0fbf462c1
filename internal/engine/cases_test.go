package engine_test

import (
	"testing"

	"olq/internal/engine"
	"olq/internal/testkit/oracle"
	"olq/internal/testkit/testshared"
)

func TestExactGivesTheKnownOptima(t *testing.T) {
	cases, err := oracle.ReadSmall(testshared.Path(t, "cases", "small.json"))
	if err != nil || len(cases) == 0 {
		t.Fatalf("read %d cases: %v", len(cases), err)
	}
	for _, c := range cases {
		o, p := oracle.New(c.Case), problem(t, c.Case)
		r := solve(t, p)
		if !near(r.CostAfter, c.CostAfter) || !near(r.CostBefore, c.CostBefore) || !r.Optimal {
			t.Errorf("%s: %v to %v, optimal %v; want %v to %v", c.Name, r.CostBefore, r.CostAfter, r.Optimal, c.CostBefore, c.CostAfter)
		}
		checkResult(t, o, r)
		checkNoWaste(t, o, r, c.K)
		checkCentred(t, o, r)
		if p.Algorithm = engine.Greedy; c.Name == "greedy-trap" && solve(t, p).CostAfter != 5 {
			t.Errorf("greedy ends at %v in its trap, want 5", solve(t, p).CostAfter)
		}
	}
}
