//go:build long

package paper

import "testing"

func TestMinMaxMatchesOracleAtLength(t *testing.T) { checkRandomCases(t, 1200, 40_000) }
