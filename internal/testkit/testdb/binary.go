package testdb

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"olq/internal/testkit/testshared"
)

var binary struct {
	once sync.Once
	dir  string
	err  error
}

// Binary returns the path of olqd: the one that OLQD names, or else one built on first use.
func Binary(t testing.TB) string {
	t.Helper()
	if path := os.Getenv("OLQD"); path != "" {
		return path
	}
	root := testshared.Root(t)
	binary.once.Do(func() { binary.dir, binary.err = build(root) })
	if binary.err != nil {
		t.Fatalf("building olqd: %v", binary.err)
	}
	return filepath.Join(binary.dir, "olqd")
}

func build(root string) (dir string, err error) {
	if dir, err = os.MkdirTemp("", "olqd-"); err != nil {
		return "", err
	}
	command := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-w", "-o", dir, "./cmd/olqd")
	command.Dir, command.Env = root, append(os.Environ(), "CGO_ENABLED=0")
	if output, err := command.CombinedOutput(); err != nil {
		return dir, fmt.Errorf("%w\n%s", err, output)
	}
	return dir, nil
}

func removeBinary() {
	if binary.dir != "" {
		_ = os.RemoveAll(binary.dir)
	}
}
