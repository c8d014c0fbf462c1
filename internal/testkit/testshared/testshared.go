// Package testshared finds the files that tests read: the checkout itself, and the reference
// cases and public data kept beside it in ../shared.
package testshared

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

// Path returns a path under ../shared, and skips the test if nothing is there.
func Path(t testing.TB, path ...string) string {
	t.Helper()
	full := filepath.Join(Root(t), "..", "shared", filepath.Join(path...))
	if _, err := os.Stat(full); err != nil {
		t.Skipf("this test needs reference data: %v", err)
	}
	return full
}

// Root returns the top of the checkout.
func Root(t testing.TB) string {
	t.Helper()
	if errNoRoot != nil {
		t.Fatal(errNoRoot)
	}
	return root
}

// Found at start-up, because tests may change directory.
var root, errNoRoot = findRoot()

func findRoot() (string, error) {
	dir, err := os.Getwd()
	if err != nil {
		return "", err
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir, nil
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			return "", errors.New("no go.mod above the working directory: run the tests inside the checkout")
		}
		dir = parent
	}
}
