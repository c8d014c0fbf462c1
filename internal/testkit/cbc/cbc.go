// Package cbc asks COIN-OR's solver for the optimum of an integer program, as a second opinion in tests.
package cbc

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Minimum solves a model in LP format. It is +Inf if the model is infeasible, and has eight decimals. The test is
// skipped where cbc is not installed.
func Minimum(t testing.TB, model string) float64 {
	t.Helper()
	if _, err := exec.LookPath("cbc"); err != nil {
		t.Skip("cbc is not installed")
	}
	dir := t.TempDir()
	input, solution := filepath.Join(dir, "model.lp"), filepath.Join(dir, "solution.txt")
	if err := os.WriteFile(input, []byte(model), 0o600); err != nil {
		t.Fatal(err)
	}
	if log, err := exec.CommandContext(t.Context(), "cbc", input, "cuts", "off", "solve", "solution", solution).CombinedOutput(); err != nil {
		t.Fatalf("cbc: %v\n%s", err, log)
	}
	text, err := os.ReadFile(solution)
	if err != nil {
		t.Fatal(err)
	}
	if strings.HasPrefix(string(text), "Infeasible") || strings.HasPrefix(string(text), "Integer infeasible") {
		return math.Inf(1)
	}
	var minimum float64
	if _, err := fmt.Sscanf(string(text), "Optimal - objective value %f", &minimum); err != nil {
		t.Fatalf("cbc found no optimum: %.80s", text)
	}
	return minimum
}
