// Package testrelease builds the first release from git history, for tests and benchmarks to compare with.
package testrelease

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
)

// Commit is the first release.
const Commit = "e340554fef68570af82d10d289c6f50a32bcabcc"

// ErrNoHistory says that this copy of the source is an archive or a shallow clone.
var ErrNoHistory = errors.New("git does not have the release's commit " + Commit[:7])

// Release is a commit, checked out and built.
type Release struct {
	Source string // the top of its files
	Binary string // its olqd
}

// Build returns the release. It is built once, and kept in the user's cache directory.
// The working directory must be inside the checkout.
func Build() (Release, error) { return build() }

// Get is Build for tests. It skips the test where there is no history to build from.
func Get(t testing.TB) Release {
	t.Helper()
	release, err := Build()
	if errors.Is(err, ErrNoHistory) {
		t.Skip(err)
	} else if err != nil {
		t.Fatalf("building the release: %v", err)
	}
	return release
}

var build = sync.OnceValues(func() (Release, error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return Release{}, err
	}
	source := filepath.Join(cache, "olq", Commit)
	release := Release{Source: source, Binary: filepath.Join(source, "olqd")}
	if exists(release.Binary) {
		return release, nil
	}
	if err := os.MkdirAll(filepath.Dir(source), 0o755); err != nil {
		return Release{}, err
	}
	// Under a draft name, so that neither an interrupted build nor two at once leave half of one.
	draft, err := os.MkdirTemp(filepath.Dir(source), "draft-")
	if err != nil {
		return Release{}, err
	}
	defer func() { _ = os.RemoveAll(draft) }()
	if err := checkOut(draft); err != nil {
		return Release{}, err
	}
	if _, err := run(draft, "go", "build", "-buildvcs=false", "-trimpath", "-ldflags=-s -w", "./cmd/olqd"); err != nil {
		return Release{}, err
	}
	if err := os.Rename(draft, source); err != nil && !exists(release.Binary) {
		return Release{}, err
	}
	return release, nil
})

func checkOut(dir string) error {
	// From a subdirectory, git would archive only that.
	top, err := run(".", "git", "rev-parse", "--show-toplevel", Commit+"^{commit}")
	if err != nil {
		return fmt.Errorf("%w: %w", ErrNoHistory, err)
	}
	top, _, _ = bytes.Cut(top, []byte("\n"))
	archive, err := run(string(top), "git", "archive", "--format=zip", "-0", Commit)
	if err != nil {
		return err
	}
	files, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	if err != nil {
		return err
	}
	return os.CopyFS(dir, files)
}

func run(dir, program string, arguments ...string) ([]byte, error) {
	var stderr bytes.Buffer
	command := exec.Command(program, arguments...)
	command.Dir, command.Env, command.Stderr = dir, append(os.Environ(), "CGO_ENABLED=0"), &stderr
	output, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("%s %s: %w\n%s", program, arguments[0], err, &stderr)
	}
	return output, nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
