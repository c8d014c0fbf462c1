// Package deploy_test runs olq as it is shipped: the demo, the packages and the Compose file.
package deploy_test

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"olq/internal/testkit/testdb"
	"olq/internal/testkit/testshared"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// shell runs commands in one directory, with some variables changed.
type shell struct {
	t   *testing.T
	dir string
	env []string
}

func inCheckout(t *testing.T, env ...string) shell { return shell{t, testshared.Root(t), env} }

func (s shell) try(program string, arguments ...string) (stdout, stderr string, err error) {
	command := exec.Command(program, arguments...)
	var out, log bytes.Buffer
	command.Dir, command.Stdout, command.Stderr = s.dir, &out, &log
	// An outer make must not pass on its own targets' variables.
	command.Env = append(append(os.Environ(), "MAKEFLAGS=", "MAKELEVEL=", "OSM="), s.env...)
	err = command.Run()
	return strings.TrimSpace(out.String()), log.String(), err
}

func (s shell) run(program string, arguments ...string) string {
	s.t.Helper()
	stdout, stderr, err := s.try(program, arguments...)
	if err != nil {
		s.t.Fatalf("%s %s: %v\n%s\n%s", program, strings.Join(arguments, " "), err, stdout, stderr)
	}
	return stdout
}

// copyOfCheckout holds the files that git would commit, as they are now.
func copyOfCheckout(t *testing.T, env ...string) shell {
	t.Helper()
	checkout, dir := inCheckout(t), t.TempDir()
	for name := range strings.SplitSeq(checkout.run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"), "\x00") {
		if info, err := os.Stat(filepath.Join(checkout.dir, name)); err == nil && !info.IsDir() {
			copyFile(t, filepath.Join(checkout.dir, name), filepath.Join(dir, name), info.Mode())
		}
	}
	return shell{t, dir, env}
}

func copyFile(t *testing.T, from, to string, mode os.FileMode) {
	t.Helper()
	content, err := os.ReadFile(from)
	if err != nil {
		t.Fatal(err)
	}
	if err := os.MkdirAll(filepath.Dir(to), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(to, content, mode); err != nil {
		t.Fatal(err)
	}
}

func needDocker(t *testing.T) {
	t.Helper()
	if _, stderr, err := inCheckout(t).try("docker", "info"); err != nil {
		t.Skipf("this test needs a Docker engine: %v %s", err, stderr)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !holds(); time.Sleep(200 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func scalar[T any](t *testing.T, url, sql string) (value T) {
	t.Helper()
	if err := testdb.Connect(t, url).QueryRow(t.Context(), sql).Scan(&value); err != nil {
		t.Fatalf("%s: %v", sql, err)
	}
	return value
}

// importLine uses olqd, in an empty directory, to import a road of cost 100 with a server at its
// start and clients at 50 and 100. One new server brings the worst cost down to 25.
func importLine(t *testing.T, olqd, url string) shell {
	t.Helper()
	user := shell{t, t.TempDir(), []string{"DATABASE_URL=" + url}}
	for _, layer := range [][2]string{
		{"roads", "id,source,target,cost\n1,1,2,100\n"},
		{"clients", "edge_id,fraction\n1,0.5\n1,1\n"},
		{"servers", "edge_id,fraction\n1,0\n"},
	} {
		if err := os.WriteFile(filepath.Join(user.dir, "layer.csv"), []byte(layer[1]), 0o644); err != nil {
			t.Fatal(err)
		}
		user.run(olqd, "import", layer[0], "layer.csv", "--network", "line")
	}
	return user
}

const countRightAnswers = `SELECT count(*) FROM olq.queries WHERE optimal AND abs(cost_after - 25) < 1e-6`
