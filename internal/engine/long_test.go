//go:build long

package engine_test

import (
	"testing"
	"time"

	"olq/internal/workload"
)

func TestEveryWorkload(t *testing.T) { checkOptima(t, knownOptima(t, workload.Optima), time.Minute) }
